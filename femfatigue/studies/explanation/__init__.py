"""Explain why one node has its safety factor: the formulas, the diagrams and the causes."""

from femfatigue.studies.explanation.explanation import Explanation, explain_points
from femfatigue.studies.explanation.governing_case import find_point

__all__ = ["Explanation", "explain_points", "find_point"]
