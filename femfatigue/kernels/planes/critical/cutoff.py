"""Bound N_max on the critical plane without finding that plane, so that a search can be left out.

Let L be a lower limit on the C_a of a tied plane. On such a plane, some step has a shear of L or
more about the centre of the path. If that step's largest shear is d, Mohr's circle puts the step's
normal stress within sqrt(d² - L²) of the circle's middle. Only the few outermost steps have d >= L.

These steps confine the normal stress that the path's longest chord puts on a tied plane. Each step
is a multiple of the chord plus a remainder, which adds at most its highest principal stress.
"""

from math import inf, sqrt

from femfatigue._core.arrays import FloatArray
from femfatigue.kernels.history.layout import TILE, Offset, read_hydrostatic, read_step, read_tile
from femfatigue.kernels.measures import LARGEST_NORMAL
from femfatigue.kernels.planes.critical.local_maxima import TIE
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import WIDTH, load, pack_bits, reduce_max, splat, where
from femfatigue.kernels.simd.tensor import (
    SHEAR_ERROR,
    TINY,
    Deviator,
    add_scaled,
    dot,
    estimate_max_shear,
    estimate_outer_principals,
    subtract,
)

_ESTIMATES = 4.0 * SHEAR_ERROR
"""An estimated principal stress errs by less than this share of the deviator's length."""


@inlined
def find_harmless_normal_stress(cutoffs: FloatArray, amplitude: float) -> float:
    """Return the highest N_max at which C_a + k N_max stays within each of a node's stresses.

    Args:
        cutoffs: (n, 2) pairs of a coefficient k and a stress in MPa.
        amplitude: C_a in MPa.

    Returns:
        N_max in MPa, or -inf if there is no pair, if a stress is NaN or if a k is not positive.
    """
    enough = inf if len(cutoffs) else -inf
    for row in range(len(cutoffs)):
        allowed = (cutoffs[row, 1] - amplitude) / cutoffs[row, 0]
        if not (cutoffs[row, 0] > 0.0 and allowed > -inf):
            return -inf
        enough = min(enough, allowed)
    return enough


@inlined
def _confine_normal_stress(
    history: FloatArray, centre: Deviator, shears: FloatArray, least: float, along: Deviator
) -> tuple[float, float]:
    """Return the lowest and highest normal stress of the unit deviator `along` on a tied plane.

    Args:
        shears: (steps,) each step's d about `centre`, or more.
        least: L, in the history's scale.
    """
    high, low = splat(-inf), splat(inf)
    for tile in range(len(history) // TILE):
        shear = (1.0 + SHEAR_ERROR) * load(shears, tile * WIDTH)
        is_outer = shear >= least
        if pack_bits(is_outer):
            step = subtract(read_tile(history, tile), centre)
            share = dot(step, along) / (dot(step, step) + TINY)
            first, third = estimate_outer_principals(step)
            above, below = estimate_outer_principals(add_scaled(along, -share, step))
            middle = 0.5 * share * (first + third)
            reach = abs(share) * sqrt(max(shear * shear - least * least, 0.0))
            high = max(where(is_outer, middle + reach + above, -inf), high)
            low = min(where(is_outer, middle - reach + below, inf), low)
    highest, lowest = estimate_outer_principals(along)
    slack = 2.0 * _ESTIMATES
    return max(-reduce_max(-low), lowest) - slack, min(reduce_max(high), highest) + slack


@compiled
def bound_normal_stress_max(
    history: FloatArray,
    offset: Offset,
    centre: Deviator,
    shears: FloatArray,
    ends: tuple[int, int],
    enough: float,
) -> float:
    """Return an upper limit on N_max in MPa, which holds on every plane that the search could give.

    Args:
        centre: Any origin, in the history's scale.
        shears: (steps,) each step's largest shear about `centre`, or more.
        ends: The two steps from which the search would start.
        enough: The limit is not refined below this stress in MPa. If the limit cannot be brought
            down to this stress, the result is infinite.
    """
    if enough == -inf:
        return inf
    chord = subtract(read_step(history, ends[0]), read_step(history, ends[1]))
    zero = (0.0, 0.0, 0.0, 0.0, 0.0)
    along = add_scaled(zero, 1.0 / sqrt(dot(chord, chord)), chord)
    least = 0.5 * TIE * (1.0 - SHEAR_ERROR) * estimate_max_shear(chord)
    low, high = _confine_normal_stress(history, centre, shears, least, along)
    # Dividing by the larger of the two sizes keeps the squares within float32.
    size = max(sqrt(dot(offset.deviator, offset.deviator)), offset.scale)
    shift, ratio = add_scaled(zero, 1.0 / size, offset.deviator), offset.scale / size
    allowed, highest = (enough - offset.hydrostatic) / size, splat(-inf)
    for tile in range(len(history) // TILE):
        step = add_scaled(shift, ratio, read_tile(history, tile))
        length = sqrt(dot(step, step))
        p = ratio * read_hydrostatic(history, tile) + _ESTIMATES * length
        normal = p + LARGEST_NORMAL * length
        if pack_bits(normal > allowed):
            part = dot(step, along)
            rest = estimate_outer_principals(add_scaled(step, -part, along))[0]
            normal = p + rest + max(part * low, part * high)
            if pack_bits(normal > allowed):
                normal = min(p + estimate_outer_principals(step)[0], normal)
                if pack_bits(normal > allowed):
                    return inf
        highest = max(normal, highest)
    return float(offset.hydrostatic + size * reduce_max(highest))
