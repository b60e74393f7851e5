"""Interpolate values to the midside nodes of quadratic cells from the corners of their edges."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from femfatigue_readers.results import Float64Array, IndexArray

if TYPE_CHECKING:
    import meshio

_TRIANGLE = ((0, 1), (1, 2), (2, 0))
_QUAD = ((0, 1), (1, 2), (2, 3), (3, 0))
_BRICK = (*_QUAD, (4, 5), (5, 6), (6, 7), (7, 4), (0, 4), (1, 5), (2, 6), (3, 7))

# In VTK's order a cell lists its corners, then one node for each of these edges.
EDGES: dict[str, tuple[tuple[int, int], ...]] = {
    "line3": ((0, 1),),
    "triangle6": _TRIANGLE,
    "quad8": _QUAD,
    "quad9": _QUAD,
    "tetra10": (*_TRIANGLE, (0, 3), (1, 3), (2, 3)),
    "pyramid13": (*_QUAD, (0, 4), (1, 4), (2, 4), (3, 4)),
    "wedge15": (*_TRIANGLE, (3, 4), (4, 5), (5, 3), (0, 3), (1, 4), (2, 5)),
    "hexahedron20": _BRICK,
    "hexahedron27": _BRICK,
}


def find_midside_nodes(cells: Iterable["meshio.CellBlock"]) -> IndexArray:
    """List the midside nodes of the cells, each with the two corners of its edge.

    Returns:
        (k, 3) point indices. Each row holds a midside node and then the two corners. Every midside
        node has one row, and the rows ascend by that node.
    """
    found = [np.empty((0, 3), dtype=np.int64)]
    for block in cells:
        edges = EDGES.get(block.type)
        if edges is not None:
            corners = int(np.max(edges)) + 1
            columns = [(corners + position, *edge) for position, edge in enumerate(edges)]
            found.append(np.asarray(block.data, dtype=np.int64)[:, columns].reshape(-1, 3))
    rows = np.concatenate(found)
    rows = rows[(rows[:, 0] != rows[:, 1]) & (rows[:, 0] != rows[:, 2])]
    row_of_point = np.full(rows[:, 0].max(initial=-1) + 1, -1)
    row_of_point[rows[:, 0]] = np.arange(len(rows))
    once: IndexArray = rows[row_of_point[row_of_point >= 0]]
    return once


def fill_midside(values: Float64Array, midside: IndexArray) -> Float64Array:
    """Give each midside node that has no value the mean value of its two corners.

    Args:
        values: (points, ...) nodal values. A node has no value if all its entries are NaN.
        midside: (k, 3) point indices from `find_midside_nodes`.

    Returns:
        A filled copy of `values`. A midside node stays NaN if either corner is NaN.
    """
    missing = np.isnan(values[midside[:, 0]]).all(axis=tuple(range(1, values.ndim)))
    middle, first, second = midside[missing].T
    filled = values.copy()
    filled[middle] = 0.5 * (values[first] + values[second])
    return filled
