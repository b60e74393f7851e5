"""Extrapolate stresses from integration points to the nodes, which keeps their peak."""

from itertools import product

import numpy as np

from femfatigue_readers.results import Float64Array


def extrapolate_to_nodes(
    values: Float64Array, points: Float64Array, nodes: Float64Array
) -> Float64Array:
    """Fit a polynomial to each cell's values by least squares, and evaluate it at the cell's nodes.

    The polynomial has as many terms as the points determine, at most those of a 20-node brick.

    Args:
        values: (cells, points, width) values at the integration points.
        points: (points, dimension) the integration points in the reference cell.
        nodes: (nodes, dimension) the nodes in the reference cell.

    Returns:
        (cells, nodes, width) values at the nodes.
    """
    powers = np.array(list(product(range(3), repeat=points.shape[1])))
    highest, total = powers.max(axis=1), powers.sum(axis=1)
    serendipity = (powers == 2).sum(axis=1) <= 1
    for kept in (serendipity, total <= 2, highest <= 1, total <= 1, total == 0):
        at_points, at_nodes = ((x[:, None] ** powers[kept]).prod(axis=2) for x in (points, nodes))
        if np.linalg.matrix_rank(at_points, tol=1e-4) == kept.sum():
            break
    extrapolated: Float64Array = at_nodes @ np.linalg.pinv(at_points) @ values
    return extrapolated
