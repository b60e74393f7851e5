"""Cast rays inward from the corner nodes of a solid's surface, each through one cell."""

from dataclasses import dataclass

import numpy as np

from femfatigue.mesh.elements import Solids, invert_corner_jacobians
from femfatigue.mesh.surface import compute_inward_normals, match_indices
from femfatigue_readers.results import Float64Array, IndexArray

_STRAY = 0.3
"""How steeply a ray may leave through its cell's side, as a sine in local coordinates."""


@dataclass(frozen=True, eq=False)
class Rays:
    """The rays that cross one block of cells.

    Attributes:
        point: (rays,) the surface point at which each ray starts.
        cell: (rays, nodes) the points of the cell that each ray crosses.
        weights: (rays, 2, nodes) the shape functions halfway along each ray and at its end.
        depths: (rays, 2) the depths of those two places, in the mesh's length unit.
    """

    point: IndexArray
    cell: IndexArray
    weights: Float64Array
    depths: Float64Array


def cast_inward_rays(points: Float64Array, blocks: Solids) -> list[Rays]:
    """Cast one ray for each smooth surface that meets at a corner node.

    A node on an outer edge gets several rays, and a node on a re-entrant edge gets none.

    Args:
        points: (points, 3) the mesh's coordinates.
        blocks: The mesh's solid cells.

    Returns:
        The rays of each block.
    """
    start, normal = compute_inward_normals(points, blocks)
    on_surface = np.zeros(len(points), np.bool_)
    on_surface[start] = True
    found, least = [], np.full(len(start), _STRAY)
    for shape, cells in blocks:
        cell, corner = np.nonzero(on_surface[cells[:, : len(shape.corners)]])
        inverse = invert_corner_jacobians(points, shape, cells[cell], corner)
        pair, ray = match_indices(cells[cell, corner], start)
        heading = np.einsum("ni,nij->nj", normal[ray], inverse[pair])
        rate = heading @ shape.planes[:, :3].T
        touches = shape.evaluate_faces(shape.corners)[corner[pair]] == 0
        stray = np.where(touches, -rate, -np.inf).max(axis=1) / np.linalg.norm(heading, axis=1)
        approach = np.where(touches, 0, -rate).max(axis=1)  # The other faces are 1 away.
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
        weights = np.stack(
            [shape.evaluate_weights(origin + part * step) for part in (0.5, 1)], axis=1
        )
        point, crossed = start[ray[best]], cells[cell[best]]
        depths = np.linalg.norm(weights @ points[crossed] - points[point, None], axis=2)
        rays.append(Rays(point, crossed, weights, depths))
    return rays
