"""Regions laid over one another: zones of points that share a strength and a residual stress."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from femfatigue._core.arrays import BoolArray, IntArray
from femfatigue._core.errors import InputError
from femfatigue._core.notes import Note, NoteLog
from femfatigue.criteria import Criterion, assumptions_of, criterion_warnings
from femfatigue.job import Region
from femfatigue.material import Material, Strength, strength_of
from femfatigue.model.interfaces import MaterialInterfaces
from femfatigue.model.result_files import ResultFiles
from femfatigue.part.selectors import selected


@dataclass(frozen=True, eq=False)
class RegionProperties:
    """What holds where exactly these regions overlap."""

    regions: tuple[int, ...]
    """Their numbers, from 1 and ascending; none for the rest of the model."""
    place: str | None
    """How a message names these regions; None for the rest of the model."""
    material: Material
    strength: Strength
    residual: float | tuple[float, ...] | None
    notes: tuple[Note, ...]

    @property
    def number(self) -> int:
        """Its value in the field `region`."""
        return max(self.regions, default=0)


@dataclass(frozen=True, eq=False)
class NodeGroup:
    """Points that are read and assessed alike. One between materials is in a patch for each."""

    zone: RegionProperties
    side: int | None
    """The material whose own stress is read; None away from where materials meet."""
    points: IntArray
    """Ascending."""
    is_between: bool
    """Whether several materials touch the points; those next to them have a `side` too."""

    @property
    def named_side(self) -> int | None:
        """The side, if the points have another."""
        return self.side if self.is_between else None


@dataclass(frozen=True, eq=False)
class RegionMap:
    """Where a job's regions lie."""

    patches: tuple[NodeGroup, ...]
    sizes: tuple[int, ...]
    """The number of points that each region selects."""
    numbers: IntArray | None
    """(points,) the last region of each point, or the one that leaves it out; None without any."""


def zone_of(
    numbers: tuple[int, ...],
    regions: Sequence[Region],
    material: Material,
    criteria: Sequence[Criterion],
) -> RegionProperties:
    """The last material given, under each region's factors in turn; the last residual stress."""
    own = [regions[number - 1] for number in numbers]
    place = "Region " + " with ".join(f"'{region.name}'" for region in own) if own else None
    replaced, residual = material, None
    for region in own:
        material = region.material or material
        if region.residual_stress_mpa is not None:
            residual = region.residual_stress_mpa
    try:
        for region in own:
            material = material.with_factors(region.factors)
        strength = strength_of(material)
        notes = NoteLog([*strength.notes, *criterion_warnings(criteria, strength)])
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None
    lost = [key for key in _factors(replaced) if key not in _factors(material)]
    if lost and any(region.material for region in own):
        notes.warn(
            "region_lacks_factors",
            "The region's own material takes none of the job's material.factors, and so lacks "
            f"{', '.join(lost)}. Repeat in the region's factors those that should apply.",
        )
    notes.extend(assumptions_of(criteria, strength))
    return RegionProperties(numbers, place, material, strength, residual, tuple(notes))


def _factors(material: Material) -> list[str]:
    return list(material.factors.model_dump(exclude_none=True))


def assign_regions(
    regions: Sequence[Region],
    rest: RegionProperties,
    criteria: Sequence[Criterion],
    sources: ResultFiles,
    wanted: IntArray,
) -> RegionMap:
    """Share out the points `wanted`, less those that a region leaves out."""
    masks = [selected(r, f"region[{n}]", sources) for n, r in enumerate(regions, start=1)]
    zones, patches = {rest.regions: rest}, []
    for side, is_between, points in _by_side(wanted, sources.sides):
        for numbers, own in _by_regions(points, side, regions, masks).items():
            if numbers not in zones:
                zones[numbers] = zone_of(numbers, regions, rest.material, criteria)
            patches.append(NodeGroup(zones[numbers], side, own, is_between))
    if not patches:
        raise InputError("region: every node to be assessed is left out; exclude fewer.")
    field = np.zeros(len(masks[0]), np.int32) if masks else None
    for place in sorted(range(len(regions)), key=lambda place: regions[place].exclude):
        assert field is not None
        field[masks[place]] = place + 1
    return RegionMap(tuple(patches), tuple(int(mask.sum()) for mask in masks), field)


def _by_side(
    wanted: IntArray, sides: MaterialInterfaces | None
) -> Iterator[tuple[int | None, bool, IntArray]]:
    if sides is None:
        yield None, False, wanted
        return
    near = np.concatenate([sides.between, *sides.shared.values()])
    yield None, False, wanted[~np.isin(wanted, near)]
    for material, shared in sides.shared.items():
        own = shared[np.isin(shared, wanted)]
        is_between = np.isin(own, sides.between)
        yield material, True, own[is_between]
        yield material, False, own[~is_between]


def _by_regions(
    points: IntArray, side: int | None, regions: Sequence[Region], masks: Sequence[BoolArray]
) -> dict[tuple[int, ...], IntArray]:
    """The points by the regions that they lie in. A material's region holds its own side alone."""
    groups: dict[tuple[int, ...], IntArray] = {(): points}
    for number, (region, mask) in enumerate(zip(regions, masks, strict=True), start=1):
        if side is not None and region.material_number not in (None, side):
            continue
        for numbers, own in list(groups.items()):
            if (inside := mask[own]).any():
                groups[numbers] = own[~inside]
                if not region.exclude:
                    groups[(*numbers, number)] = own[inside]
    return {numbers: own for numbers, own in groups.items() if len(own)}


def points_of(patches: Sequence[NodeGroup]) -> IntArray:
    """Ascending, each once."""
    if len(patches) == 1:
        return patches[0].points
    return np.flatnonzero(np.bincount(np.concatenate([patch.points for patch in patches])))


def zones_of(patches: Sequence[NodeGroup]) -> list[RegionProperties]:
    """Each once, in the order of their regions."""
    return sorted({patch.zone for patch in patches}, key=lambda zone: zone.regions)
