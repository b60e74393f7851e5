"""Bound the measures of many cycles at a small part of the cost of computing the measures.

Each lane holds one node. Only the corners of a `LoadOutline` are superposed. Every bound is a
largest value of a convex function of the stress, so no weighted mean of corners exceeds the bound.
The outline's ellipsoid limits the rest: that stress is at most the root of the sum of the squared
stresses of the ellipsoid's axes, by the Cauchy-Schwarz inequality.
"""

from collections.abc import Sequence
from dataclasses import fields
from math import inf, sqrt
from typing import Any, cast

import numpy as np

from femfatigue._core.arrays import BoolArray, FloatArray, IntArray
from femfatigue.kernels.history.layout import TILE, allocate_aligned, read_hydrostatic, read_tile
from femfatigue.kernels.history.load_outline import LoadOutline, OutlineRows
from femfatigue.kernels.measures import LARGEST_NORMAL, MeasureBounds
from femfatigue.kernels.simd.compiling import entry_point, inlined
from femfatigue.kernels.simd.lanes import (
    WIDTH,
    Lanes,
    load,
    load_one,
    pack_bits,
    splat,
    store,
    where,
)
from femfatigue.kernels.simd.tensor import (
    TINY,
    Deviator,
    add_scaled,
    compute_deviator,
    dot,
    estimate_max_shear,
    estimate_outer_principals,
    square_distance,
    subtract,
)

_BOUNDS = len(fields(MeasureBounds))
_ROUNDING = 2e-5
"""Float32 errs by less than this share of the sum of the channels' largest stresses."""
_ESTIMATES = 1.002
"""This factor covers the error of the estimated principal stresses."""
_CENTRING_ROUNDS = 3
_SPLIT = np.column_stack(
    [*cast(Any, compute_deviator).py_func(*np.eye(6)), np.repeat([1 / 3, 0], 3)]
)
"""This matrix turns a stress into the five coordinates of its deviator and its hydrostatic part."""


@inlined
def _gather_nodes(
    units: FloatArray, ratios: FloatArray, nodes: IntArray, first: int, tiles: FloatArray
) -> None:
    """Fill one tile for each channel with 16 of the nodes. The last node fills any spare lanes."""
    for lane in range(WIDTH):
        start = nodes[min(first + lane, len(nodes) - 1)] * 6 * len(ratios)
        for k in range(6 * len(ratios)):
            tiles[np.uint64(k * WIDTH + lane)] = load_one(units, start + k)
    for k in range(6 * len(ratios)):
        store(tiles, k * WIDTH, load_one(ratios, k // 6) * load(tiles, k * WIDTH))


@inlined
def _superpose(tiles: FloatArray, loads: OutlineRows, history: FloatArray) -> None:
    """Fill one tile of `history` for each row of `loads`."""
    start = np.uint64(0)
    for row in range(len(loads.ends)):
        p = splat(0.0)
        deviator = (p, p, p, p, p)
        for entry in range(start, loads.ends[row]):
            value, channel = load_one(loads.values, entry), loads.channels[entry]
            deviator = add_scaled(deviator, value, read_tile(tiles, channel))
            p += value * read_hydrostatic(tiles, channel)
        start = loads.ends[row]
        sums = (*deviator, p)
        for k in range(6):
            store(history, row * TILE + k * WIDTH, sums[k])


@inlined
def _choose(is_first: Lanes, a: Deviator, b: Deviator) -> Deviator:
    return (
        where(is_first, a[0], b[0]),
        where(is_first, a[1], b[1]),
        where(is_first, a[2], b[2]),
        where(is_first, a[3], b[3]),
        where(is_first, a[4], b[4]),
    )


@inlined
def _find_farthest(history: FloatArray, steps: int, centre: Deviator) -> tuple[Lanes, Deviator]:
    """Return the largest squared distance of a step from `centre`, and that step's deviator."""
    reach = place = farthest = splat(0.0)
    for step in range(steps):
        distance = square_distance(read_tile(history, step), centre)
        reach, farthest = max(distance, reach), where(distance > reach, place, farthest)
        place += 1.0
    spare = len(history) // TILE - 1
    store(history, spare * TILE + 5 * WIDTH, farthest)
    for lane in range(WIDTH):
        step = int(load_one(history, spare * TILE + 5 * WIDTH + lane))
        for at in range(lane, 5 * WIDTH, WIDTH):
            history[spare * TILE + at] = history[step * TILE + at]
    return reach, read_tile(history, spare)


@inlined
def _find_centre(history: FloatArray, steps: int, start: Deviator) -> tuple[Deviator, Deviator]:
    """Return a point near the centre of the smallest ball, and the path's long direction.

    The centre moves toward the farthest step in each round. Any centre and any unit direction
    give valid bounds, and better ones only give closer bounds.
    """
    end = _find_farthest(history, (steps + 1) // 2, start)[1]
    chord = subtract(_find_farthest(history, steps, end)[1], end)
    length = dot(chord, chord)
    zero = splat(0.0)
    along = add_scaled((zero, zero, zero, zero, zero), 1.0 / sqrt(length + TINY), chord)
    along = _choose(length > 1e-20, along, (splat(1.0), zero, zero, zero, zero))
    centre, inner = add_scaled(end, 0.5, chord), 0.25 * length
    best, least = centre, splat(inf)
    for _ in range(_CENTRING_ROUNDS):
        reach, farthest = _find_farthest(history, steps, centre)
        best, least = _choose(reach < least, centre, best), min(reach, least)
        share = max(0.5 - 0.5 * inner / (reach + TINY), 0.0)
        centre = add_scaled(centre, share, subtract(farthest, centre))
        inner = (1.0 - share) * (inner + share * reach)
    return best, along


@entry_point
def _fill_bounds(
    units: FloatArray,
    ratios: FloatArray,
    nodes: IntArray,
    loads: OutlineRows,
    tiles: FloatArray,
    history: FloatArray,
    out: FloatArray,
    column: int,
) -> None:
    """Write the bounds of `nodes` to `out`, from `column` on. The next 15 columns may be spoilt.

    The last two bounds rest on this: a plane's normal stress is p + 2/sqrt(3) w.S, with a unit
    5-vector w at right angles to the two that give the plane's shear. The path lies within `tilt`
    × radius of its long axis. So if w leans toward that axis by the angle arcsin(tilt) + x, then
    the shear amplitude is at most radius × cos(x).
    """
    steps, rows = len(loads.shares), len(loads.ends)
    for first in range(0, len(nodes), WIDTH):
        _gather_nodes(units, ratios, nodes, first, tiles)
        _superpose(tiles, loads, history)
        error = p_error = splat(0.0)
        for row in range(steps, rows):
            deviator, p = read_tile(history, row), read_hydrostatic(history, row)
            error, p_error = error + dot(deviator, deviator), p_error + p * p
        error, p_error = sqrt(error) + _ROUNDING, sqrt(p_error) + _ROUNDING
        centre, along = _find_centre(history, steps, read_tile(history, 0))

        largest = radius = shear = width = splat(0.0)
        high, low, principal = splat(-inf), splat(inf), splat(-inf)
        for step in range(steps):
            deviator, p = read_tile(history, step), read_hydrostatic(history, step)
            varying = subtract(deviator, centre)
            size, distance = dot(deviator, deviator), dot(varying, varying)
            largest, radius = max(size, largest), max(distance, radius)
            high, low = max(p, high), min(p, low)
            width = max(distance - dot(varying, along) * dot(varying, along), width)
            if pack_bits(distance > shear * shear):
                shear = max(estimate_max_shear(varying), shear)
            if pack_bits(p + LARGEST_NORMAL * sqrt(size) > principal):
                principal = max(p + _ESTIMATES * estimate_outer_principals(deviator)[0], principal)
        width += _ROUNDING * radius
        radius = sqrt(radius) + error
        tilt = min((sqrt(width) + error) / (radius + TINY), 1.0)

        # The corners stand outside the path. The inner extremes come from points on the path.
        base, growth, inner_high, inner_low = splat(-inf), splat(0.0), splat(-inf), splat(inf)
        for step in range(steps):
            deviator, p = read_tile(history, step), read_hydrostatic(history, step)
            part = abs(dot(deviator, along))
            rest = (1.0 + _ROUNDING) * dot(deviator, deviator) - part * part + TINY
            base = max(p + LARGEST_NORMAL * (tilt * part + sqrt(rest)), base)
            growth = max(part, growth)
            following = read_hydrostatic(history, loads.following[step])
            p += load_one(loads.shares, step) * (following - p)
            inner_high, inner_low = max(p, inner_high), min(p, inner_low)
        normal_error = p_error + LARGEST_NORMAL * error
        bounds = (
            sqrt(largest) + error,
            radius,
            min(_ESTIMATES * shear + error, radius),
            high + p_error,
            low - p_error,
            max(high - inner_high, inner_low - low) + 2.0 * p_error,
            principal + normal_error,
            base + normal_error,
            LARGEST_NORMAL * growth,
        )
        for k in range(_BOUNDS):
            store(out, k * out.shape[1] + column + first, bounds[k])


def bound_measures(
    stress: FloatArray, outlines: Sequence[LoadOutline], wanted: BoolArray
) -> MeasureBounds:
    """Bound the measures of some pairs of a cycle and a node.

    Args:
        stress: (nodes, channels, 6) unit stresses in MPa. One channel beyond those of the outlines
            has the load 1 at every step.
        outlines: The outline of each cycle's loads.
        wanted: (cycles, nodes) the pairs to bound.

    Returns:
        The float32 bounds of the wanted pairs, cycle after cycle.
    """
    channels, given = stress.shape[1], len(outlines[0].sizes)
    sizes = np.ones((len(outlines), channels))
    sizes[:, :given] = [outline.sizes for outline in outlines]
    units, scale = _normalise_nodes(stress * sizes.max(axis=0)[:, None])
    ratios = (sizes / np.maximum(sizes.max(axis=0), 1e-300)).astype(np.float32)
    most = max(len(outline.corners) for outline in outlines) + given
    # `_find_farthest` works in the last tile of the history.
    tiles, history = allocate_aligned(channels * TILE), allocate_aligned((most + 1) * TILE)
    nodes, ends = np.flatnonzero(wanted) % len(stress), np.cumsum(wanted.sum(axis=1))
    out = np.empty((_BOUNDS, len(nodes) + WIDTH), np.float32)
    for outline, ratio, start, end in zip(outlines, ratios, [0, *ends], ends, strict=False):
        loads = outline.rows if channels == given else outline.rows_with_constant
        _fill_bounds(units, ratio, nodes[start:end], loads, tiles, history, out, start)
    with np.errstate(over="ignore", invalid="ignore"):
        out[:, : len(nodes)] *= scale.astype(np.float32)[nodes]
    return MeasureBounds(*out[:, : len(nodes)])


def _normalise_nodes(stress: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Split (nodes, channels, 6) stresses into the deviator and the hydrostatic stress.

    Returns:
        The float32 parts in the same shape, in which each node's channels sum to at most 1 in
        magnitude. Then the (nodes,) scale that restores MPa, which is NaN where stress is missing.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        parts = stress @ _SPLIT
        scale = np.sqrt(np.einsum("nck,nck->nc", parts, parts)).sum(axis=1) + 1e-30
        scale[~np.isfinite(scale)] = np.nan
        return np.ascontiguousarray(parts / scale[:, None, None], np.float32), scale
