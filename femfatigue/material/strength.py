"""The limits that the criteria use."""

from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from femfatigue._core.arrays import IntArray, Values
from femfatigue.material.chain import Step
from femfatigue.material.haigh_points import Points

FATIGUE_LIMITS = (
    "bending_limit_mpa",
    "torsion_limit_mpa",
    "torsion_limit_case_b_mpa",
    "repeated_bending_limit_mpa",
    "repeated_torsion_limit_mpa",
)


@dataclass(frozen=True)
class Strength:
    """A part's limits in MPa, named as in `Material`. A fatigue limit may differ by node."""

    ultimate_strength_mpa: float
    yield_strength_mpa: float | None
    compressive_strength_mpa: float | None
    bending_limit_mpa: Values
    torsion_limit_mpa: Values
    torsion_limit_case_b_mpa: Values | None
    repeated_bending_limit_mpa: Values
    repeated_torsion_limit_mpa: Values | None
    factor: Values = 1.0
    """The part's fatigue limits over the specimen's. The limits above already hold it."""
    haigh_form: Literal["yield_lines", "strengths", "points"] = "strengths"
    haigh_points_mpa: Points | None = None
    """The specimen's, without `factor`."""
    assumptions: tuple[str, ...] = ()
    """A sentence for each value that the user did not give."""
    warnings: tuple[str, ...] = ()
    """A sentence for each model that is used outside its range."""
    chain: tuple[Step, ...] = ()
    """From specimen to part, without the factors that differ from node to node."""

    @property
    def torsion_to_bending(self) -> Values:
        """t/f, the ratio that sets most criteria's sensitivity to normal stress."""
        return self.torsion_limit_mpa / self.bending_limit_mpa

    def at(self, nodes: IntArray | slice) -> Self:
        """The limits of some of the nodes."""
        varying: dict[str, Any] = {
            key: value[nodes] for key, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, **varying)

    def scaled(self, factor: Values) -> Self:
        """Every fatigue limit times a number or (nodes,); the static strengths stay."""
        values = {key: getattr(self, key) for key in (*FATIGUE_LIMITS, "factor")}
        return replace(self, **{k: v * factor for k, v in values.items() if v is not None})
