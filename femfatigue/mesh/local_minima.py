"""Find the distinct local minima of a field over a mesh.

Nodes that share a cell are neighbours, so the ripple between the corner and midside nodes of a
quadratic cell makes no minima. A minimum is distinct if the field rises by more than `PROMINENCE`
on every path from that minimum to a lower node. The rule leaves one hot spot on a plateau or along
a noisy fillet.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray

if TYPE_CHECKING:
    import meshio

MAX_HOTSPOTS = 20
PROMINENCE = 0.10
"""The rise that separates two hot spots, as a share of the higher one's safety factor."""
CLOUD_NEIGHBOURS = 12


def find_hotspots(mesh: "meshio.Mesh | None", factor: FloatArray, cap: float) -> IntArray:
    """Find the hot spots of a field of safety factors.

    Args:
        mesh: The mesh. Without one, no points are neighbours, so every point is a minimum.
        factor: (points,) the safety factors, with NaN where a point has none.
        cap: Only a factor below this value can be a hot spot.

    Returns:
        The point indices of up to `MAX_HOTSPOTS` distinct minima, the lowest factor first.
    """
    if mesh is None:
        return find_distinct_minima([], factor, cap)[:MAX_HOTSPOTS]
    cells = [block.data for block in mesh.cells if block.data.size > len(block.data)]
    return find_distinct_minima(cells or [_group_nearest(mesh.points)], factor, cap)[:MAX_HOTSPOTS]


def find_distinct_minima(cells: Sequence[IntArray], values: FloatArray, cap: float) -> IntArray:
    """Find all the distinct minima of a field.

    Args:
        cells: Blocks of (cells, nodes) point indices.
        values: (points,) the field.
        cap: Only a value below this one can be a minimum.

    Returns:
        The point indices of the minima, the lowest value first.
    """
    # From here on a node goes by its rank, which breaks ties. The nodes from `cap` on come last.
    is_below = values < cap
    below = np.flatnonzero(is_below)
    order = np.append(below[np.argsort(values[below], kind="stable")], np.flatnonzero(~is_below))
    rank, count = np.empty(len(order), np.int32), len(below)
    rank[order] = np.arange(len(order))
    ranked = [rank[block] for block in cells]
    ranked = [block[block.min(axis=1) < count] for block in ranked]

    basin = _find_basins(ranked, len(order))
    levels = values[order]
    is_distinct = basin[:count] == np.arange(count)
    merged_into: dict[int, int] = {}

    def find_lowest(minimum: int) -> int:
        while minimum in merged_into:
            lower = merged_into[minimum]
            merged_into[minimum] = minimum = merged_into.get(lower, lower)
        return minimum

    # As in a watershed, basins merge at their saddles, and the higher minimum is judged there.
    for one, other, saddle in _find_saddles(ranked, basin, count).tolist():
        deeper, shallower = sorted((find_lowest(one), find_lowest(other)))
        if deeper != shallower:
            merged_into[shallower] = deeper
            is_distinct[shallower] = levels[saddle] > levels[shallower] * (1 + PROMINENCE)
    return np.compress(is_distinct, order[:count])


def _find_basins(cells: Sequence[IntArray], nodes: int) -> IntArray:
    """Return for each node the minimum that repeated steps to the lowest neighbour lead to."""
    downhill = np.arange(nodes, dtype=np.int32)
    for block in cells:
        floor = block.min(axis=1)
        for column in block.T:
            np.minimum.at(downhill, column, floor)
    while not np.array_equal(further := downhill[downhill], downhill):
        downhill = further
    return downhill


def _find_saddles(cells: Sequence[IntArray], basin: IntArray, count: int) -> IntArray:
    """Return rows of two basins and the lowest node that joins them, the lowest node first."""
    crossings: list[IntArray] = [np.empty((0, 3), np.int32)]
    for block in cells:
        floor = basin[block.min(axis=1)]
        for column in block.T:
            own = basin[column]
            crosses = (own != floor) & (column < count)
            found = np.column_stack([own[crosses], floor[crosses], column[crosses]])
            crossings.append(_keep_lowest_per_pair(found))
    return _keep_lowest_per_pair(np.concatenate(crossings))


def _keep_lowest_per_pair(crossings: IntArray) -> IntArray:
    crossings = crossings[np.argsort(crossings[:, 2])]
    pair = crossings[:, 0].astype(np.int64) << 32 | crossings[:, 1]
    return crossings[np.sort(np.unique(pair, return_index=True)[1])]


def _group_nearest(points: FloatArray) -> IntArray:
    """Make stand-in cells for a cloud of points: each point with its nearest neighbours."""
    from scipy.spatial import KDTree

    _, nearest = KDTree(points).query(points, min(CLOUD_NEIGHBOURS, len(points)))
    return np.reshape(nearest, (len(points), -1))
