"""What a criterion is."""

from collections.abc import Callable
from dataclasses import dataclass
from math import sqrt

import numpy as np

from femfatigue._core.arrays import FloatArray, Values
from femfatigue._core.errors import InputError
from femfatigue.kernels import MeasureGroup, Measures, PlaneCriterion
from femfatigue.material import Strength

MAX_SAFETY_FACTOR = 100.0
"""The largest safety factor that is reported."""
SQRT3 = sqrt(3.0)


@dataclass(frozen=True)
class Criterion:
    """A formula that turns a cycle's measures into safety factors, (nodes,).

    A criterion on the worst plane returns the `PlaneCriterion` to search with instead.
    """

    formula: Callable[[Measures, Strength], FloatArray | PlaneCriterion]
    needs: MeasureGroup
    fields: tuple[str, ...]
    """The measures that the formula uses, which are written beside its factor."""
    sensitivity: Callable[[Strength], Values] | None = None
    """The formula's coefficient of a steady tensile stress."""
    is_convex: bool = True
    """False if a stress that grows from a steady one can pass the limit and come back inside."""

    @property
    def name(self) -> str:
        return self.formula.__name__


def on_worst_plane(
    formula: Callable[[Measures, Strength], PlaneCriterion],
    sensitivity: Callable[[Strength], Values] | None = None,
    *,
    with_shear: bool = False,
    is_convex: bool = True,
) -> Criterion:
    """A criterion whose fields are its plane's measures, each led by the criterion's name."""
    measures = ["shear_amplitude"] * with_shear + [
        "normal_amplitude",
        "normal_mean",
        "plane_normal",
    ]
    fields = tuple(f"{formula.__name__}_{measure}" for measure in measures)
    return Criterion(formula, MeasureGroup.INVARIANTS, fields, sensitivity, is_convex)


def safety_factor(limit: Values, equivalent: FloatArray) -> FloatArray:
    """limit/equivalent, not yet capped: infinite for an equivalent of zero or less. NaN stays."""
    with np.errstate(divide="ignore", over="ignore"):
        factor: FloatArray = limit / np.where(equivalent <= 0, 0.0, equivalent)
    return factor


def require_strength(strength: Strength, key: str, criterion: str) -> Values:
    """An optional strength that a criterion cannot do without."""
    value: Values | None = getattr(strength, key)
    if value is None:
        raise InputError(
            f"material.{key}: the criterion '{criterion}' needs it. Add the key, or take that "
            "criterion out of analysis.criteria."
        )
    return value


def bending_to_torsion(strength: Strength, criterion: str) -> Values:
    """k = f/t, for the criteria that exist only where it exceeds 1."""
    ratio = 1 / strength.torsion_to_bending
    if np.any(ratio <= 1):
        raise InputError(
            f"material.torsion_limit_mpa: the criterion '{criterion}' needs it below the bending "
            "limit. Check both, or take that criterion out of analysis.criteria."
        )
    return ratio
