"""Reduce a cycle's loads to a few corners, with a proven limit on what lies outside their hull."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray

_FITTING_ROUNDS = 6


class OutlineRows(NamedTuple):
    """An outline's corners and then its axes, without the zeros of the idle one-sided cases."""

    ends: IntArray
    """(rows,) where each row ends in `channels` and `values`."""
    channels: IntArray
    values: FloatArray
    following: IntArray
    shares: FloatArray


@dataclass(frozen=True, eq=False)
class LoadOutline:
    """A few corners round a cycle's loads, and an ellipsoid for what lies outside their hull."""

    corners: FloatArray
    """(corners, channels) the loads, each divided by its size."""
    following: IntArray
    """(corners,) the row of the next corner in time."""
    shares: FloatArray
    """(corners,) float32. At this share of the way to the next corner, some step of the cycle is
    no further away than the ellipsoid reaches."""
    axes: FloatArray
    """(channels, channels) the rows that span the ellipsoid, in the same scale."""
    sizes: FloatArray
    """(channels,) the largest magnitude of each load."""

    @cached_property
    def rows(self) -> OutlineRows:
        """The outline in the layout that the kernel reads."""
        return self._pack(np.vstack([self.corners, self.axes]))

    @cached_property
    def rows_with_constant(self) -> OutlineRows:
        """The same with one more channel, whose load is 1 at every step."""
        table = np.vstack([self.corners, self.axes])
        return self._pack(np.column_stack([table, np.arange(len(table)) < len(self.corners)]))

    def _pack(self, table: FloatArray) -> OutlineRows:
        ends = np.cumsum(np.count_nonzero(table, axis=1), dtype=np.uint64)
        channels, values = np.nonzero(table)[1].copy(), table[table != 0].astype(np.float32)
        return OutlineRows(ends, channels, values, self.following, self.shares)


def build_load_outline(factors: FloatArray, most: int) -> LoadOutline:
    """Follow the loads with a quadratic spline, and enclose the spline's error in an ellipsoid.

    The corners are the spline's control points. A cycle of few steps is its own outline.

    Args:
        factors: (channels, steps) the factor on each channel at each step.
        most: The largest number of corners. More corners give closer bounds, and cost more time.

    Returns:
        The outline. Each step's loads are a weighted mean of corners, plus a point of the
        ellipsoid.
    """
    sizes = np.abs(factors).max(axis=1)
    loads: FloatArray = factors / np.where(sizes > 0, sizes, 1.0)[:, None]
    shares: FloatArray = np.zeros(loads.shape[1], np.float32)
    corners = spline = loads
    if loads.shape[1] > most:
        corners, shares, spline = _fit_spline(loads, most)
    # A coarse sample comes first, so that the kernel soon knows which corners it can pass over.
    places = np.arange(len(shares))
    order = np.concatenate([places[::4], places[2::4], places[1::2]])
    following = np.argsort(order)[np.minimum(order + 1, places[-1])]
    return LoadOutline(
        corners[:, order].T, following, shares[order], _enclose_in_ellipsoid(loads - spline), sizes
    )


def _fit_spline(loads: FloatArray, most: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Fit a chain of parabolas (quadratic Bézier arcs) to (channels, steps) loads.

    Returns:
        The (channels, corners) control points. Then the (corners,) share of the way to the next
        control point at which two arcs meet, which is always at a step. Then the (channels, steps)
        values of the spline.
    """
    steps = np.arange(loads.shape[1])
    # A control point stands off the loads by their curvature times the square of the arc's length.
    density = np.linalg.norm(np.diff(loads, 2, axis=1), axis=0) ** 0.5
    total = np.cumsum(np.pad(density, 1) + 0.1 * density.mean() + 1e-12)
    inner = np.searchsorted(total, np.linspace(0, total[-1], most - 1)[1:-1])
    knots = np.unique([0, *inner, steps[-1]])
    start, end, length = knots[:-1], knots[1:], np.diff(knots)
    middle = loads[:, (start + end) // 2] + loads[:, (start + end + 1) // 2]
    controls = middle - (loads[:, start] + loads[:, end]) / 2
    corners = np.hstack([loads[:, :1], controls, loads[:, -1:]])
    shares = np.array([0, *(length[:-1] / (length[:-1] + length[1:])), 1, 0], np.float32)
    joints = corners[:, :-1] + shares[:-1] * np.diff(corners, axis=1)
    arc = np.minimum(np.searchsorted(knots, steps, "right"), len(length)) - 1
    u = (steps - start[arc]) / length[arc]
    spline = (1 - u) ** 2 * joints[:, arc] + 2 * u * (1 - u) * controls[:, arc]
    return corners, shares, spline + u**2 * joints[:, arc + 1]


def _enclose_in_ellipsoid(points: FloatArray) -> FloatArray:
    """Return the (n, n) axes A, so that each of the (n, steps) points is z @ A with |z| <= 1.

    Each round gives more weight to the outer points, which shrinks the ellipsoid. The last line
    makes the ellipsoid hold every point, however good the fit is.
    """
    weights = np.ones(points.shape[1])
    for _ in range(_FITTING_ROUNDS):
        spread = (points * (weights / weights.sum())) @ points.T
        factor = np.linalg.cholesky(
            spread + (1e-9 * np.trace(spread) + 1e-30) * np.eye(len(spread))
        )
        squared = ((np.linalg.inv(factor) @ points) ** 2).sum(axis=0)
        weights = weights * squared + 1e-30
    axes: FloatArray = np.sqrt(squared.max()) * factor.T
    return axes
