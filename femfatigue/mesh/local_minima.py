"""Distinct local minima of a field over a mesh.

Nodes that share a cell are neighbours, so the ripple between the corner and midside nodes of a
quadratic cell makes no minima. A minimum is distinct if every path from it to a lower node climbs
by `PROMINENCE` or more, which also leaves one hot spot on a plateau or along a noisy fillet.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray

if TYPE_CHECKING:
    import meshio

MAX_HOTSPOTS = 20
PROMINENCE = 0.10
"""The climb that separates two hot spots, as a share of the higher one's safety factor."""
CLOUD_NEIGHBOURS = 12


def find_hotspots(mesh: "meshio.Mesh | None", factor: FloatArray, cap: float) -> IntArray:
    """Point indices of the distinct minima of `factor` (points,) below `cap`, worst first.

    Without a mesh no points are neighbours, so each is a minimum.
    """
    if mesh is None:
        return distinct_minima([], factor, cap)[:MAX_HOTSPOTS]
    cells = [block.data for block in mesh.cells if block.data.size > len(block.data)]
    return distinct_minima(cells or [_nearest(mesh.points)], factor, cap)[:MAX_HOTSPOTS]


def distinct_minima(cells: Sequence[IntArray], values: FloatArray, cap: float) -> IntArray:
    """All distinct minima below `cap`, lowest first; `cells` are arrays of (cells, nodes)."""
    # From here on a node goes by its rank, which breaks ties and puts NaN last.
    order = np.argsort(values, kind="stable")
    rank = np.empty(len(order), np.int32)
    rank[order] = np.arange(len(order))
    count = int(np.count_nonzero(values < cap))
    ranked = [rank[block] for block in cells]
    ranked = [block[block.min(axis=1) < count] for block in ranked]

    basin = _basins(ranked, len(order))
    levels = values[order]
    is_distinct = basin[:count] == np.arange(count)
    lowest_of: dict[int, int] = {}

    def lowest(minimum: int) -> int:
        while minimum in lowest_of:
            below = lowest_of[minimum]
            lowest_of[minimum] = minimum = lowest_of.get(below, below)
        return minimum

    # Flood the field: where two lakes meet, the one with the higher floor ends.
    for one, other, saddle in _saddles(ranked, basin, count).tolist():
        deeper, shallower = sorted((lowest(one), lowest(other)))
        if deeper != shallower:
            lowest_of[shallower] = deeper
            is_distinct[shallower] = levels[saddle] > levels[shallower] * (1 + PROMINENCE)
    return np.compress(is_distinct, order[:count])


def _basins(cells: Sequence[IntArray], nodes: int) -> IntArray:
    """For each node, the minimum that stepping to the lowest neighbour leads to."""
    downhill = np.arange(nodes, dtype=np.int32)
    for block in cells:
        floor = block.min(axis=1)
        for column in block.T:
            np.minimum.at(downhill, column, floor)
    while not np.array_equal(further := downhill[downhill], downhill):
        downhill = further
    return downhill


def _saddles(cells: Sequence[IntArray], basin: IntArray, count: int) -> IntArray:
    """Rows of (basin, basin, the lowest node that joins them), lowest first."""
    crossings: list[IntArray] = [np.empty((0, 3), np.int32)]
    for block in cells:
        floor = basin[block.min(axis=1)]
        for column in block.T:
            own = basin[column]
            crosses = (own != floor) & (column < count)
            found = np.column_stack([own[crosses], floor[crosses], column[crosses]])
            crossings.append(_lowest_per_pair(found))
    return _lowest_per_pair(np.concatenate(crossings))


def _lowest_per_pair(crossings: IntArray) -> IntArray:
    crossings = crossings[np.argsort(crossings[:, 2])]
    pair = crossings[:, 0].astype(np.int64) << 32 | crossings[:, 1]
    return crossings[np.sort(np.unique(pair, return_index=True)[1])]


def _nearest(points: FloatArray) -> IntArray:
    """Stand-in cells for a cloud of points: each point with those nearest to it."""
    from scipy.spatial import KDTree

    _, nearest = KDTree(points).query(points, min(CLOUD_NEIGHBOURS, len(points)))
    return np.reshape(nearest, (len(points), -1))
