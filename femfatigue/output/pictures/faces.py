"""Find the faces, normals and sizes that the pictures need, and split curved faces finely."""

from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.mesh.outer_faces import Cells, list_cells
from femfatigue.output.scene.surface import get_outer_faces

if TYPE_CHECKING:
    import meshio

_TRIANGLE = [(0, 0), (2, 0), (0, 2), (1, 0), (1, 1), (0, 1)]
_QUAD = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1), (1, 1)]
_POWERS = [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 1), (1, 2), (2, 2)]
_FACE_NODES = {
    "triangle": _TRIANGLE[:3],
    "triangle6": _TRIANGLE,
    "quad": _QUAD[:4],
    "quad8": _QUAD[:8],
    "quad9": _QUAD,
}
"""The natural coordinates of each face's nodes. As many of `_POWERS` span its shape functions."""


@dataclass(frozen=True, eq=False)
class Facets:
    """Small flat triangles that follow the curved faces."""

    points: FloatArray
    """(n, 3)."""
    usage: FloatArray
    """(n,) 1 / factor, or NaN."""
    triangles: IntArray
    """(m, 3) rows of `points`."""
    face: IntArray
    """(m,) a number for the element's face that the triangle is a part of."""


def list_faces(mesh: "meshio.Mesh") -> Cells:
    """List the faces that show from outside."""
    return keep_faces(get_outer_faces(mesh))


def keep_faces(cells: Cells) -> Cells:
    """Leave out lines, vertices and empty blocks."""
    return [(kind, nodes) for kind, nodes in cells if kind in _FACE_NODES and len(nodes)]


def select_touching(cells: Cells, point: int) -> Cells:
    """Select the cells or faces that have this point as a node."""
    blocks = [
        (kind, nodes[np.unique(np.flatnonzero(nodes == point) // nodes.shape[1])])
        for kind, nodes in cells
    ]
    return [(kind, nodes) for kind, nodes in blocks if len(nodes)]


def find_normal(mesh: "meshio.Mesh", point: int) -> FloatArray | None:
    """Return the (3,) outward unit normal at a point, or None if the point is on no outer face."""
    normal = np.zeros(3)
    solids = [
        block for block in select_touching(list_cells(mesh), point) if block[0] not in _FACE_NODES
    ]
    for kind, nodes in select_touching(list_faces(mesh), point):
        corners = mesh.points[nodes[:, : 4 if "quad" in kind else 3]]
        areas = np.cross(corners[:, 2] - corners[:, 0], corners[:, -1] - corners[:, 1])
        for face, area in zip(nodes, areas, strict=True):
            normal += _turn_outward(mesh.points, solids, face, area) / (np.linalg.norm(area) or 1.0)
    length = np.linalg.norm(normal)
    return normal / length if length > 1e-9 else None


def _turn_outward(
    points: FloatArray, solids: Cells, face: IntArray, area: FloatArray
) -> FloatArray:
    """Point a face's normal away from its solid cell. Solvers differ in the order of nodes."""
    side = area[np.abs(area).argmax()]
    for _, near in solids:
        for cell in near[(near[:, :, None] == face).any(axis=1).all(axis=1)]:
            side = area @ (points[face].mean(axis=0) - points[cell].mean(axis=0))
    return area if side >= 0 else -area


def convert_to_usage(factors: FloatArray) -> FloatArray:
    """Return 1 / factor, which is interpolated like a stress. A factor of 0 stays finite."""
    return np.asarray(1 / np.maximum(np.asarray(factors, float), 1e-6))


def split_faces(points: FloatArray, factors: FloatArray, faces: Cells, parts: int) -> Facets:
    """Split each edge into `parts`, and interpolate with the faces' own shape functions.

    The usage is held within the range of each face's nodes, so no colour appears that no node has.
    """
    blocks = [(np.empty((0, 3)), np.empty(0), np.empty((0, 3), int), np.empty(0, int))]
    first_point = first_face = 0
    for kind, nodes in faces:
        weights, triangles = _build_grid(kind, parts)
        nodal, numbers = convert_to_usage(factors[nodes]), np.arange(len(nodes))
        usage = (nodal @ weights.T).clip(nodal.min(axis=1)[:, None], nodal.max(axis=1)[:, None])
        rows = first_point + len(weights) * numbers[:, None, None] + triangles
        face = np.repeat(first_face + numbers, len(triangles))
        grid = (weights @ points[nodes]).reshape(-1, 3)
        blocks.append((grid, usage.ravel(), rows.reshape(-1, 3), face))
        first_point, first_face = first_point + usage.size, first_face + len(nodes)
    return Facets(*(np.concatenate(arrays) for arrays in zip(*blocks, strict=True)))


@cache
def _build_grid(kind: str, parts: int) -> tuple[FloatArray, IntArray]:
    """Return the (grid points, nodes) shape functions on a face, and the grid's triangles."""
    steps = range(parts + 1)
    grid = [(i, j) for i in steps for j in steps if "quad" in kind or i + j <= parts]
    rows = {point: row for row, point in enumerate(grid)}
    halves = [
        [(i + k, j + k), (i + 1 - k, j + k), (i + k, j + 1 - k)] for i, j in grid for k in (0, 1)
    ]
    triangles = [[rows[p] for p in half] for half in halves if all(p in rows for p in half)]
    nodes = np.array(_FACE_NODES[kind], float)
    at_grid, at_nodes = (
        (where[:, None] ** np.array(_POWERS[: len(nodes)])).prod(axis=2)
        for where in (np.array(grid) * 2 / parts, nodes)
    )
    return at_grid @ np.linalg.inv(at_nodes), np.array(triangles)
