"""Find the notches of a solid: the connected pieces of its surface that are curved hollow."""

from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from femfatigue._core.arrays import BoolArray, FloatArray, IntArray, join_ranges
from femfatigue.mesh.free_faces import Faces

if TYPE_CHECKING:
    import meshio

_LEAST_TURN = np.radians(2)
"""The normal must turn by this angle between two corners, or the face counts as flat."""
_SAME_NOTCH = 0.3
"""A notch ends where the curvature falls below this share of the curvature at the hot spot."""


@dataclass(frozen=True, eq=False)
class Surface:
    """The nodes on a solid's surface, and its hollow faces. Rows are those nodes."""

    points: IntArray
    """(nodes,) ascending indices into the mesh's points."""
    positions: FloatArray
    """(nodes, 3), stored by columns, which makes distances several times as fast."""
    normals: FloatArray
    """(nodes, 3) the mean of the outward normals of the faces at each node, of length 1."""
    lines: IntArray
    """(2, lines) pairs of rows, which join the nodes of each face that is hollow. Each pair
    stands in both directions, and the first rows ascend."""
    curvatures: FloatArray
    """(lines,) one over the smallest hollow radius of each line's face."""

    def find_nearest(self, position: FloatArray) -> int:
        """Return the row of the node that lies nearest to a (3,) position."""
        return int(np.square(self.positions - position).sum(axis=1).argmin())

    def mark_hollow(self) -> BoolArray:
        """Return (nodes,) whether the surface is hollow in some direction at each node."""
        return np.bincount(self.lines[0], minlength=len(self.points)) > 0

    def mark_notch(self, row: int) -> BoolArray:
        """Return (nodes,) whether each node lies on the same fillet, groove or hole as a node.

        No node is marked if the surface is flat or convex at that node.
        """
        is_marked, front = np.zeros(len(self.points), np.bool_), np.array([row])
        least = _SAME_NOTCH * self.curvatures[self._list_lines(front)].max(initial=0)
        while len(front):
            lines = self._list_lines(front)
            reached = np.unique(self.lines[1, lines[self.curvatures[lines] >= least]])
            front = reached[~is_marked[reached]]
            is_marked[front] = True
        return is_marked

    def _list_lines(self, rows: IntArray) -> IntArray:
        """Return the indices of the lines that start at any of these nodes."""
        first, last = np.searchsorted(self.lines[0], np.array([rows, rows + 1], self.lines.dtype))
        return join_ranges(first, last - first)


def measure_surface(mesh: "meshio.Mesh", surface: list[Faces]) -> Surface | None:
    """Measure the normals and the hollow curvature of a mesh's free faces, if there are any."""
    if not surface:
        return None
    nodes = np.concatenate([faces.nodes.ravel() for faces in surface])
    each = np.nan_to_num(np.concatenate([faces.normals.reshape(-1, 3) for faces in surface]))
    is_outside = np.bincount(nodes, minlength=len(mesh.points)) > 0
    points, rows = np.flatnonzero(is_outside), np.cumsum(is_outside, dtype=np.int32) - 1
    normals = np.column_stack([np.bincount(rows[nodes], axis) for axis in each.T]).astype(float)
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    positions = np.asarray(mesh.points[points], np.float64)

    lines, curvatures = [], []
    for faces in surface:
        own, corners = rows[faces.nodes.T], faces.corners.shape[1]
        curvature = np.zeros(own.shape[1])
        for first, second in combinations(range(corners), 2):
            chord = positions[own[second]] - positions[own[first]]
            length = np.maximum(np.linalg.norm(chord, axis=1), 1e-300)
            # Outward normals lean toward each other over a hollow.
            turn = np.einsum("ni,ni->n", normals[own[first]] - normals[own[second]], chord) / length
            curvature = np.maximum(curvature, np.where(turn > _LEAST_TURN, turn / length, 0))
        hollow = np.flatnonzero(curvature)
        for other in own[1:]:
            pairs = np.array([own[0, hollow], other[hollow]])
            lines += [pairs, pairs[::-1]]
            curvatures += [curvature[hollow]] * 2
    joined = np.hstack(lines)
    order = np.argsort(joined[0])
    by_start = joined.take(order, axis=1), np.concatenate(curvatures)[order]
    return Surface(points, np.asfortranarray(positions), normals, *by_start)
