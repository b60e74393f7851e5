"""Define the `[engine.bearings.unit_cases]` table: an FE model of the shaft on its bearings."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from femfatigue._core.paths import CaseKey, JobPath
from femfatigue._core.spec import JobTable, Number, Ordinal, Positive

_Vector = tuple[Number, Number, Number]


class UnitCases(JobTable):
    """One radial and one tangential load on each pin, solved by CalculiX with RF output."""

    file: JobPath
    """The CalculiX result file that holds the reactions."""
    radial_cases: tuple[CaseKey, ...]
    """For each throw, the case that pushes its pin toward the shaft axis."""
    tangential_cases: tuple[CaseKey, ...]
    """For each throw, the case that pushes its pin in the sense of rotation."""
    unit_load: Positive
    """The force that each case applied, in the model's unit."""
    supports: tuple[str | Annotated[tuple[Ordinal, ...], Field(min_length=1)], ...]
    """The held nodes of each bearing, as a list of node numbers or the name of a node set."""
    sets_file: JobPath | None = None
    """The input deck that defines the node sets in `supports`."""
    rotation_axis: _Vector
    """The vector in the model's axes about which the shaft turns, by the right-hand rule."""
    throw1_direction: _Vector
    """The vector in the model's axes from the shaft axis to the pin of throw 1."""

    def check_counts(self, throws: int, bearings: int) -> None:
        """Raise `ValueError` unless the lists fit these numbers of throws and bearings."""
        for key, count, things in (
            ("radial_cases", throws, "throws"),
            ("tangential_cases", throws, "throws"),
            ("supports", bearings, "bearings"),
        ):
            if len(getattr(self, key)) != count:
                raise ValueError(
                    f"unit_cases.{key} has {len(getattr(self, key))} entries. Give one for each "
                    f"of the {count} {things}."
                )

    @model_validator(mode="after")
    def _check_model(self) -> Self:
        axis, throw = self.rotation_axis, self.throw1_direction
        product = sum(a * b for a, b in zip(axis, throw, strict=True))
        if abs(product) >= 1e-3 * math.hypot(*axis) * math.hypot(*throw):
            raise ValueError(
                "rotation_axis and throw1_direction must be at right angles, and neither may be "
                "zero. Correct the two vectors."
            )
        cases = self.radial_cases + self.tangential_cases
        if len(set(cases)) < len(cases):
            raise ValueError(
                "radial_cases and tangential_cases name a case twice. Give each load its own case."
            )
        if self.sets_file is None and any(isinstance(nodes, str) for nodes in self.supports):
            raise ValueError(
                "supports names a set, but an .frd file holds none. Add sets_file, the input deck."
            )
        return self
