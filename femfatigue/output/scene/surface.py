"""Turn a model's surface into triangles to draw. Thinning never makes the part look safer."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from femfatigue._core.arrays import BoolArray, FloatArray, IntArray
from femfatigue.mesh.outer_faces import Cells, list_cells, list_outer_faces
from femfatigue.output.scene.legend import Band, find_band_numbers

if TYPE_CHECKING:
    import meshio

_QUAD_CORNERS = [(0, 4, 7), (1, 5, 4), (2, 6, 5), (3, 7, 6)]
_TRIANGLES = {
    "triangle": [(0, 1, 2)],
    "quad": [(0, 1, 2), (0, 2, 3)],
    "triangle6": [(0, 3, 5), (1, 4, 3), (2, 5, 4), (3, 4, 5)],
    "quad8": [*_QUAD_CORNERS, (4, 5, 6), (4, 6, 7)],
    "quad9": [*_QUAD_CORNERS, (4, 5, 8), (5, 6, 8), (6, 7, 8), (7, 4, 8)],
}
"""How a face is split so that each of its nodes, midside ones too, is a corner."""
_KNOWN_FACES: "WeakKeyDictionary[meshio.Mesh, Cells]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Surface:
    """Triangles, and dots for the points that belong to none."""

    points: FloatArray
    """(n, 3)."""
    lowest: FloatArray
    """(n,) the lowest factor of the nodes that each point stands for; NaN if none has one."""
    gap: BoolArray
    """(n,) whether any of those nodes lacks a factor."""
    triangles: IntArray
    """(m, 3) rows of `points`."""

    @property
    def dots(self) -> IntArray:
        """The (dots, 1) indices of the points that belong to no triangle."""
        alone = np.ones(len(self.points), bool)
        alone[self.triangles] = False
        return np.flatnonzero(alone)[:, None]

    def shown(self, cells: IntArray, legend: Sequence[Band]) -> tuple[FloatArray, IntArray]:
        """Return the lowest factor and the band number of each of `cells`: `triangles` or `dots`.

        A cell that touches a node without a factor counts as not assessed, unless it is known to
        fail.
        """
        lowest = np.fmin.reduce(self.lowest[cells], axis=1)
        numbers = find_band_numbers(lowest, legend)
        passes = numbers >= sum(band.fails for band in legend)
        numbers[passes & self.gap[cells].any(axis=1)] = len(legend)
        return lowest, numbers


def get_outer_faces(mesh: "meshio.Mesh") -> Cells:
    """Return what `list_outer_faces` gives. All drawings of one mesh share one search."""
    if mesh not in _KNOWN_FACES:
        _KNOWN_FACES[mesh] = list_outer_faces(len(mesh.points), list_cells(mesh))
    return _KNOWN_FACES[mesh]


def triangulate_surface(
    points: FloatArray, cells: Cells, factors: FloatArray
) -> tuple[Surface, IntArray]:
    """Split a model's free faces and plane cells into triangles, and keep its loose nodes.

    Args:
        points: (points, 3) the model's coordinates.
        cells: The model's cells.
        factors: (points,) the safety factor of each point, or NaN.

    Returns:
        The surface, and the model's index of each of the surface's points.
    """
    return triangulate_faces(points, cells, list_outer_faces(len(points), cells), factors)


def triangulate_faces(
    points: FloatArray, cells: Cells, faces: Cells, factors: FloatArray
) -> tuple[Surface, IntArray]:
    """Do the work of `triangulate_surface` for a model whose outer `faces` are known."""
    drawn = ~np.isnan(factors)  # a loose node without a factor is a load point, not the part
    for _, nodes in cells:
        drawn[nodes] = False
    for _, nodes in faces:
        drawn[nodes] = True
    kept = np.flatnonzero(drawn)
    rows = (np.cumsum(drawn) - 1).astype(np.int32)
    parts = [rows[nodes][:, _TRIANGLES[kind]] for kind, nodes in faces if kind in _TRIANGLES]
    del faces
    triangles = np.concatenate([np.empty((0, 3), np.int32), *(p.reshape(-1, 3) for p in parts)])
    lowest = factors[kept]
    return Surface(np.asarray(points[kept], float), lowest, np.isnan(lowest), triangles), kept


def thin_surface(surface: Surface, most: int, keep: IntArray) -> Surface:
    """Thin a surface by Rossignac and Borrel's vertex clustering.

    The points in each cube of a grid are merged into one, which takes their lowest factor.

    Args:
        surface: The whole surface.
        most: The largest number of triangles and dots together.
        keep: The indices of points that must not be merged. Nor are those with the lowest factors.

    Returns:
        The thinned surface, or `surface` itself if that is small enough.
    """
    count = len(surface.triangles) + len(surface.dots)
    if count <= most:
        return surface
    worst = np.argpartition(surface.lowest, min(most // 40, len(surface.lowest) - 1))[: most // 40]
    keep = np.union1d(keep, worst)
    span = float(np.ptp(surface.points, axis=0).max()) or 1.0
    size = max(_estimate_cube_size(surface, most, span), span / 2**20)
    while True:
        merged = _merge_points(surface, size, keep)
        count = len(merged.triangles) + len(merged.dots)
        if count <= most or size > span:
            return merged
        size *= 1.05 * (count / most) ** 0.6


def _estimate_cube_size(surface: Surface, most: int, span: float) -> float:
    """Estimate the cubes' edge from the area. A cube on the surface gives about 2 triangles."""
    if not len(surface.triangles):
        return float(span / most**0.5)
    sample = surface.triangles[:: len(surface.triangles) // 20_000 + 1]
    a, b, c = surface.points[sample.T]
    area = np.linalg.norm(np.cross(b - a, c - a), axis=1).mean() / 2 * len(surface.triangles)
    return float((2 * area / most) ** 0.5)


def _merge_points(surface: Surface, size: float, keep: IntArray) -> Surface:
    keys = np.zeros(len(surface.points), np.int64)
    for axis in surface.points.T:
        keys = keys << 21 | ((axis - axis.min()) / size).astype(np.int64)
    keys[keep] = -1 - np.arange(len(keep))
    _, group, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    points = np.column_stack([np.bincount(group, axis) / sizes for axis in surface.points.T])
    lowest = np.full(len(sizes), np.nan, surface.lowest.dtype)
    np.fmin.at(lowest, group, surface.lowest)
    triangles = group.astype(np.int32)[surface.triangles]
    a, b, c = triangles.T
    triangles = triangles[(a != b) & (b != c) & (c != a)]
    corners = np.sort(triangles, axis=1)
    order = np.lexsort(corners.T)
    is_new = np.diff(corners[order], axis=0, prepend=-1).any(axis=1)
    distinct = triangles[np.sort(order[is_new])]
    return Surface(points, lowest, np.bincount(group, surface.gap) > 0, distinct)
