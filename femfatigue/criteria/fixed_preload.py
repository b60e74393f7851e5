"""Safety factors on the varying stress alone, while a preload stays as it is.

The factor is the multiplier s at which fixed + s × varying is just at the limit. Its utilisation
u(s), the reciprocal of the ordinary factor, is straight in s for the invariant criteria and nearly
so for the rest. A bracketed secant method therefore needs one to four more evaluations.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.criteria.base import MAX_SAFETY_FACTOR

Utilisation: TypeAlias = Callable[[IntArray, FloatArray], FloatArray]
"""u at some nodes, for a multiplier at each."""

_TOLERANCE = 2e-4
_SHARES = 0.8 ** np.arange(12, 0, -1)
"""The shares of a multiplier, from 7 % up, at which an earlier crossing is looked for."""


def multiplier_at_limit(
    utilisation: Utilisation, at_rest: FloatArray, as_loaded: FloatArray
) -> FloatArray:
    """(nodes,) from u(0) and u(1): 0 if the preload alone is past the limit, at most the cap."""
    found = np.where(np.isnan(at_rest + as_loaded), np.nan, 0.0)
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
        found[nodes] = np.where(is_close, np.minimum(secant, MAX_SAFETY_FACTOR), low)
        # Halving every other round from the sixth keeps a poor secant from creeping.
        is_trusted = is_inside & (round_ < 6 or round_ % 2 == 1)
        trial = np.minimum(np.where(is_trusted, secant, 0.5 * (low + high)), MAX_SAFETY_FACTOR)
        left = ~is_done
        nodes, low, high = nodes[left], low[left], high[left]
        before, u_before, last = last[left], u_last[left], trial[left]
        if not len(nodes):
            break
        u_last = utilisation(nodes, last)
        low, high = np.where(u_last < 1, last, low), np.where(u_last < 1, high, last)
    return found


def first_multiplier_at_limit(
    utilisation: Utilisation, at_rest: FloatArray, found: FloatArray, nodes: IntArray
) -> FloatArray:
    """Look below each multiplier for an earlier one at the limit, as where u(s) is not convex.

    Args:
        at_rest: (nodes,) u(0).
        found: (nodes,) the multipliers that `multiplier_at_limit` found.
        nodes: The indices of the nodes to look at.

    Returns:
        (nodes,) `found`, with the earlier multiplier where there is one.
    """
    found, nodes = found.copy(), nodes[found[nodes] > 0]
    for share in _SHARES:
        if not len(nodes):
            break
        trial = share * found[nodes]
        reached = utilisation(nodes, trial)
        is_past = reached >= 1
        past, unit = nodes[is_past], trial[is_past]
        scaled = partial(_rescale, utilisation, past, unit)
        found[past] = unit * multiplier_at_limit(scaled, at_rest[past], reached[is_past])
        nodes = nodes[~is_past]
    return found


def _rescale(
    utilisation: Utilisation, nodes: IntArray, unit: FloatArray, some: IntArray, scale: FloatArray
) -> FloatArray:
    return utilisation(nodes[some], unit[some] * scale)
