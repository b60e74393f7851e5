"""Compute the bearing loads of a beam on rigid simple supports. All lengths share one unit."""

import numpy as np

from femfatigue._core.arrays import FloatArray


def compute_lever_shares(bearings: FloatArray, points: FloatArray) -> FloatArray:
    """Share each load between its two neighbouring bearings by the lever rule.

    Args:
        bearings: (bearings,) rising positions along the shaft.
        points: (points,) the positions of the loads.

    Returns:
        (points, bearings) the share of each load that each bearing takes.
    """
    span = np.clip(np.searchsorted(bearings, points) - 1, 0, len(bearings) - 2)
    far = (points - bearings[span]) / np.diff(bearings)[span]
    shares = np.zeros((len(points), len(bearings)))
    rows = np.arange(len(points))
    shares[rows, span], shares[rows, span + 1] = 1 - far, far
    return shares


def compute_beam_shares(
    bearings: FloatArray, points: FloatArray, edges: FloatArray, compliance: FloatArray
) -> FloatArray:
    """Share each load among all the bearings of a continuous beam.

    By the force method, the inner bearings take the loads that bring the deflections ∫ m_i m_j / EI
    dx back to zero. Euler-Bernoulli beam elements give the same result.

    Args:
        bearings: (bearings,) rising positions along the shaft.
        points: (points,) the positions of the loads.
        edges: (pieces + 1,) the ends of the beam's pieces, from the first bearing to the last.
        compliance: (pieces, 2, 2) the value of 1/EI in each piece, for the two transverse axes.

    Returns:
        (points, 2, bearings, 2): for a unit load at each point along each axis, the load on each
        bearing along each axis.
    """
    ends, inner = bearings[[0, -1]], bearings[1:-1]
    cuts = np.unique(np.clip(np.concatenate([edges, bearings, points]), *ends))
    middle, half = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts) / 2
    # Two Gauss points integrate a product of linear moments exactly.
    x = np.concatenate([middle - half / np.sqrt(3), middle + half / np.sqrt(3)])
    piece = np.searchsorted(edges[1:-1], x)
    weight = np.tile(half, 2)[:, None, None] * compliance[piece]

    def compute_moments(at: FloatArray) -> FloatArray:
        on_first = compute_lever_shares(ends, at)[:, :1]
        return np.asarray(on_first * (x - ends[0]) - np.maximum(x - at[:, None], 0))

    def compute_deflections(at: FloatArray) -> FloatArray:
        table = np.einsum("ix,jx,xpq->ipjq", compute_moments(inner), compute_moments(at), weight)
        return np.reshape(table, (2 * len(inner), 2 * len(at)))

    on_inner = np.linalg.solve(compute_deflections(inner), compute_deflections(points)).T
    on_inner = on_inner.reshape(len(points), 2, len(inner), 2)
    on_ends = np.einsum("je,qp->jqep", compute_lever_shares(ends, points), np.eye(2))
    on_ends -= np.einsum("jqip,ie->jqep", on_inner, compute_lever_shares(ends, inner))
    return np.concatenate([on_ends[:, :, :1], on_inner, on_ends[:, :, 1:]], axis=2)
