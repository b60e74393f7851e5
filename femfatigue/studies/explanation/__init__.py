"""Why a node has its safety factor."""

from femfatigue.studies.explanation.explanation import Explanation, explain_points
from femfatigue.studies.explanation.situation import point_of

__all__ = ["Explanation", "explain_points", "point_of"]
