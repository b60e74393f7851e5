"""The tie rule: among the planes of largest C_a, the one with the largest normal stress.

Tied are the summits within 0.1 % of the best C_a, with two refinements.

- Sampling a smooth cycle leaves a row of tiny summits down each flank of a true one. They are
  dropped, but only where the steps lie so close together that the cycle is smooth. A level row of
  them is a flat ridge, a fan of planes, and stays.
- A summit whose circle rests on two steps lies on a flat cone of planes if their difference has
  two nearly equal principal stresses. Every plane of the cone within the 0.1 % is tied too. In a
  history of few steps that holds for the cone of any two steps, whether a summit lies on it or not.
"""

from math import acos, asin, ceil, cos, inf, pi, radians, sin, sqrt

from femfatigue._core.arrays import FloatArray
from femfatigue.kernels.history.layout import TILE, Offset, hydrostatic_at, step_at, tile_at
from femfatigue.kernels.planes.critical.local_maxima import (
    TIE,
    LocalMaxima,
    has_few_steps,
    normal_of,
)
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import WIDTH, bits, largest, lowest_bit, splat
from femfatigue.kernels.simd.tensor import (
    SHEAR_ERROR,
    SQRT_HALF,
    Direction,
    blend,
    cosine,
    distance_squared,
    dot,
    largest_shear,
    minus,
    principal,
    resolver,
)

FLAT = 0.01
"""A cone is flat if C_a varies round it by no more than this share."""
_NEXT_DOOR = cos(radians(5))
_LEVEL = (1 - TIE) / radians(30)
"""Between summits next door to each other, a slope up to this is a flat ridge."""
_SMOOTH = 0.11
"""Steps closer together than this share of C_a, as some 60 steps round a circle are, sample one
smooth stretch of the cycle."""
_ROUNDING = 1e-6
_SAMPLE = radians(10)


@compiled
def normal_stress_max(history: FloatArray, offset: Offset, normal: Direction) -> float:
    """N_max on a plane, in MPa."""
    across = resolver(normal, normal)
    best = splat(-inf)
    for tile in range(len(history) // TILE):
        best = max(hydrostatic_at(history, tile) + dot(tile_at(history, tile), across), best)
    return float(offset.hydrostatic + dot(offset.deviator, across) + offset.scale * largest(best))


@inlined
def _on_cone(axes: tuple[Direction, Direction, Direction], turn: float) -> Direction:
    return blend(SQRT_HALF, axes[0], SQRT_HALF, blend(cos(turn), axes[2], sin(turn), axes[1]))


@compiled
def _along_cone(
    history: FloatArray, offset: Offset, one: int, other: int, least: float
) -> tuple[float, Direction]:
    """The largest N_max where the cone of two steps has a C_a of `least` or more, and its plane."""
    stresses, first, second, third = principal(
        minus(step_at(history, one), step_at(history, other))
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
            value = normal_stress_max(history, offset, _on_cone(axes, middle + k * stride))
            if value > high:
                high, turn = value, k * stride
        for _ in range(6):
            stride *= 0.5
            for trial in (turn - stride, turn + stride):
                if abs(trial) <= reach:
                    value = normal_stress_max(history, offset, _on_cone(axes, middle + trial))
                    if value > high:
                        high, turn = value, trial
        if high > best:
            best, best_plane = high, _on_cone(axes, middle + turn)
    return best, best_plane


@inlined
def _rests_beside(history: FloatArray, summits: LocalMaxima, k: int, other: int) -> bool:
    """Whether each step of summit `k` lies close to a step of summit `other`."""
    widest = 0.0
    for step in summits.steps[k]:
        nearest = inf
        for beside in summits.steps[other]:
            nearest = min(
                nearest, distance_squared(step_at(history, step), step_at(history, beside))
            )
        widest = max(widest, nearest)
    return bool(widest <= (_SMOOTH * summits.best[0]) ** 2)


@inlined
def _is_ripple(history: FloatArray, summits: LocalMaxima, k: int) -> bool:
    """Whether a summit lies on the flank of a higher one that rests on nearly the same stresses."""
    for other in range(summits.found[0]):
        rise = summits.amplitudes[other] - summits.amplitudes[k]
        if rise > _ROUNDING * summits.best[0]:
            closeness = min(abs(cosine(normal_of(summits, k), normal_of(summits, other))), 1.0)
            is_steep = closeness > _NEXT_DOOR and rise > _LEVEL * summits.best[0] * acos(closeness)
            if is_steep and _rests_beside(history, summits, k, other):
                return True
    return False


@inlined
def _is_repeated(history: FloatArray, step: int) -> bool:
    """Whether an earlier step has the same deviator."""
    found, deviator = False, step_at(history, step)
    for earlier in range(step):
        found |= distance_squared(step_at(history, earlier), deviator) < 1e-12
    return found


@inlined
def _along_all_cones(history: FloatArray, offset: Offset, least: float) -> tuple[float, Direction]:
    """`_along_cone` for every pair of steps."""
    best, best_plane = -inf, (0.0, 0.0, 1.0)
    for one in range(len(history) // 6):
        for tile in range(one // WIDTH + 1):
            shears = largest_shear(minus(tile_at(history, tile), step_at(history, one)))
            flags = bits(shears >= 2.0 * least * (1.0 - SHEAR_ERROR))
            while flags:
                other = tile * WIDTH + lowest_bit(flags)
                flags &= flags - 1
                if (
                    other < one
                    and not _is_repeated(history, one)
                    and not _is_repeated(history, other)
                ):
                    value, plane = _along_cone(history, offset, one, other, least)
                    if value > best:
                        best, best_plane = value, plane
    return best, best_plane


@compiled
def break_tie(history: FloatArray, offset: Offset, summits: LocalMaxima) -> tuple[float, Direction]:
    """The largest N_max among the tied planes, in MPa, and its plane."""
    least = TIE * summits.best[0]
    best, best_plane = -inf, normal_of(summits, 0)
    if has_few_steps(history):
        best, best_plane = _along_all_cones(history, offset, least)
    steps, walked = summits.steps, (-1, -1)
    for k in range(summits.found[0]):
        if summits.amplitudes[k] < least or _is_ripple(history, summits, k):
            continue
        value = normal_stress_max(history, offset, normal_of(summits, k))
        if value > best:
            best, best_plane = value, normal_of(summits, k)
        if has_few_steps(history):
            continue
        for side in range(1 if steps[k, 1] == steps[k, 2] else 3):
            one, other = steps[k, side], steps[k, (side + 1) % 3]
            if (min(one, other), max(one, other)) != walked:
                walked = (min(one, other), max(one, other))
                value, plane = _along_cone(history, offset, one, other, least)
                if value > best:
                    best, best_plane = value, plane
    return best, best_plane
