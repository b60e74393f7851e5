"""Bound the worst plane's damage from the cycles on a plane within an angle r of the worst one.

Turning a plane by r changes its normal stress by sin(2r) times its shear stress, plus sin²(r) times
a difference of two normal stresses. That gives two bounds.

- To first order, no cycle's peak or valley moves further than that change.
- Rainflow damage is convex in the signal where the damage of one cycle is convex in its amplitude.
  At the worst plane the first-order changes then cancel in the sum, and the amplitudes need only be
  divided by cos(2r). This bound is far closer. A mean stress adds a term in sin²(r) to it.

The S-N curve is not convex at a knee, and a Haigh curve is not convex at a kink that points inward.
A cycle that could reach such a point adds an allowance to the second bound. At a kink, the
allowance is how far the curve lies below the tangent on the other side of the kink. At a jump, the
allowance follows from the plane's mirror image about the worst plane, which has no higher damage.
"""

from math import hypot, sqrt
from typing import NamedTuple

from femfatigue._core.arrays import FloatArray
from femfatigue.kernels.damage.miner import DamageTable, interpolate_limit, look_up_damage
from femfatigue.kernels.history.ball import find_farthest_step
from femfatigue.kernels.history.extremes import find_extremes
from femfatigue.kernels.history.layout import TILE, Offset, read_step, read_tile
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import reduce_max, splat
from femfatigue.kernels.simd.tensor import (
    SQRT3,
    Deviator,
    Direction,
    add_scaled,
    build_resolver,
    build_tangents,
    dot,
    subtract,
)


class Extent(NamedTuple):
    """Bounds that hold on every plane, for one condition at one node. Stresses are in MPa."""

    centre: Deviator
    """The centre of a ball around the deviator's path, in the history's scale."""
    radius: float
    """The radius of that ball, measured as sqrt(J2)."""
    spread: float
    """The largest difference between the normal stresses on two planes at one step."""
    steepest: float
    """The largest slope of the Haigh curve at any mean stress that can occur."""
    reaches_inward_kink: bool
    """Whether a mean stress can reach an inward kink of the Haigh curve."""
    reaches_kink: bool
    """Whether a cycle can reach such a kink, or a kink or jump of the S-N curve."""


@inlined
def _compute_slope(curve: FloatArray, k: int) -> float:
    """Return the slope from point k to the next. The curve is level beyond its ends."""
    if k < 0 or k + 1 >= len(curve) or curve[k + 1, 0] - curve[k, 0] < 1e-9:
        return 0.0
    return float((curve[k + 1, 1] - curve[k, 1]) / (curve[k + 1, 0] - curve[k, 0]))


@inlined
def _measure_inward_kink(curve: FloatArray, k: int) -> float:
    """Return how much the slope rises at point k. Of repeated points, the last has the kink."""
    if k + 1 < len(curve) and curve[k + 1, 0] - curve[k, 0] < 1e-9:
        return 0.0
    before = k - 1
    while before >= 0 and curve[k, 0] - curve[before, 0] < 1e-9:
        before -= 1
    return max(_compute_slope(curve, k) - _compute_slope(curve, before), 0.0)


@compiled
def find_lowest_limit(curve: FloatArray, low: float, high: float) -> float:
    """Return the lowest fatigue limit at any mean stress from `low` to `high`, all in MPa."""
    found = min(interpolate_limit(curve, low), interpolate_limit(curve, high))
    for k in range(len(curve)):
        if low < curve[k, 0] < high:
            found = min(found, curve[k, 1])
    return found


@compiled
def measure_extent(
    history: FloatArray, offset: Offset, curve: FloatArray, table: DamageTable
) -> Extent:
    """Measure one condition's history against the Haigh curve, (points, 2), and the S-N curve."""
    one = read_step(history, find_farthest_step(history, read_step(history, 0))[1])
    centre = add_scaled(
        one, 0.5, subtract(read_step(history, find_farthest_step(history, one)[1]), one)
    )
    radius = offset.scale * sqrt(find_farthest_step(history, centre)[0])
    von_mises, low, high = find_extremes(history, offset)
    amplitude = 0.5 * (high - low) + 2.0 / SQRT3 * radius
    low, high = low - 2.0 / 3.0 * von_mises, high + 2.0 / 3.0 * von_mises
    steepest, reaches_inward_kink = 0.0, False
    for k in range(len(curve)):
        if curve[k, 0] < high and curve[min(k + 1, len(curve) - 1), 0] > low:
            steepest = max(steepest, abs(_compute_slope(curve, k)))
        reaches_inward_kink |= low < curve[k, 0] < high and _measure_inward_kink(curve, k) > 1e-6
    kink = table.kinks[0, 0] if len(table.kinks) else 1e30
    kink = table.knee if table.knee > 0.0 else kink
    reaches_kink = reaches_inward_kink or amplitude > kink * find_lowest_limit(curve, low, high)
    return Extent(
        centre, radius, 2.0 / SQRT3 * von_mises, steepest, reaches_inward_kink, reaches_kink
    )


@compiled
def measure_reach(
    history: FloatArray, offset: Offset, extent: Extent, normal: Direction, tilt: float
) -> tuple[float, float]:
    """Bound how far the normal stress can change within a cell of planes.

    Args:
        normal: The unit normal of the cell's middle plane.
        tilt: sin²(r), where r is the largest angle from that plane to another plane of the cell.

    Returns:
        Two parts in MPa, which add: one that differs between steps, and one common to all steps.
    """
    u, v = build_tangents(normal)
    along, across = build_resolver(u, normal), build_resolver(v, normal)
    x0, y0, squared = dot(extent.centre, along), dot(extent.centre, across), splat(0.0)
    for tile in range(len(history) // TILE):
        deviators = read_tile(history, tile)
        x, y = dot(deviators, along) - x0, dot(deviators, across) - y0
        squared = max(x * x + y * y, squared)
    middle = add_scaled(offset.deviator, offset.scale, extent.centre)
    turn = 2.0 * sqrt(tilt * (1.0 - tilt))
    return (
        turn * offset.scale * sqrt(reduce_max(squared)) + 2.0 * tilt * extent.radius,
        turn * hypot(dot(middle, along), dot(middle, across))
        + 2.0 * tilt * sqrt(dot(middle, middle)),
    )


@inlined
def _look_up_past_knee(table: DamageTable, amplitude: float, limit: float) -> float:
    ratio = amplitude / max(limit, 1e-300)
    return look_up_damage(table, ratio) if ratio > table.knee else 0.0


@inlined
def _allow_for_kinks(table: DamageTable, ratio: float, value: float, reach: float) -> float:
    """Return the allowance for the S-N curve's kinks, if `ratio` can move by `reach`."""
    allowance = 0.0
    for k in range(len(table.kinks)):
        above = ratio - table.kinks[k, 0]
        if abs(above) < reach:
            slope = table.kinks[k, 2] if above > 0.0 else table.kinks[k, 3]
            allowance = max(allowance, table.kinks[k, 1] + slope * above - value)
    above = ratio - table.knee
    if table.knee > 0.0 and -reach < above < 2.0 * reach:
        worst = table.knee + 0.5 * max(above, 0.0)
        allowance += max(
            2.0 * look_up_damage(table, worst) - look_up_damage(table, table.knee + abs(above)), 0.0
        )
    return allowance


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
        cycles: (cycles, 2) the two reversals of each cycle.
        signal: The scale and the constant part that turn the reversals into MPa.
        curve: (points, 2) the fatigue limit against mean stress, in MPa.
        cell: sin²(r), and the two results of `measure_reach`. Those two are used only if
            `extent.reaches_kink`.

    Returns:
        The damage and the continued damage, as `miner_sum` gives them; the second-order bound
        without kinks; the allowance for kinks; and the first-order bound.
    """
    (scale, steady), (tilt, reach, shift) = signal, cell
    mean_reach, highest = reach + shift, 0.0
    for point in range(len(curve)):
        highest = max(highest, curve[point, 1])
    damage = continued = second = allowance = first = 0.0
    for k in range(len(cycles)):
        amplitude = 0.5 * scale * abs(cycles[k, 1] - cycles[k, 0])
        mean = steady + 0.5 * scale * (cycles[k, 1] + cycles[k, 0])
        limit = interpolate_limit(curve, mean)
        ratio = amplitude / (limit + 1e-300)
        value = look_up_damage(table, ratio)
        continued += value
        damage += value if ratio > table.harmless else 0.0
        # The plane at right angles has another mean, and so may bear a larger amplitude.
        change = extent.steepest * extent.spread
        lowered = limit - tilt * (2.0 * limit + change + min(change, highest - limit))
        if extent.reaches_inward_kink:
            for point in range(len(curve)):
                distance = abs(mean - curve[point, 0])
                if distance < 2.0 * mean_reach:
                    lowered -= _measure_inward_kink(curve, point) * min(
                        distance, 2 * mean_reach - distance
                    )
        second += _look_up_past_knee(table, amplitude, lowered)
        if extent.reaches_kink:
            # The ratio rises most where the peak rises and the valley moves with it or against it.
            lowest = max(limit - extent.steepest * shift, 1e-30)
            raised = max(
                (amplitude + reach) / lowest,
                amplitude / max(lowest - extent.steepest * reach, 1e-30),
            )
            first += _look_up_past_knee(table, raised, 1.0)
            ratio = min(ratio, 1e30)
            allowance += _allow_for_kinks(table, ratio, value, abs(raised - ratio))
    return damage, continued, second, allowance, first if extent.reaches_kink else second
