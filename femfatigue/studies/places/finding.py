"""Find the places of a finished result, and put together the figures of each."""

from dataclasses import dataclass

import numpy as np

from femfatigue._core.arrays import FloatArray, shorten_float
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.assessment.result import Assessment
from femfatigue.assessment.statistics import MinimumFactor
from femfatigue.studies.places.grouping import group_points
from femfatigue.studies.places.notches import Surface
from femfatigue.studies.places.place import Place
from femfatigue.studies.places.stresses import compute_yield_factors, measure_governing_cycles

FAR_ABOVE = 1.5
"""A place does not matter if its factor exceeds this multiple of the required factor."""


@dataclass(frozen=True)
class _Spot:
    """A node that a place may take its figures from."""

    solved: float
    refined: float | None
    error: float | None

    @property
    def factor(self) -> float:
        return self.solved if self.refined is None else self.refined


def find_places(
    prepared: PreparedJob, assessment: Assessment, surface: Surface | None
) -> list[Place]:
    """Group the hot spots into named places.

    Args:
        prepared: The job, with its files still open.
        assessment: The finished result of that job.
        surface: The solid's surface, or None if the model has no solids or no coordinates.

    Returns:
        The place that decides the verdict, and then the others by rising factor. The list is empty
        if the result has no hot spot.
    """
    fields, verdict = assessment.fields, assessment.verdict
    damaged = _find_most_damaged(assessment)
    if not (spots := _list_spots(assessment, damaged)):
        return []
    is_located = prepared.is_located
    groups = list(group_points(prepared, fields, surface, list(spots)).items())
    required = verdict.required_safety_factor
    if verdict.misses_requirement and verdict.safety_factor >= (required or 0):
        groups.sort(key=lambda group: damaged not in group[1])

    worst = np.array([points[0] for _, points in groups])
    cycles = measure_governing_cycles(prepared, fields, worst)
    against_yield = dict(
        zip(spots, compute_yield_factors(prepared, np.array([*spots])), strict=True)
    )
    listed = {hotspot.point for hotspot in assessment.hotspots}
    limit = max(FAR_ABOVE * (required or verdict.safety_factor), verdict.safety_factor)
    places = []
    for (name, points), cycle in zip(groups, cycles, strict=True):
        point, spot = points[0], spots[points[0]]
        position = prepared.mesh.points[point] if is_located else None
        if assessment.refined and (peak := _find_peak(assessment, spot)) is not None:
            position = assessment.refined.mesh.points[peak]
            refined_mpa = assessment.refined.fields["von_mises_max"][peak]
            if refined_mpa > fields["von_mises_max"][point]:
                against_yield[point] *= fields["von_mises_max"][point] / refined_mpa
        lowest = MinimumFactor.read(prepared.assessor, fields, point, point)
        places.append(
            Place(
                name=name,
                hotspots=tuple(int(fields["node_id"][each]) for each in points if each in listed),
                node_id=int(fields["node_id"][point]),
                point=point,
                position=None if position is None else np.array(position, np.float64),
                normal=_find_normal(surface, position),
                safety_factor=spot.solved,
                refined_safety_factor=spot.refined,
                error=spot.error,
                criterion=lowest.criterion,
                condition=lowest.condition,
                amplitude_mpa=_keep_finite(cycle[0]),
                mean_mpa=_keep_finite(cycle[1]),
                yield_factor=_keep_finite(np.min([against_yield[each] for each in points])),
                matters=spot.factor <= limit or damaged in points,
            )
        )
    return places


def _find_most_damaged(assessment: Assessment) -> int | None:
    """Return the point whose damage the verdict judges, or None if nothing is damaged."""
    if not assessment.verdict.damage:
        return None
    spots = assessment.spots_on_mesh.values()
    most = max(spots, key=lambda spot: (spot.bounds.damage, spot.solved.damage), default=None)
    return most.point if most else None


def _list_spots(assessment: Assessment, damaged: int | None) -> dict[int, _Spot]:
    """List by point, worst first, the hot spots and the other nodes that the verdict rests on."""
    listed = {hotspot.point for hotspot in assessment.hotspots}
    fields, decisive = assessment.fields, assessment.verdict.safety_factor
    spots = {
        spot.point: _Spot(
            shorten_float(fields["sf_min"][spot.point]),
            spot.refined.safety_factor if spot.refined else None,
            spot.bounds.error,
        )
        for spot in assessment.spots_on_mesh.values()
        if spot.point in listed or spot.refined or spot.point == damaged
    }
    if spots and all(spot.factor != decisive for spot in spots.values()):
        # A node beside the refined patches decides.
        for point in np.flatnonzero(fields["sf_min"] == np.float32(decisive))[:1].tolist():
            spots[point] = _Spot(decisive, None, _keep_finite(fields["mesh_error"][point]))

    def rank(point: int) -> tuple[bool, float, bool, float]:
        spot = spots[point]
        return spot.factor != decisive, spot.factor, point not in listed, spot.solved

    return {point: spots[point] for point in sorted(spots, key=rank)}


def _find_peak(assessment: Assessment, spot: _Spot) -> int | None:
    """Return the point of the refined patches that has the spot's refined factor."""
    if spot.refined is None or assessment.refined is None:
        return None
    fields = assessment.refined.fields
    patches = (np.flatnonzero(fields["patch"] == number) for number in np.unique(fields["patch"]))
    peaks = [int(own[np.nanargmin(fields["sf_min"][own])]) for own in patches]
    return peaks[int(abs(fields["sf_min"][peaks] - spot.refined).argmin())]


def _find_normal(surface: Surface | None, position: FloatArray | None) -> FloatArray | None:
    if surface is None or position is None:
        return None
    normal = surface.normals[surface.find_nearest(position)]
    return normal.copy() if normal.any() else None


def _keep_finite(value: float) -> float | None:
    return shorten_float(np.float32(value)) if np.isfinite(value) else None
