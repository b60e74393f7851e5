"""Compiled reductions of stress histories. Importing this package does not import numba."""

from femfatigue.kernels.history.loads import Loads
from femfatigue.kernels.measures import MeasureGroup, Measures, PlaneCriterion

__all__ = ["Loads", "MeasureGroup", "Measures", "PlaneCriterion", "is_compiled"]


def is_compiled() -> bool:
    """Whether the kernels can start at once, without compiling."""
    from femfatigue.kernels import block

    return block.is_compiled()
