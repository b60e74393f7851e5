"""Define the `[engine.bearings]` table. Positions run along the shaft from the free end, in mm."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from femfatigue._core.ranges import SHARE, Angle, Unit, limit_to
from femfatigue._core.spec import JobTable, NonNegative, Number, Ordinal, Positive
from femfatigue.loads.limits import MAX_BEARINGS, MAX_SHAFT_PARTS, check_count
from femfatigue.loads.spec.unit_cases import UnitCases

Matrix = tuple[tuple[Annotated[Number, limit_to(0, 10, SHARE, "a bearing's share")], ...], ...]
"""A row for each throw, with a value for each bearing."""
_BendingStiffness = Annotated[Positive, limit_to(1e-9, 1e18, Unit("N·m²", {"N·mm²": 1e-6}))]


class CrankMass(JobTable):
    """A rotating mass of the crankshaft: a pin, a web or a whole throw, without its rods."""

    mass_kg: Positive
    """The mass on one throw."""
    radius_mm: Positive
    """The distance from the shaft axis to the centre of gravity."""
    throws: Annotated[tuple[Ordinal, ...], Field(min_length=1)] | None = None
    """The numbers of the throws that each carry such a mass. By default, every throw does."""
    offset_mm: Number = 0.0
    """The distance from the middle of the throw, toward the flywheel."""
    angle_deg: Angle = 0.0
    """The angle from the throw's pin, in the sense of rotation."""


class Counterweight(CrankMass):
    """A counterweight, which lies opposite the pin unless `angle_deg` says otherwise."""

    angle_deg: Angle = 180.0
    """The angle from the throw's pin, in the sense of rotation."""


class PlacedMass(NamedTuple):
    """One mass on one throw. The throws are counted from 1."""

    throw: int
    position_mm: float
    angle_deg: float
    unbalance_kgm: float
    """Mass times radius."""


class BeamSection(JobTable):
    """A length of the shaft with a constant bending stiffness."""

    length_mm: Positive
    """The section's length along the shaft."""
    radial_stiffness_nm2: _BendingStiffness
    """The bending stiffness EI in the plane of the nearest throw, in N·m²."""
    tangential_stiffness_nm2: _BendingStiffness
    """The bending stiffness EI across the plane of the nearest throw, in N·m²."""


class Bearings(JobTable):
    """The main bearings, the shaft's own rotating masses, and how loads reach the bearings."""

    positions_mm: Annotated[tuple[Number, ...], Field(min_length=2)]
    """The middle of each main bearing along the shaft, rising from the free end."""
    throw_positions_mm: Annotated[tuple[Number, ...], Field(min_length=1)] | None = None
    """The middle of each throw. By default, one throw lies midway between each two bearings."""
    influence: Literal["determinate", "continuous_beam", "beam_elements", "hybrid"]
    """The model that shares a load on the shaft among the bearings."""
    crank_masses: tuple[CrankMass, ...] = ()
    """The pins and webs, without the rods. Write [] if you mean none."""
    counterweights: tuple[Counterweight, ...] = ()
    """The counterweights. Write [] if the shaft has none."""
    sections: Annotated[tuple[BeamSection, ...], Field(min_length=1)] | None = None
    """For "beam_elements": the sections from the first bearing to the last.

    If all spans are alike, the sections of one span are enough.
    """
    radial_matrix: Matrix | None = None
    """For "hybrid": a row for each throw, with each bearing's share of a radial load."""
    tangential_matrix: Matrix | None = None
    """For "hybrid": a row for each throw, with each bearing's share of a tangential load."""
    unit_cases: UnitCases | None = None
    """For "hybrid", in place of the matrices: FE cases whose reactions give the shares."""
    merge_angle_deg: NonNegative = 10.0
    """Two extreme loads merge into one load case only within this crank angle."""
    merge_load_percent: Annotated[Number, Field(ge=0, le=50)] = 5.0
    """The share of an extreme load that merging it into another load case may lose."""

    @property
    def throw_middles_mm(self) -> tuple[float, ...]:
        """The position of each throw's middle, as given or by default."""
        spans = pairwise(self.positions_mm)
        return self.throw_positions_mm or tuple((start + end) / 2 for start, end in spans)

    def placed(self, masses: Sequence[CrankMass]) -> list[PlacedMass]:
        """Return each of `crank_masses` or `counterweights` once for each throw that carries it."""
        middles = self.throw_middles_mm
        return [
            PlacedMass(
                throw,
                middles[throw - 1] + mass.offset_mm,
                mass.angle_deg,
                mass.mass_kg * mass.radius_mm / 1000,
            )
            for mass in masses
            for throw in mass.throws or range(1, len(middles) + 1)
        ]

    def check_throws(self, throws: int) -> None:
        """Raise `ValueError` unless the table describes a shaft with this number of throws."""
        if len(self.throw_middles_mm) == throws:
            return
        if self.throw_positions_mm is None:
            raise ValueError(
                f"bearings.positions_mm has {len(self.positions_mm)} values, but {throws} throws "
                f"need {throws + 1}. Correct the list, or place the throws with throw_positions_mm."
            )
        raise ValueError(
            f"bearings.throw_positions_mm has {len(self.throw_positions_mm)} values. Give one for "
            f"each of the {throws} throws."
        )

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        check_count("positions_mm", len(self.positions_mm), "bearings", MAX_BEARINGS)
        throws = len(self.throw_middles_mm)
        for key in ("crank_masses", "counterweights"):
            count = sum(len(mass.throws or range(throws)) for mass in getattr(self, key))
            check_count(key, count, "masses on the shaft", MAX_SHAFT_PARTS)
        check_count("sections", len(self.all_sections), "sections of shaft", MAX_SHAFT_PARTS)
        return self

    @model_validator(mode="after")
    def _check_positions(self) -> Self:
        for key in ("positions_mm", "throw_positions_mm"):
            if any(start >= end for start, end in pairwise(getattr(self, key) or ())):
                raise ValueError(f"{key} must rise from the free end to the flywheel.")
        middles = self.throw_middles_mm
        if middles[0] < self.positions_mm[0] or middles[-1] > self.positions_mm[-1]:
            raise ValueError(
                "throw_positions_mm must lie between the first and the last of positions_mm. "
                "Measure both from the same point."
            )
        for key in ("crank_masses", "counterweights"):
            for number, mass in enumerate(getattr(self, key), 1):
                throws = mass.throws or ()
                if len(set(throws)) < len(throws) or max(throws, default=1) > len(middles):
                    raise ValueError(
                        f"{key}[{number}].throws = {list(throws)} must name throws from 1 to "
                        f"{len(middles)}, none of them twice."
                    )
        return self

    @model_validator(mode="after")
    def _check_influence(self) -> Self:
        keys = ("sections", "radial_matrix", "tangential_matrix", "unit_cases")
        given = [key for key in keys if getattr(self, key) is not None]
        choices: list[list[str]] = {
            "beam_elements": [["sections"]],
            "hybrid": [["radial_matrix", "tangential_matrix"], ["unit_cases"]],
        }.get(self.influence, [[]])
        if given not in choices:
            wanted = ", or else ".join(" and ".join(choice) for choice in choices)
            raise ValueError(
                f'influence = "{self.influence}" takes {wanted or "no matrix and no sections"}, '
                f"but the table has {' and '.join(given) or 'no such key'}. Correct influence, or "
                "those keys."
            )
        throws, bearings = len(self.throw_middles_mm), len(self.positions_mm)
        for key in ("radial_matrix", "tangential_matrix"):
            rows = getattr(self, key)
            if rows is not None and [len(row) for row in rows] != [bearings] * throws:
                raise ValueError(
                    f"{key} needs a row for each of the {throws} throws, with a value for each "
                    f"of the {bearings} bearings."
                )
        if self.unit_cases is not None:
            self.unit_cases.check_counts(throws, bearings)
        return self

    @property
    def all_sections(self) -> tuple[BeamSection, ...]:
        """The sections from the first bearing to the last, repeated for each span if need be.

        The result is empty if `sections` fills neither the whole shaft nor one span.
        """
        sections = self.sections or ()
        length = sum(section.length_mm for section in sections)
        spans = [end - start for start, end in pairwise(self.positions_mm)]
        if abs(length - sum(spans)) <= 1e-3 * sum(spans):
            return sections
        if all(abs(length - span) <= 1e-3 * span for span in spans):
            return sections * len(spans)
        return ()

    @model_validator(mode="after")
    def _check_sections(self) -> Self:
        if self.sections and not self.all_sections:
            raise ValueError(
                f"sections are {sum(section.length_mm for section in self.sections):g} mm long "
                f"in all. They must fill the {self.positions_mm[-1] - self.positions_mm[0]:g} mm "
                "from the first bearing to the last, or one span if all spans are equal."
            )
        return self
