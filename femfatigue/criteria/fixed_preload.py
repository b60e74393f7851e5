"""Find safety factors that multiply the varying stress alone, while a preload stays fixed.

The factor is the multiplier s at which fixed stress + s × varying stress just reaches the limit.
The utilisation u(s) is the reciprocal of the ordinary safety factor of that sum. u is linear in s
for the invariant criteria and nearly linear for the others, so a bracketed secant method needs only
one to four more evaluations.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.criteria.base import MAX_SAFETY_FACTOR

Utilisation: TypeAlias = Callable[[IntArray, FloatArray], FloatArray]
"""Gives u at the nodes with the given indices, for one multiplier s at each node."""

_TOLERANCE = 2e-4
_SHARES = 0.8 ** np.arange(12, 0, -1)
"""The fractions of a multiplier, from 7 % up, at which to look for an earlier crossing."""


def find_multiplier_at_limit(
    utilisation: Utilisation, at_rest: FloatArray, as_loaded: FloatArray
) -> FloatArray:
    """Solve u(s) = 1 at each node.

    Args:
        utilisation: Evaluates u at some of the nodes.
        at_rest: (nodes,) u(0), the utilisation by the preload alone.
        as_loaded: (nodes,) u(1), the utilisation by the stresses as given.

    Returns:
        (nodes,) multipliers of at most `MAX_SAFETY_FACTOR`. The multiplier is 0 where the preload
            alone is past the limit, and NaN where either utilisation is NaN.
    """
    multipliers = np.where(np.isnan(at_rest + as_loaded), np.nan, 0.0)
    nodes: IntArray = np.flatnonzero((at_rest < 1) & ~np.isnan(as_loaded))
    before: FloatArray
    last: FloatArray
    before, u_before = np.zeros(len(nodes)), at_rest[nodes]
    last, u_last = np.ones(len(nodes)), as_loaded[nodes]
    low, high = np.where(u_last < 1, 1.0, 0.0), np.where(u_last < 1, np.inf, 1.0)
    for round_ in range(100):
        with np.errstate(all="ignore"):
            secant = last + (1 - u_last) * (last - before) / (u_last - u_before)
        is_inside = (low <= secant) & (secant <= high)
        is_close = is_inside & (np.abs(secant - last) <= _TOLERANCE * last)
        # Where u jumps past 1, as at a tie between planes, the bracket closes on the safe side.
        is_done = is_close | (high - low <= _TOLERANCE * low + 1e-9) | (low >= MAX_SAFETY_FACTOR)
        multipliers[nodes] = np.where(is_close, np.minimum(secant, MAX_SAFETY_FACTOR), low)
        # From the sixth round on, bisect in every other round, so a poor secant cannot stall.
        is_trusted = is_inside & (round_ < 6 or round_ % 2 == 1)
        trial = np.minimum(np.where(is_trusted, secant, 0.5 * (low + high)), MAX_SAFETY_FACTOR)
        is_open = ~is_done
        nodes, low, high = nodes[is_open], low[is_open], high[is_open]
        before, u_before, last = last[is_open], u_last[is_open], trial[is_open]
        if not len(nodes):
            break
        u_last = utilisation(nodes, last)
        low, high = np.where(u_last < 1, last, low), np.where(u_last < 1, high, last)
    return multipliers


def find_first_multiplier_at_limit(
    utilisation: Utilisation, at_rest: FloatArray, multipliers: FloatArray, nodes: IntArray
) -> FloatArray:
    """Look below each multiplier for a smaller one at the limit, as a non-convex u(s) can have.

    Args:
        utilisation: Evaluates u at some of the nodes.
        at_rest: (nodes,) u(0), the utilisation by the preload alone.
        multipliers: (nodes,) the multipliers that `find_multiplier_at_limit` found.
        nodes: The indices of the nodes to look at.

    Returns:
        (nodes,) a copy of `multipliers`, with the smaller multiplier wherever there is one.
    """
    multipliers, nodes = multipliers.copy(), nodes[multipliers[nodes] > 0]
    for share in _SHARES:
        if not len(nodes):
            break
        trial = share * multipliers[nodes]
        reached = utilisation(nodes, trial)
        is_past = reached >= 1
        past, unit = nodes[is_past], trial[is_past]
        scaled = partial(_rescale, utilisation, past, unit)
        multipliers[past] = unit * find_multiplier_at_limit(scaled, at_rest[past], reached[is_past])
        nodes = nodes[~is_past]
    return multipliers


def _rescale(
    utilisation: Utilisation, nodes: IntArray, unit: FloatArray, some: IntArray, scale: FloatArray
) -> FloatArray:
    return utilisation(nodes[some], unit[some] * scale)
