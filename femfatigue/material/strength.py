"""The strengths and fatigue limits of the part, as the criteria use them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, TypeAlias

import numpy as np

from femfatigue._core.arrays import IntArray, Values
from femfatigue._core.notes import HasNotes, Note
from femfatigue.material.chain import Step
from femfatigue.material.haigh_points import Points

HaighForm: TypeAlias = Literal["yield_lines", "strengths", "points"]

FATIGUE_LIMITS = (
    "bending_limit_mpa",
    "torsion_limit_mpa",
    "torsion_limit_case_b_mpa",
    "repeated_bending_limit_mpa",
    "repeated_torsion_limit_mpa",
)


@dataclass(frozen=True, init=False)
class Strength(HasNotes):
    """A part's strengths and fatigue limits in MPa, with the same names as in `Material`.

    A static strength is one number. A fatigue limit is one number, or a (nodes,) array if the limit
    differs from node to node. The constructor turns sentences given as `assumptions` or `warnings`
    into notes.
    """

    ultimate_strength_mpa: float
    yield_strength_mpa: float | None
    compressive_strength_mpa: float | None
    bending_limit_mpa: Values
    torsion_limit_mpa: Values
    torsion_limit_case_b_mpa: Values | None
    repeated_bending_limit_mpa: Values
    repeated_torsion_limit_mpa: Values | None
    factor: Values
    """The ratio of the part's fatigue limits to the specimen's. The limits above include it."""
    haigh_form: HaighForm
    haigh_points_mpa: Points | None
    """The specimen's Haigh curve, which does not include `factor`."""
    chain: tuple[Step, ...]
    """The steps from specimen to part, without the factors that differ from node to node."""
    notes: tuple[Note, ...]
    """An assumption for each estimate, and a warning for each model used outside its range."""

    def __init__(
        self,
        ultimate_strength_mpa: float,
        yield_strength_mpa: float | None,
        compressive_strength_mpa: float | None,
        bending_limit_mpa: Values,
        torsion_limit_mpa: Values,
        torsion_limit_case_b_mpa: Values | None,
        repeated_bending_limit_mpa: Values,
        repeated_torsion_limit_mpa: Values | None,
        factor: Values = 1.0,
        haigh_form: HaighForm = "strengths",
        haigh_points_mpa: Points | None = None,
        assumptions: Iterable[str] = (),
        warnings: Iterable[str] = (),
        chain: tuple[Step, ...] = (),
        notes: Iterable[Note] = (),
    ) -> None:
        vars(self).update(
            ultimate_strength_mpa=ultimate_strength_mpa,
            yield_strength_mpa=yield_strength_mpa,
            compressive_strength_mpa=compressive_strength_mpa,
            bending_limit_mpa=bending_limit_mpa,
            torsion_limit_mpa=torsion_limit_mpa,
            torsion_limit_case_b_mpa=torsion_limit_case_b_mpa,
            repeated_bending_limit_mpa=repeated_bending_limit_mpa,
            repeated_torsion_limit_mpa=repeated_torsion_limit_mpa,
            factor=factor,
            haigh_form=haigh_form,
            haigh_points_mpa=haigh_points_mpa,
            chain=chain,
            notes=(
                *notes,
                *(Note.assumption("given_by_caller", text) for text in assumptions),
                *(Note.warning("given_by_caller", text) for text in warnings),
            ),
        )

    @property
    def torsion_to_bending(self) -> Values:
        """The ratio t/f of the reversed limits, which sets the sensitivity to normal stress."""
        return self.torsion_limit_mpa / self.bending_limit_mpa

    @property
    def elastic_limit(self) -> tuple[Literal["yield", "ultimate"], float]:
        """The kind and the value in MPa of the strength up to which elastic stresses can hold.

        This is the yield strength, or the ultimate strength if no yield strength is given.
        """
        if self.yield_strength_mpa is None:
            return "ultimate", self.ultimate_strength_mpa
        return "yield", self.yield_strength_mpa

    def at(self, nodes: IntArray | slice) -> Self:
        """Return the limits of the nodes with these indices."""
        varying: dict[str, Any] = {
            key: value[nodes] for key, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, **varying)

    def scaled(self, factor: Values) -> Self:
        """Multiply every fatigue limit by a number or a (nodes,) array. Static strengths stay."""
        values = {key: getattr(self, key) for key in (*FATIGUE_LIMITS, "factor")}
        return replace(self, **{k: v * factor for k, v in values.items() if v is not None})
