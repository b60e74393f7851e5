"""Find the plane of highest damage, by branch and bound.

The planes' normals point at three faces of a cube, which are cut into square cells. The cycles are
counted on each cell's middle plane. A cell is dropped once `bound_damage` shows that the worst
plane, if it lay there, would be within `_TOLERANCE` of the highest damage found. Any other cell is
cut into four.
"""

from math import cos, radians, sin
from typing import NamedTuple

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.kernels.damage.bound import (
    Extent,
    bound_damage,
    find_lowest_limit,
    measure_extent,
    measure_reach,
)
from femfatigue.kernels.damage.counting import Counting
from femfatigue.kernels.damage.duty import DutyHistories, read_history
from femfatigue.kernels.damage.gate import gate_history
from femfatigue.kernels.damage.miner import sum_damage
from femfatigue.kernels.damage.rainflow import count_into
from femfatigue.kernels.damage.signals import resolve_normal_signal
from femfatigue.kernels.history.layout import TILE, Offset, allocate_aligned, pick_largest
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import WIDTH, load, reduce_max, splat, where
from femfatigue.kernels.simd.tensor import (
    Direction,
    blend,
    build_tangents,
    dot_directions,
    normalise,
)

_TOLERANCE = 0.018
_MAX_DEPTH, _MAX_PLANES = 20, 200_000
"""Past this many cuts of one cell, or planes at one node, a cell's bound counts as its damage."""
_GATED_DEPTHS = (2, 3, 4, 5, 7)
"""The cells of these depths drop the harmless steps of a history before they are cut."""
_WIDEST, _FINEST = radians(2), radians(0.4)


class Search(NamedTuple):
    """Work arrays for the search at one node."""

    cells: FloatArray
    """A stack of rows: bound, cube face, two coordinates on that face, depth, and level."""
    extents: FloatArray
    """(conditions, 10) each condition's `Extent`."""
    kept: FloatArray
    """(levels, values) the gated histories. Level 0 is the whole history, and level 1 is row 0."""
    lengths: IntArray
    """(levels, conditions) how many values each gated history has."""


def allocate_search(conditions: int, values: int, has_knee: bool) -> Search:
    """Allocate the work arrays for a duty cycle whose histories have `values` values in all."""
    levels = len(_GATED_DEPTHS) * has_knee
    return Search(
        np.empty((32 + 3 * _MAX_DEPTH, 6)),
        np.empty((conditions, 10)),
        allocate_aligned(levels * values).reshape(levels, values),
        np.zeros((levels, conditions), np.int64),
    )


@inlined
def _read_condition(
    duty: DutyHistories, search: Search, node: int, condition: int, level: int
) -> tuple[FloatArray, Offset, Extent]:
    history, offset = read_history(duty, node, condition)
    if level:
        start = duty.starts[condition]
        history = search.kept[level - 1][start : start + search.lengths[level - 1, condition]]
    row = search.extents[condition]
    centre = (row[0], row[1], row[2], row[3], row[4])
    return history, offset, Extent(centre, row[5], row[6], row[7], row[8] > 0.0, row[9] > 0.0)


@compiled
def _locate_cell(face: int, u: float, v: float, depth: int) -> tuple[Direction, float]:
    """Return a cell's middle normal, and sin² of the angle to the cell's farthest corner."""
    middle, half, least = normalise((1.0, u, v)), 1.0 / (3 << depth), 1.0
    for corner in ((half, half), (half, -half), (-half, half), (-half, -half)):
        point = (1.0, u + corner[0], v + corner[1])
        least = min(least, dot_directions(middle, point) ** 2 / dot_directions(point, point))
    return (middle[face], middle[(face + 1) % 3], middle[(face + 2) % 3]), 1.0 - least


@compiled
def compute_plane_damage(
    duty: DutyHistories, counting: Counting, node: int, normal: Direction
) -> tuple[float, float]:
    """Return the damage and continued damage of all conditions on one plane, and fill `shares`."""
    damage = continued = 0.0
    for condition, repeats in enumerate(counting.repeats):
        history, offset = read_history(duty, node, condition)
        points = counting.points
        length, scale, steady = resolve_normal_signal(
            history, offset, normal, counting.signal, points
        )
        cycles = counting.cycles[: count_into(points, length, points, counting.cycles)]
        own, own_continued = sum_damage(
            cycles, scale, steady, counting.curves[node], counting.table
        )
        counting.shares[condition] = repeats * own
        damage, continued = damage + repeats * own, continued + repeats * own_continued
    return damage, continued


@compiled
def _evaluate_cell(
    duty: DutyHistories,
    counting: Counting,
    search: Search,
    node: int,
    level: int,
    cell: tuple[Direction, float],
) -> tuple[float, float, float]:
    """Return the damage and continued damage on the cell's middle plane, and the cell's bound."""
    (normal, tilt), points = cell, counting.points
    curve, table = counting.curves[node], counting.table
    damage = continued = second = allowance = first = 0.0
    for condition, repeats in enumerate(counting.repeats):
        history, offset, extent = _read_condition(duty, search, node, condition, level)
        length, scale, steady = resolve_normal_signal(
            history, offset, normal, counting.signal, points
        )
        cycles = counting.cycles[: count_into(points, length, points, counting.cycles)]
        reach = shift = 0.0
        if extent.reaches_kink:
            reach, shift = measure_reach(history, offset, extent, normal, tilt)
        own = bound_damage(cycles, (scale, steady), curve, table, extent, (tilt, reach, shift))
        damage, continued = damage + repeats * own[0], continued + repeats * own[1]
        second, allowance = second + repeats * own[2], allowance + repeats * own[3]
        first += repeats * own[4]
    return damage, continued, min(second + allowance, max(first, second))


@compiled
def _gate_cell(
    duty: DutyHistories,
    counting: Counting,
    search: Search,
    node: int,
    level: int,
    cell: tuple[Direction, float],
) -> None:
    """Fill the next level with the steps of this level that matter within the cell."""
    (normal, tilt), signal = cell, counting.signal
    for condition in range(len(counting.repeats)):
        history, offset, extent = _read_condition(duty, search, node, condition, level)
        _, scale, steady = resolve_normal_signal(history, offset, normal, signal, counting.points)
        reach, shift = measure_reach(history, offset, extent, normal, tilt)
        highs, lows, tiles = load(signal, WIDTH), load(signal, WIDTH), splat(0.0)
        for tile in range(len(history) // TILE):
            value = load(signal, (tile + 1) * WIDTH)
            tiles, highs, lows = (
                where(value > highs, tile, tiles),
                max(value, highs),
                min(value, lows),
            )
        high, top = pick_largest(highs, tiles)
        low, high = steady - scale * reduce_max(-lows), steady + scale * high
        low, high, least = low - reach - shift, high + reach + shift, 0.0
        for _ in range(4):  # A damaging cycle's mean lies at least `least` inside the extremes.
            limit = find_lowest_limit(counting.curves[node], low + least, high - least)
            least = min(counting.table.harmless * limit, 0.5 * (high - low))
        gate, slack = 2.0 * (least - reach) / scale, 2.0 * reach / scale
        kept, length = search.kept[level][duty.starts[condition] :], len(history)
        if gate > slack:
            length = gate_history(history, signal, top, gate, slack, kept)
        else:
            for k in range(length):
                kept[k] = history[k]
        search.lengths[level, condition] = length


@compiled
def _refine_plane(
    duty: DutyHistories, counting: Counting, node: int, normal: Direction
) -> Direction:
    """Refine a plane by a pattern search on the damage or, if that is 0, the continued damage."""
    damage, continued = compute_plane_damage(duty, counting, node, normal)
    stride, turn = _WIDEST if damage > 0.0 else 4.0 * _WIDEST, 0.0
    while stride > _FINEST:
        u, v = build_tangents(normal)
        for k in (0.0, 1.0, -1.0, 2.0):
            bearing = turn + k * 0.5 * np.pi
            trial = normalise(blend(1.0, normal, stride, blend(cos(bearing), u, sin(bearing), v)))
            new, new_continued = compute_plane_damage(duty, counting, node, trial)
            if new > damage * (1.0 + 1e-4) or (
                damage == 0.0 and new_continued > continued * (1.0 + 1e-4)
            ):
                normal, damage, continued, turn = trial, new, new_continued, bearing
                break
        else:
            stride, turn = 0.5 * stride, turn + 0.7
    return normal


@inlined
def _push(
    cells: FloatArray, floor: int, count: int, row: tuple[float, float, float, float, float, float]
) -> None:
    """Insert a row among the rows from `floor` to `count`, so that the highest bound is on top."""
    while count > floor and cells[count - 1, 0] > row[0]:
        for k in range(6):
            cells[count, k] = cells[count - 1, k]
        count -= 1
    for k in range(6):
        cells[count, k] = row[k]


@compiled
def find_most_damaged_plane(
    duty: DutyHistories, counting: Counting, search: Search, node: int
) -> tuple[Direction, float]:
    """Search the planes of one node.

    Returns:
        The worst plane's normal, and the highest bound of any cell that the search had to give up.
        That bound is 0 when the search is complete.
    """
    for condition in range(len(counting.repeats)):
        history, offset = read_history(duty, node, condition)
        extent = measure_extent(history, offset, counting.curves[node], counting.table)
        row = search.extents[condition]
        row[0], row[1], row[2], row[3], row[4] = extent.centre
        row[5], row[6], row[7], row[8], row[9] = extent[1:]
    cells, count, planes, unresolved = search.cells, 0, 0, 0.0
    best, best_continued, worst = -1.0, -1.0, (1.0, 0.0, 0.0)
    face, u, v, depth, level = 0, 0.0, 0.0, 0, 0
    while True:
        floor, half = count, 1.0 / (3 << depth)
        for k in range(4 if depth else 27):
            if depth:
                x, y = u + half * (k % 2 * 2 - 1), v + half * (k // 2 * 2 - 1)
            else:
                face, x, y = k // 9, 2.0 * half * (k % 3 - 1), 2.0 * half * (k // 3 % 3 - 1)
            cell = _locate_cell(face, x, y, depth)
            damage, continued, bound = _evaluate_cell(duty, counting, search, node, level, cell)
            if damage > best or (damage == best and continued > best_continued):
                best, best_continued, worst = damage, continued, cell[0]
            _push(cells, floor, count, (bound, float(face), x, y, float(depth), float(level)))
            count, planes = count + 1, planes + 1
        while count:
            bound = cells[count - 1, 0]
            if bound > (1.0 + _TOLERANCE) * max(best, unresolved):
                if cells[count - 1, 4] < _MAX_DEPTH and planes < _MAX_PLANES:
                    break
                unresolved = bound
            count -= 1
        if not count:
            return _refine_plane(duty, counting, node, worst), unresolved
        count -= 1
        face, u, v = int(cells[count, 1]), cells[count, 2], cells[count, 3]
        depth, level = int(cells[count, 4]), int(cells[count, 5])
        if len(search.kept) and depth in _GATED_DEPTHS:
            _gate_cell(duty, counting, search, node, level, _locate_cell(face, u, v, depth))
            level += 1
        depth += 1
