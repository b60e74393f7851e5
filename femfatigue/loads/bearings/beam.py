"""Bearing loads of a beam on rigid simple supports. Lengths in any one unit."""

import numpy as np

from femfatigue._core.arrays import FloatArray


def lever_shares(bearings: FloatArray, points: FloatArray) -> FloatArray:
    """(points, bearings): each load goes to its two neighbours by the lever rule."""
    span = np.clip(np.searchsorted(bearings, points) - 1, 0, len(bearings) - 2)
    far = (points - bearings[span]) / np.diff(bearings)[span]
    shares = np.zeros((len(points), len(bearings)))
    rows = np.arange(len(points))
    shares[rows, span], shares[rows, span + 1] = 1 - far, far
    return shares


def beam_shares(
    bearings: FloatArray, points: FloatArray, edges: FloatArray, compliance: FloatArray
) -> FloatArray:
    """(points, 2, bearings, 2): the load on each bearing for a unit load along each of two axes.

    `compliance` (pieces, 2, 2) is 1/EI between `edges`, which run from the first bearing to the
    last. By the force method, the inner bearings take the loads that bring the deflections
    ∫ m_i m_j / EI dx back to zero; Euler-Bernoulli beam elements give the same.
    """
    ends, inner = bearings[[0, -1]], bearings[1:-1]
    cuts = np.unique(np.clip(np.concatenate([edges, bearings, points]), *ends))
    middle, half = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts) / 2
    # Two Gauss points integrate a product of linear moments exactly.
    x = np.concatenate([middle - half / np.sqrt(3), middle + half / np.sqrt(3)])
    piece = np.searchsorted(edges[1:-1], x)
    weight = np.tile(half, 2)[:, None, None] * compliance[piece]

    def moment(at: FloatArray) -> FloatArray:
        on_first = lever_shares(ends, at)[:, :1]
        return np.asarray(on_first * (x - ends[0]) - np.maximum(x - at[:, None], 0))

    def deflection(at: FloatArray) -> FloatArray:
        table = np.einsum("ix,jx,xpq->ipjq", moment(inner), moment(at), weight)
        return np.reshape(table, (2 * len(inner), 2 * len(at)))

    on_inner = np.linalg.solve(deflection(inner), deflection(points)).T
    on_inner = on_inner.reshape(len(points), 2, len(inner), 2)
    on_ends = np.einsum("je,qp->jqep", lever_shares(ends, points), np.eye(2))
    on_ends -= np.einsum("jqip,ie->jqep", on_inner, lever_shares(ends, inner))
    return np.concatenate([on_ends[:, :, :1], on_inner, on_ends[:, :, 1:]], axis=2)
