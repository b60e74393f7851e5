"""Find the plane on which a `PlaneCriterion` is nearest its limit.

The search is by branch and bound over cells of planes, on an outline of the stress path. A cell is
dropped once a bound shows that none of its planes beats the best one by more than 0.1 %. The
outline loses at most 0.25 % more. The plane that is found is evaluated on the whole history.
"""

from math import inf, isnan, nan, sqrt
from typing import NamedTuple

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.kernels.history.ball import find_farthest_step
from femfatigue.kernels.history.block_input import BlockInput, build_block_input, fill_history
from femfatigue.kernels.history.extremes import (
    find_extremes,
    find_normal_extremes,
    resolve_normal_stress,
)
from femfatigue.kernels.history.layout import TILE, Offset, read_step
from femfatigue.kernels.history.loads import Loads
from femfatigue.kernels.measures import PlaneCriterion, WorstPlane
from femfatigue.kernels.planes.cells import (
    CellQueue,
    allocate_cell_queue,
    has_cells,
    split_cells,
    start_cells,
    take_cells,
)
from femfatigue.kernels.planes.circle import Steps, compute_radius, find_smallest_circle
from femfatigue.kernels.planes.circle_lanes import enclose_shears
from femfatigue.kernels.planes.forms import (
    allow_for_ridges,
    bound_slopes,
    compute_utilisation,
    has_shear,
    tabulate_criterion,
)
from femfatigue.kernels.planes.outline import (
    Outline,
    allocate_outline,
    keep_step,
    outline_stretch,
    read_outline_step,
)
from femfatigue.kernels.simd.compiling import compiled, entry_point, inlined
from femfatigue.kernels.simd.lanes import (
    WIDTH,
    Lanes,
    count_from,
    find_lowest_bit,
    get_lane,
    load_one,
    pack_bits,
    reduce_max,
    splat,
    where,
)
from femfatigue.kernels.simd.tensor import (
    SQRT3,
    Direction,
    add_scaled,
    blend,
    build_resolver,
    build_tangents,
    dot,
    find_shear_planes,
    normalise,
    solve_principals,
    square_distance,
    subtract,
)

_SEARCH_LOSS, _OUTLINE_LOSS = 1e-3, 2.5e-3
"""The shares of the utilisation that the cells and the outline may each hide."""
_CAPPED = 0.01
"""A lower utilisation gives the cap on the safety factor, so it need not be found as closely."""
_FINEST = 1e-5
"""The radius of the smallest cell, in radians. float32 resolves no smaller angle."""


class _Plane(NamedTuple):
    """A plane that was evaluated on the whole history, and the steps that set its stresses."""

    utilisation: float
    shear: float
    amplitude: float
    mean: float
    normal: Direction
    circle: Steps
    low: int
    high: int


class _WorkArrays(NamedTuple):
    tiles: IntArray
    queue: CellQueue
    outline: Outline


@compiled
def _evaluate_exactly(
    history: FloatArray, offset: Offset, tiles: IntArray, row: FloatArray, normal: Direction
) -> _Plane:
    shear, steps = 0.0, (0, 0, 0)
    if has_shear(row):
        circle = find_smallest_circle(history, tiles, normal, steps)
        shear, steps = offset.scale * compute_radius(circle), circle.steps
    low, high = find_normal_extremes(history, normal)
    amplitude, mean = resolve_normal_stress(history, offset, normal, low, high)
    rating = compute_utilisation(row, shear, amplitude, mean)
    return _Plane(rating, shear, amplitude, mean, normal, steps, low, high)


@compiled
def _resolve_outline(
    outline: Outline, offset: Offset, row: FloatArray, size: float, normal: Direction, slack: Lanes
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Resolve the outline on 16 planes. Return a lower and an upper bound on C_a, N_a and N_m.

    Args:
        size: The stresses are divided by this utilisation, which keeps the utilisations near 1.
        slack: The share by which the two bounds on C_a² may differ.
    """
    across = build_resolver(normal, normal)
    low, high = splat(inf), splat(-inf)
    for k in range(outline.size[0]):
        value = dot(read_outline_step(outline, k), across) + load_one(outline.stresses, 6 * k + 5)
        low, high = min(value, low), max(value, high)
    scale = offset.scale / size
    steady = dot(add_scaled((0.0, 0.0, 0.0, 0.0, 0.0), 1.0 / size, offset.deviator), across)
    amplitude = 0.5 * scale * (high - low)
    mean = offset.hydrostatic / size + steady + 0.5 * scale * (high + low)
    if not has_shear(row):
        return splat(0.0), splat(0.0), amplitude, mean
    circles = enclose_shears(outline, normal, slack, splat(0.0), splat(inf))
    return scale * sqrt(circles.lower), scale * sqrt(circles.upper), amplitude, mean


@inlined
def _pick_best(ratings: Lanes, normals: Direction) -> tuple[float, Direction]:
    best = reduce_max(ratings)
    k = find_lowest_bit(pack_bits(ratings >= best) | 1 << (WIDTH - 1))
    return best, normalise(
        (get_lane(normals[0], k), get_lane(normals[1], k), get_lane(normals[2], k))
    )


@inlined
def _refine_plane(
    outline: Outline, offset: Offset, row: FloatArray, size: float, normal: Direction, stride: float
) -> Direction:
    """Move to the best of 4 × 4 planes around `normal`, on ever finer grids."""
    place = count_from(0.0)
    y = where(place > 3.5, 1.0, 0.0) + where(place > 7.5, 1.0, 0.0) + where(place > 11.5, 1.0, 0.0)
    x, y, best = place - 4.0 * y - 1.5, y - 1.5, -inf
    while stride > 5e-4:
        u, v = build_tangents(normal)
        trials = normalise(blend(1.0, normal, stride, blend(x, u, y, v)))
        shear, _, amplitude, mean = _resolve_outline(
            outline, offset, row, size, trials, splat(1e-5)
        )
        rating, plane = _pick_best(compute_utilisation(row, shear, amplitude, mean), trials)
        if rating > best:
            best, normal = rating, plane
        stride *= 0.35
    return normal


@compiled
def _search(history: FloatArray, offset: Offset, row: FloatArray, work: _WorkArrays) -> _Plane:
    tiles, queue, outline = work
    one = find_farthest_step(history, read_step(history, 0))[1]
    squared_span, other = find_farthest_step(history, read_step(history, one))
    chord = subtract(read_step(history, one), read_step(history, other))

    # The best of four likely planes tells how finely the path must be outlined.
    stresses, first, _, third = solve_principals(
        add_scaled(offset.deviator, offset.scale, read_step(history, 0))
    )
    best = _evaluate_exactly(
        history, offset, tiles, row, first if stresses[0] >= stresses[2] else third
    )
    if square_distance(read_step(history, one), read_step(history, other)) > 1e-14:
        for normal in (
            solve_principals(chord)[1],
            find_shear_planes(chord)[1],
            find_shear_planes(chord)[2],
        ):
            plane = _evaluate_exactly(history, offset, tiles, row, normal)
            if plane.utilisation > best.utilisation:
                best = plane

    # No shear exceeds `peak`. Every step lies within `span` of one step, so no C_a exceeds `span`.
    von_mises, lowest_p, highest_p = find_extremes(history, offset)
    peak, span = von_mises / SQRT3, offset.scale * sqrt(squared_span)
    by_shear, by_normal = bound_slopes(row)
    curvature = 2.0 * (by_shear * min(span, peak) + by_normal * peak)
    reach = curvature + by_normal * (highest_p - lowest_p)
    if not reach > 0.0:
        return best
    least = min(_CAPPED, 0.05 * reach)
    per_distance = offset.scale * (by_shear + sqrt(7.0 / 3.0) * by_normal)
    outline.size[0] = 0
    keep_step(outline, history, one)
    keep_step(outline, history, other)
    tolerance = _OUTLINE_LOSS * max(best.utilisation, least) / per_distance
    outline_stretch(outline, history, 0, len(history) // 6 - 1, tolerance, 1.0)

    size = max(reach, abs(best.utilisation))
    top, normal = best.utilisation / size, best.normal
    by_range, by_peak = 2.0 * min(span, peak) / size, 2.0 * peak / size
    curvature, least = curvature / size, least / size
    start_cells(queue)
    while has_cells(queue):
        cells = take_cells(queue)
        slack = max(2.0 * cells.radius * cells.radius, 1e-6)
        low, high, amplitude, mean = _resolve_outline(
            outline, offset, row, size, cells.normal, slack
        )
        lower = compute_utilisation(row, low, amplitude, mean)
        if pack_bits(lower > top):
            top, normal = _pick_best(lower, cells.normal)
        upper = curvature * cells.radius * cells.radius + allow_for_ridges(
            row, high, amplitude, mean, by_range * cells.radius, by_peak * cells.radius
        )
        is_open = upper > max(top, 0.0) + _SEARCH_LOSS * max(top, least)
        split_cells(queue, cells, pack_bits(is_open & (cells.radius > _FINEST)))

    # The steps that decide the plane on the whole history join the outline for the last moves.
    for stride in (0.02, 0.004, 0.0):
        plane = _evaluate_exactly(history, offset, tiles, row, normal)
        if plane.utilisation > best.utilisation:
            best = plane
        for step in (plane.low, plane.high, plane.circle[0], plane.circle[1], plane.circle[2]):
            keep_step(outline, history, step)
        normal = _refine_plane(outline, offset, row, size, best.normal, stride)
    return best


@entry_point
def _fill_worst_planes(
    source: BlockInput, table: FloatArray, work: _WorkArrays, out: FloatArray
) -> None:
    for node in range(len(source.stress)):
        offset, row = fill_history(source, node), table[node]
        if isnan(offset.scale + row[0] + row[1] + row[4] + row[5]):
            continue
        best = _search(source.history, offset, row, work)
        out[0, node], out[1, node] = best.utilisation, best.shear if has_shear(row) else nan
        out[2, node], out[3, node] = best.amplitude, best.mean
        out[4, node], out[5, node], out[6, node] = best.normal


def find_worst_plane(stress: FloatArray, loads: Loads | None, form: PlaneCriterion) -> WorstPlane:
    """Find each node's worst plane for one criterion.

    Args:
        stress: (nodes, channels, 6) unit stresses with `loads`, or (nodes, steps, 6) stress states
            without, in MPa.
        loads: The factor on each channel at each step, or None.
        form: The criterion's coefficients.

    Returns:
        The plane with the highest utilisation, and the stresses on it. NaN where stress is missing.
    """
    source = build_block_input(stress, loads)
    steps = len(source.history) // 6
    work = _WorkArrays(
        np.arange(len(source.history) // TILE), allocate_cell_queue(), allocate_outline(steps)
    )
    out = np.full((7, len(stress)), np.nan)
    _fill_worst_planes(source, tabulate_criterion(form, len(stress)), work, out)
    return WorstPlane(out[0], out[1], out[2], out[3], out[4:].T)
