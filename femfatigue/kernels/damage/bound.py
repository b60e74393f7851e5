"""Bound the worst plane's damage from the cycles on a plane within an angle r of the worst one.

Turning a plane by r changes its normal stress by sin(2r) times its shear stress, plus sin²(r) times
a difference of two normal stresses. That gives two bounds.

- To first order, no cycle's ends move further than that change.
- Rainflow damage is convex in the signal where the damage of one cycle is convex in its amplitude.
  At the worst plane the first-order changes then cancel in the sum, and the amplitudes need only
  be divided by cos(2r). This bound is far closer. A mean stress adds a term in sin²(r) to it.

The S-N curve is not convex at a knee, nor a Haigh curve at a corner that points inward. A cycle
that could reach such a corner adds to the second bound the most that the corner can hide. At a
bend, that amount is how far the curve lies below the tangent on the other side of the bend. At a
jump, it follows from the plane's mirror image about the worst plane, which has no higher damage.
"""

from math import hypot, sqrt
from typing import NamedTuple

from femfatigue._core.arrays import FloatArray
from femfatigue.kernels.damage.miner import DamageTable, limit_at, look_up
from femfatigue.kernels.history.ball import farthest
from femfatigue.kernels.history.extremes import extremes
from femfatigue.kernels.history.layout import TILE, Offset, step_at, tile_at
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import largest, splat
from femfatigue.kernels.simd.tensor import (
    SQRT3,
    Deviator,
    Direction,
    dot,
    minus,
    plus,
    resolver,
    tangents,
)


class Extent(NamedTuple):
    """What holds for one condition at one node, on every plane. Stresses are in MPa."""

    centre: Deviator
    """Of a ball round the deviator's path, in the units of the history."""
    radius: float
    """Of that ball, in sqrt(J2)."""
    spread: float
    """No two normal stresses of one step differ by more."""
    steepest: float
    """The largest slope of the limit against any mean stress that can occur."""
    is_hollow: bool
    """Whether a mean stress can reach an inward corner of the limit's curve."""
    is_bent: bool
    """Whether a cycle can reach any corner, of that curve or of the S-N curve."""


@inlined
def _slope_after(curve: FloatArray, k: int) -> float:
    """The slope from point k to the next. The curve is level beyond its ends."""
    if k < 0 or k + 1 >= len(curve) or curve[k + 1, 0] - curve[k, 0] < 1e-9:
        return 0.0
    return float((curve[k + 1, 1] - curve[k, 1]) / (curve[k + 1, 0] - curve[k, 0]))


@inlined
def _inward_bend(curve: FloatArray, k: int) -> float:
    """How much the slope rises at point k. Of repeated points, the last one has the bend."""
    if k + 1 < len(curve) and curve[k + 1, 0] - curve[k, 0] < 1e-9:
        return 0.0
    before = k - 1
    while before >= 0 and curve[k, 0] - curve[before, 0] < 1e-9:
        before -= 1
    return max(_slope_after(curve, k) - _slope_after(curve, before), 0.0)


@compiled
def lowest_limit(curve: FloatArray, low: float, high: float) -> float:
    """The lowest fatigue limit at any mean stress from `low` to `high`, all in MPa."""
    found = min(limit_at(curve, low), limit_at(curve, high))
    for k in range(len(curve)):
        if low < curve[k, 0] < high:
            found = min(found, curve[k, 1])
    return found


@compiled
def measure_extent(
    history: FloatArray, offset: Offset, curve: FloatArray, table: DamageTable
) -> Extent:
    """Take the sizes of one condition's history that the bounds need."""
    one = step_at(history, farthest(history, step_at(history, 0))[1])
    centre = plus(one, 0.5, minus(step_at(history, farthest(history, one)[1]), one))
    radius = offset.scale * sqrt(farthest(history, centre)[0])
    von_mises, low, high = extremes(history, offset)
    amplitude = 0.5 * (high - low) + 2.0 / SQRT3 * radius
    low, high = low - 2.0 / 3.0 * von_mises, high + 2.0 / 3.0 * von_mises
    steepest, is_hollow = 0.0, False
    for k in range(len(curve)):
        if curve[k, 0] < high and curve[min(k + 1, len(curve) - 1), 0] > low:
            steepest = max(steepest, abs(_slope_after(curve, k)))
        is_hollow |= low < curve[k, 0] < high and _inward_bend(curve, k) > 1e-6
    corner = table.corners[0, 0] if len(table.corners) else 1e30
    corner = table.knee if table.knee > 0.0 else corner
    is_bent = is_hollow or amplitude > corner * lowest_limit(curve, low, high)
    return Extent(centre, radius, 2.0 / SQRT3 * von_mises, steepest, is_hollow, is_bent)


@compiled
def measure_reach(
    history: FloatArray, offset: Offset, extent: Extent, normal: Direction, tilt: float
) -> tuple[float, float]:
    """How far in MPa the normal stress can change within a cell; `tilt` is sin²(r).

    The change is the sum of a part that differs from step to step, and a part common to all steps.
    """
    u, v = tangents(normal)
    along, across = resolver(u, normal), resolver(v, normal)
    x0, y0, squared = dot(extent.centre, along), dot(extent.centre, across), splat(0.0)
    for tile in range(len(history) // TILE):
        deviators = tile_at(history, tile)
        x, y = dot(deviators, along) - x0, dot(deviators, across) - y0
        squared = max(x * x + y * y, squared)
    middle = plus(offset.deviator, offset.scale, extent.centre)
    turn = 2.0 * sqrt(tilt * (1.0 - tilt))
    return (
        turn * offset.scale * sqrt(largest(squared)) + 2.0 * tilt * extent.radius,
        turn * hypot(dot(middle, along), dot(middle, across))
        + 2.0 * tilt * sqrt(dot(middle, middle)),
    )


@inlined
def _past_knee(table: DamageTable, amplitude: float, limit: float) -> float:
    ratio = amplitude / max(limit, 1e-300)
    return look_up(table, ratio) if ratio > table.knee else 0.0


@inlined
def _hidden_by_corners(table: DamageTable, ratio: float, value: float, reach: float) -> float:
    """The damage that the S-N curve can hide, if a `ratio` of damage `value` moves by `reach`."""
    hidden = 0.0
    for k in range(len(table.corners)):
        above = ratio - table.corners[k, 0]
        if abs(above) < reach:
            slope = table.corners[k, 2] if above > 0.0 else table.corners[k, 3]
            hidden = max(hidden, table.corners[k, 1] + slope * above - value)
    above = ratio - table.knee
    if table.knee > 0.0 and -reach < above < 2.0 * reach:
        worst = table.knee + 0.5 * max(above, 0.0)
        hidden += max(2.0 * look_up(table, worst) - look_up(table, table.knee + abs(above)), 0.0)
    return hidden


@compiled
def bound_damage(
    cycles: FloatArray,
    signal: tuple[float, float],
    curve: FloatArray,
    table: DamageTable,
    extent: Extent,
    cell: tuple[float, float, float],
) -> tuple[float, float, float, float, float]:
    """Sum the damage of a plane's cycles, and the terms of both bounds.

    Args:
        cycles: (cycles, 2) the ends of each cycle.
        signal: The scale and the steady part that turn those ends into MPa.
        cell: sin²(r), and the two results of `measure_reach`, which only a bent extent needs.

    Returns:
        The damage and the guide as of `miner_sum`, the second-order bound without corners, what
        the corners add to that bound, and the first-order bound.
    """
    (scale, steady), (tilt, reach, shift) = signal, cell
    mean_reach, highest = reach + shift, 0.0
    for point in range(len(curve)):
        highest = max(highest, curve[point, 1])
    damage = guide = second = hidden = first = 0.0
    for k in range(len(cycles)):
        amplitude = 0.5 * scale * abs(cycles[k, 1] - cycles[k, 0])
        mean = steady + 0.5 * scale * (cycles[k, 1] + cycles[k, 0])
        limit = limit_at(curve, mean)
        ratio = amplitude / (limit + 1e-300)
        value = look_up(table, ratio)
        guide += value
        damage += value if ratio > table.harmless else 0.0
        # The plane at right angles has another mean, and so may bear a larger amplitude.
        change = extent.steepest * extent.spread
        lowered = limit - tilt * (2.0 * limit + change + min(change, highest - limit))
        if extent.is_hollow:
            for point in range(len(curve)):
                distance = abs(mean - curve[point, 0])
                if distance < 2.0 * mean_reach:
                    lowered -= _inward_bend(curve, point) * min(distance, 2 * mean_reach - distance)
        second += _past_knee(table, amplitude, lowered)
        if extent.is_bent:
            # The ratio rises most where the peak rises and the valley moves with it or against it.
            lowest = max(limit - extent.steepest * shift, 1e-30)
            raised = max(
                (amplitude + reach) / lowest,
                amplitude / max(lowest - extent.steepest * reach, 1e-30),
            )
            first += _past_knee(table, raised, 1.0)
            ratio = min(ratio, 1e30)
            hidden += _hidden_by_corners(table, ratio, value, abs(raised - ratio))
    return damage, guide, second, hidden, first if extent.is_bent else second
