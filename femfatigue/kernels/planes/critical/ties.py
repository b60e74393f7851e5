"""Choose, among the planes of largest C_a, the plane with the largest normal stress.

The local maxima within 0.1 % of the best C_a are tied, with two refinements.

- Sampling a smooth cycle leaves a row of tiny local maxima on each side of a true one. Such ripple
  is ignored, but only where the steps lie so close together that the cycle is smooth. A row of
  equally high maxima is a true fan of tied planes, and stays.
- If the difference of two support steps has two nearly equal principal stresses, C_a is nearly
  constant on a cone of planes. Every plane of the cone within the 0.1 % is tied too. In a history
  of few steps that holds for the cone of any two steps, with or without a local maximum on the
  cone.
"""

from math import acos, asin, ceil, cos, inf, pi, radians, sin, sqrt

from femfatigue._core.arrays import FloatArray
from femfatigue.kernels.history.layout import TILE, Offset, read_hydrostatic, read_step, read_tile
from femfatigue.kernels.planes.critical.local_maxima import (
    TIE,
    LocalMaxima,
    get_normal,
    has_few_steps,
)
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import WIDTH, find_lowest_bit, pack_bits, reduce_max, splat
from femfatigue.kernels.simd.tensor import (
    SHEAR_ERROR,
    SQRT_HALF,
    Direction,
    blend,
    build_resolver,
    dot,
    dot_directions,
    estimate_max_shear,
    solve_principals,
    square_distance,
    subtract,
)

FLAT = 0.01
"""A cone is flat if C_a varies around the cone by no more than this share."""
_NEIGHBOURING = cos(radians(5))
_LEVEL = (1 - TIE) / radians(30)
"""Neighbouring maxima count as equally high if C_a has at most this slope between them."""
_SMOOTH = 0.11
"""Steps closer together than this share of C_a, as some 60 steps around a circle are, sample
one smooth stretch of the cycle."""
_FEW_STEPS = 2.5
"""The support steps of a ripple lie within this many steps' travel of its higher neighbour's."""
_ROUNDING = 1e-6
_SAMPLE = radians(10)


@compiled
def find_normal_stress_max(history: FloatArray, offset: Offset, normal: Direction) -> float:
    """Return N_max on the plane with this unit normal, in MPa."""
    across = build_resolver(normal, normal)
    best = splat(-inf)
    for tile in range(len(history) // TILE):
        best = max(read_hydrostatic(history, tile) + dot(read_tile(history, tile), across), best)
    return float(
        offset.hydrostatic + dot(offset.deviator, across) + offset.scale * reduce_max(best)
    )


@inlined
def _locate_on_cone(axes: tuple[Direction, Direction, Direction], turn: float) -> Direction:
    return blend(SQRT_HALF, axes[0], SQRT_HALF, blend(cos(turn), axes[2], sin(turn), axes[1]))


@compiled
def _search_cone(
    history: FloatArray, offset: Offset, one: int, other: int, least: float
) -> tuple[float, Direction]:
    """Return the largest N_max, and its plane, where the cone of two steps has C_a >= `least`."""
    stresses, first, second, third = solve_principals(
        subtract(read_step(history, one), read_step(history, other))
    )
    top, drop = 0.25 * abs(stresses[0] - stresses[2]), 0.25 * abs(stresses[1] - stresses[2])
    best, best_plane = -inf, first
    if drop > FLAT * top or top < least:
        return best, best_plane
    # C_a = top - drop sin^2(turn), which leaves two arcs, or the whole cone.
    axes = (first, second, third)
    reach = 0.5 * pi if drop <= top - least else asin(sqrt((top - least) / drop))
    samples = max(ceil(reach / _SAMPLE), 1)
    for middle in (0.0, pi):
        high, turn, stride = -inf, 0.0, reach / samples
        for k in range(-samples, samples + 1):
            value = find_normal_stress_max(
                history, offset, _locate_on_cone(axes, middle + k * stride)
            )
            if value > high:
                high, turn = value, k * stride
        for _ in range(6):
            stride *= 0.5
            for trial in (turn - stride, turn + stride):
                if abs(trial) <= reach:
                    value = find_normal_stress_max(
                        history, offset, _locate_on_cone(axes, middle + trial)
                    )
                    if value > high:
                        high, turn = value, trial
        if high > best:
            best, best_plane = high, _locate_on_cone(axes, middle + turn)
    return best, best_plane


@inlined
def _has_similar_support(history: FloatArray, maxima: LocalMaxima, k: int, other: int) -> bool:
    """Tell whether each support step of maximum `k` is a few steps' travel from one of `other`.

    Two separate peaks of the cycle may have nearly the same stress, but they lie further apart than
    the neighbouring steps of one peak do.
    """
    is_similar, last = True, len(history) // 6 - 1
    for step in maxima.steps[k]:
        deviator, nearest, spacing = read_step(history, step), inf, 0.0
        for beside in maxima.steps[other]:
            nearest = min(nearest, square_distance(deviator, read_step(history, beside)))
        for neighbour in (max(step - 1, 0), min(step + 1, last)):
            spacing = max(spacing, square_distance(deviator, read_step(history, neighbour)))
        is_similar &= nearest <= min((_SMOOTH * maxima.best[0]) ** 2, _FEW_STEPS**2 * spacing)
    return is_similar


@inlined
def _is_ripple(history: FloatArray, maxima: LocalMaxima, k: int) -> bool:
    """Tell whether a maximum lies just below a higher one with nearly the same support steps."""
    for other in range(maxima.found[0]):
        rise = maxima.amplitudes[other] - maxima.amplitudes[k]
        if rise > _ROUNDING * maxima.best[0]:
            closeness = min(
                abs(dot_directions(get_normal(maxima, k), get_normal(maxima, other))), 1.0
            )
            is_steep = closeness > _NEIGHBOURING and rise > _LEVEL * maxima.best[0] * acos(
                closeness
            )
            if is_steep and _has_similar_support(history, maxima, k, other):
                return True
    return False


@inlined
def _is_repeated(history: FloatArray, step: int) -> bool:
    """Tell whether an earlier step has the same deviator."""
    found, deviator = False, read_step(history, step)
    for earlier in range(step):
        found |= square_distance(read_step(history, earlier), deviator) < 1e-12
    return found


@inlined
def _search_all_cones(history: FloatArray, offset: Offset, least: float) -> tuple[float, Direction]:
    """Return the best result of `_search_cone` over every pair of steps."""
    best, best_plane = -inf, (0.0, 0.0, 1.0)
    for one in range(len(history) // 6):
        for tile in range(one // WIDTH + 1):
            shears = estimate_max_shear(subtract(read_tile(history, tile), read_step(history, one)))
            flags = pack_bits(shears >= 2.0 * least * (1.0 - SHEAR_ERROR))
            while flags:
                other = tile * WIDTH + find_lowest_bit(flags)
                flags &= flags - 1
                if (
                    other < one
                    and not _is_repeated(history, one)
                    and not _is_repeated(history, other)
                ):
                    value, plane = _search_cone(history, offset, one, other, least)
                    if value > best:
                        best, best_plane = value, plane
    return best, best_plane


@compiled
def break_tie(history: FloatArray, offset: Offset, maxima: LocalMaxima) -> tuple[float, Direction]:
    """Return the largest N_max among the tied planes, in MPa, and that plane's unit normal."""
    least = TIE * maxima.best[0]
    best, best_plane = -inf, get_normal(maxima, 0)
    if has_few_steps(history):
        best, best_plane = _search_all_cones(history, offset, least)
    steps, walked = maxima.steps, (-1, -1)
    for k in range(maxima.found[0]):
        if maxima.amplitudes[k] < least or _is_ripple(history, maxima, k):
            continue
        value = find_normal_stress_max(history, offset, get_normal(maxima, k))
        if value > best:
            best, best_plane = value, get_normal(maxima, k)
        if has_few_steps(history):
            continue
        for side in range(1 if steps[k, 1] == steps[k, 2] else 3):
            one, other = steps[k, side], steps[k, (side + 1) % 3]
            if (min(one, other), max(one, other)) != walked:
                walked = (min(one, other), max(one, other))
                value, plane = _search_cone(history, offset, one, other, least)
                if value > best:
                    best, best_plane = value, plane
    return best, best_plane
