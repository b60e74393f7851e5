"""Rays from the corner nodes of a solid's surface, along the inward normal, through one cell."""

from dataclasses import dataclass

import numpy as np

from femfatigue.mesh.elements import Shape, inverses
from femfatigue_readers.results import FloatArray, IndexArray

_SMOOTH = np.cos(np.radians(35))  # faces that meet at a greater angle form an edge
_STRAY = 0.3  # how steeply a ray may leave its cell's side, as a sine in local coordinates

Solids = list[tuple[Shape, IndexArray]]


@dataclass(frozen=True, eq=False)
class Rays:
    """Ray i starts at `point[i]` and crosses the cell with the points `cell[i]`.

    `weights`, (rays, 2, nodes), interpolate halfway and at its end; `depths` are (rays, 2).
    """

    point: IndexArray
    cell: IndexArray
    weights: FloatArray
    depths: FloatArray


def inward_rays(points: FloatArray, blocks: Solids) -> list[Rays]:
    """One ray per smooth surface at a node, so several at an edge; none at a re-entrant edge."""
    start, normal = _normals(points, blocks)
    on_surface = np.zeros(len(points), np.bool_)
    on_surface[start] = True
    found, least = [], np.full(len(start), _STRAY)
    for shape, cells in blocks:
        cell, corner = np.nonzero(on_surface[cells[:, : len(shape.corners)]])
        inverse = _inverse_jacobians(points, shape, cells[cell], corner)
        pair, ray = _matches(cells[cell, corner], start)
        heading = np.einsum("ni,nij->nj", normal[ray], inverse[pair])
        rate = heading @ shape.planes[:, :3].T
        touches = shape.clearance(shape.corners)[corner[pair]] == 0
        stray = np.where(touches, -rate, -np.inf).max(axis=1) / np.linalg.norm(heading, axis=1)
        approach = np.where(touches, 0, -rate).max(axis=1)  # the other faces are 1 away
        stray[~(approach > 0)] = np.nan
        np.fmin.at(least, ray, stray)
        found.append((ray, stray, cell[pair], corner[pair], heading, approach))
    rays = []
    for (shape, cells), (ray, stray, cell, corner, heading, approach) in zip(
        blocks, found, strict=True
    ):
        best = np.flatnonzero(stray == least[ray])
        best = best[np.unique(ray[best], return_index=True)[1]]
        origin, step = shape.corners[corner[best]], heading[best] / approach[best, None]
        weights = np.stack([shape.weights(origin + part * step) for part in (0.5, 1)], axis=1)
        point, crossed = start[ray[best]], cells[cell[best]]
        depths = np.linalg.norm(weights @ points[crossed] - points[point, None], axis=2)
        rays.append(Rays(point, crossed, weights, depths))
    return rays


def _normals(points: FloatArray, blocks: Solids) -> tuple[IndexArray, FloatArray]:
    """Ascending points, and a unit inward normal for each smooth surface that meets there."""
    parts = []
    for (shape, cells), free in zip(blocks, _free_faces(len(points), blocks), strict=True):
        on_face = shape.clearance(shape.corners).T == 0
        cell, face = np.nonzero(free)
        centre = np.einsum("nc,nci->ni", on_face[face], points[cells[cell, : on_face.shape[1]]])
        centre /= on_face.sum(axis=1)[face, None]
        which, corner = np.nonzero(on_face[face])
        inverse = _inverse_jacobians(points, shape, cells[cell[which]], corner)
        normal = np.einsum("nij,nj->ni", inverse, shape.planes[face[which], :3])
        point = cells[cell[which], corner]
        parts.append((point, _unit(normal), centre[which] - points[point]))
    point, normal, across = map(np.concatenate, zip(*parts, strict=True))
    order = np.flatnonzero(np.isfinite(normal[:, 0]))
    order = order[np.argsort(point[order], kind="stable")]
    point, normal, across = point[order], normal[order], _unit(across[order])

    this, other = _matches(point, point)
    smooth = (normal[this] * normal[other]).sum(axis=1) > _SMOOTH
    a, b = this[~smooth], other[~smooth]
    hollow = ((normal[a] - normal[b]) * (across[a] - across[b])).sum(axis=1) > 0
    this, other = this[smooth], other[smooth]
    mean = np.column_stack([np.bincount(this, axis[other], len(point)) for axis in normal.T])
    keep = ~np.isin(point, point[a[hollow]])
    keep[this[other < this]] = False
    return point[keep], _unit(mean[keep].astype(np.float64))


def _free_faces(count: int, blocks: Solids) -> list[np.typing.NDArray[np.bool_]]:
    """(cells, faces) per block: whether no other cell has a face with the same corners.

    A face is known by the sum of its corners' random 64-bit tags, which makes one quick sort do.
    """
    tags = np.random.default_rng(0).integers(0, 2**64, count, np.uint64)
    keys = []
    for shape, cells in blocks:
        key = np.zeros((len(cells), len(shape.planes)), np.uint64)
        for face, on_face in enumerate(shape.clearance(shape.corners).T == 0):
            corners = cells[:, np.flatnonzero(on_face)].T
            for place, corner in enumerate(corners):  # a collapsed cell repeats a node
                key[:, face] += tags[corner] * (corners[:place] != corner).all(axis=0)
        keys.append(key)
    flat = np.concatenate([key.ravel() for key in keys])
    order = np.argsort(flat)
    differs = np.r_[True, np.diff(flat[order]) != 0, True]
    free = np.empty(len(flat), np.bool_)
    free[order] = differs[:-1] & differs[1:]
    parts = np.split(free, np.cumsum([key.size for key in keys])[:-1])
    return [part.reshape(key.shape) for part, key in zip(parts, keys, strict=True)]


def _inverse_jacobians(
    points: FloatArray, shape: Shape, cells: IndexArray, corner: IndexArray
) -> FloatArray:
    """(n, 3, 3) d local[j] / d x[i] at one corner of each cell."""
    jacobians, slopes = np.empty((len(cells), 3, 3)), shape.slopes(shape.corners)
    for place, slope in enumerate(slopes):
        here, used = corner == place, abs(slope).sum(axis=0) > 0
        jacobians[here] = slope[:, used] @ points[cells[here][:, used]]
    return inverses(jacobians)


def _matches(wanted: IndexArray, ascending: IndexArray) -> tuple[IndexArray, IndexArray]:
    """Every (i, j) with wanted[i] == ascending[j]."""
    first = np.searchsorted(ascending, wanted)
    counts = np.searchsorted(ascending, wanted, "right") - first
    rows = np.repeat(np.arange(len(wanted)), counts)
    return rows, np.arange(len(rows)) + (first - np.cumsum(counts) + counts)[rows]


def _unit(vectors: FloatArray) -> FloatArray:
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    unit: FloatArray = vectors / np.where(lengths > 0, lengths, np.nan)
    return unit
