"""Estimate the mesh's error at a job's surface nodes, and describe the mesh at its hot spots."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from femfatigue._core.arrays import Fields, FloatArray, IntArray
from femfatigue.assessment.governing_stress import read_governing_stress
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.mesh.error_estimate import compute_level, estimate_error, measure_element_size
from femfatigue.mesh.free_faces import Faces, list_free_faces, select_faces_at, select_rings
from femfatigue.mesh.singularities import RINGS, Singularity, find_singularity

if TYPE_CHECKING:
    from femfatigue_readers import Results

CONVERGENCE_RATE = 1.0
"""The estimate falls with this power of the element size."""

_surfaces: "WeakKeyDictionary[Results, list[Faces]]" = WeakKeyDictionary()


@dataclass(frozen=True)
class MeshAtHotSpot:
    """What the mesh is like at one hot spot."""

    element_size: float | None
    """In the model's length unit. None if the hot spot is not on the surface of a solid."""
    error: float | None
    """The estimated error as a share, or None if there is no estimate."""
    singularity: Singularity | None
    """Why the stress would rise without limit on finer meshes, or None if it would converge."""

    def size_for(self, error: float) -> float | None:
        """Return the element size that would bring the estimate down to the share `error`.

        The size is never above the present one. It is None if no size would do, as at a
        singularity, or if there is no estimate.
        """
        if self.element_size is None or self.error is None or self.singularity or not error > 0:
            return None
        return self.element_size * float((error / max(self.error, error)) ** (1 / CONVERGENCE_RATE))


def estimate_mesh_error(prepared: PreparedJob, fields: Fields, threads: int = 1) -> FloatArray:
    """Estimate the share by which the true stress may exceed the file's at each point.

    Args:
        prepared: The job, with its files open.
        fields: The assessed fields of all the model's points.
        threads: The number of threads. The result does not depend on it.

    Returns:
        (points,) float32, where 0.2 is 20 %. NaN at a point that is not assessed, or that is not
        on the surface of a solid element.
    """
    is_assessed = ~np.isnan(fields["sf_min"])
    error = np.full(len(is_assessed), np.nan, np.float32)
    surface = get_surface(prepared, threads)
    leaders = np.where(is_assessed, np.arange(len(error)), -1)
    if prepared.job.analysis.chooses_nodes:
        # A node's estimate takes in its neighbours' estimates, which need their own faces.
        _follow_neighbours(surface, leaders)
        for number, region in enumerate(prepared.job.region, start=1):
            if region.exclude:
                leaders[prepared.region_map.numbers == number] = -1
    if not is_assessed.all():
        surface = _follow_neighbours(surface, leaders)
    if any(len(faces.nodes) for faces in surface):
        points, surface = _number_from_zero(surface)
        stress = read_governing_stress(prepared, fields, points, leaders[points], threads)
        error[points] = np.where(
            is_assessed[points], estimate_error(surface, stress, threads), np.nan
        )
    return error


def _follow_neighbours(surface: list[Faces], leaders: IntArray) -> list[Faces]:
    """Let each point that is not assessed follow the governing cycle of a neighbour.

    Args:
        surface: The free faces.
        leaders: (points,) the assessed point that each point follows, or -1. Changed in place.

    Returns:
        The faces that touch a point which had a leader. All their points now have one.
    """
    before = leaders.copy()
    surface = [faces.select((before[faces.nodes] >= 0).any(axis=1)) for faces in surface]
    for faces in surface:
        leader = before[faces.nodes].max(axis=1)
        for column in (*faces.nodes.T, *faces.beneath.T):
            leaders[column] = np.where(before[column] >= 0, before[column], leader)
    return surface


def describe_mesh_at(
    prepared: PreparedJob, fields: Fields, points: Sequence[int] | IntArray
) -> list[MeshAtHotSpot]:
    """Describe the mesh at each of a few assessed points.

    Args:
        prepared: The job, with its files open.
        fields: The assessed fields of all the model's points. `mesh_error` is computed if absent.
        points: The indices of the points.
    """
    errors = (
        fields["mesh_error"] if "mesh_error" in fields else estimate_mesh_error(prepared, fields)
    )
    points = np.asarray(points, np.int64)
    nearby = select_rings(get_surface(prepared), points, RINGS)
    if not nearby:
        return [MeshAtHotSpot(None, None, None) for _ in points]
    patches = [_number_from_zero(select_rings(nearby, point, RINGS)) for point in points[:, None]]
    # One pass through the file serves all the points, each with its own governing cycle.
    wanted, counts = np.concatenate([used for used, _ in patches]), [len(u) for u, _ in patches]
    order = np.argsort(wanted)
    stresses = read_governing_stress(prepared, fields, wanted[order], points.repeat(counts)[order])
    described = []
    for point, (used, surface), stress in zip(
        points, patches, np.split(stresses[np.argsort(order)], np.cumsum(counts)[:-1]), strict=True
    ):
        if not surface:
            described.append(MeshAtHotSpot(None, None, None))
            continue
        places, centre = prepared.model.mesh.points[used], int(np.searchsorted(used, point))
        touching = select_faces_at(surface, np.array([centre]))
        described.append(
            MeshAtHotSpot(
                measure_element_size(touching, places, compute_level(stress)),
                None if np.isnan(errors[point]) else float(errors[point]),
                find_singularity(surface, places, stress, centre),
            )
        )
    return described


def get_surface(prepared: PreparedJob, threads: int = 1) -> list[Faces]:
    """Return the model's free faces, which are found once for each open model."""
    model = prepared.model
    if model not in _surfaces:
        _surfaces[model] = list_free_faces(model.mesh, threads) if model.located else []
    return _surfaces[model]


def _number_from_zero(surface: list[Faces]) -> tuple[IntArray, list[Faces]]:
    """Return the ascending points that the faces use, and the faces with indices into those."""
    arrays = [each for faces in surface for each in (faces.nodes, faces.beneath)]
    is_used = np.zeros(max((each.max(initial=0) + 1 for each in arrays), default=0), np.bool_)
    for each in arrays:
        is_used[each] = True
    used, numbers = np.flatnonzero(is_used), np.empty(len(is_used), np.int32)
    numbers[used] = np.arange(len(used))
    return used, [faces.renumber(numbers) for faces in surface]
