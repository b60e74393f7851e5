"""Compute the measures that need only one pass over a history.

Every function takes a history and its offset as `layout` describes them.
"""

from math import inf, sqrt

from femfatigue._core.arrays import FloatArray
from femfatigue.kernels.history.layout import (
    TILE,
    Offset,
    locate_step,
    pick_largest,
    read_hydrostatic,
    read_step,
    read_tile,
)
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import (
    WIDTH,
    Real,
    load_one,
    pack_bits,
    reduce_max,
    splat,
    store,
    where,
)
from femfatigue.kernels.simd.tensor import (
    SHEAR_ERROR,
    SQRT3,
    Deviator,
    Direction,
    add_scaled,
    build_resolver,
    dot,
    estimate_max_shear,
    find_shear_planes,
    subtract,
)

_WELL_INSIDE = 0.75
"""Steps below this share of the highest shear seldom matter to the search for a plane."""


@compiled
def find_extremes(history: FloatArray, offset: Offset) -> tuple[float, float, float]:
    """Return the largest von Mises stress and the lowest and highest hydrostatic stress, in MPa."""
    # Dividing by the larger of the two sizes keeps the squares within float32.
    size = max(sqrt(dot(offset.deviator, offset.deviator)), offset.scale)
    shift = add_scaled((0.0, 0.0, 0.0, 0.0, 0.0), 1.0 / size, offset.deviator)
    squared, high, low = splat(0.0), splat(-inf), splat(inf)
    for tile in range(len(history) // TILE):
        deviator, p = (
            add_scaled(shift, offset.scale / size, read_tile(history, tile)),
            read_hydrostatic(history, tile),
        )
        squared, high, low = max(dot(deviator, deviator), squared), max(p, high), min(p, low)
    return (
        SQRT3 * size * sqrt(reduce_max(squared)),
        offset.hydrostatic - offset.scale * reduce_max(-low),
        offset.hydrostatic + offset.scale * reduce_max(high),
    )


@inlined
def find_normal_extremes(history: FloatArray, normal: Direction) -> tuple[int, int]:
    """Return the steps of the lowest and of the highest normal stress on a plane."""
    across = build_resolver(normal, normal)
    low, high, low_tile, high_tile = splat(inf), splat(-inf), splat(0.0), splat(0.0)
    for tile in range(len(history) // TILE):
        value = read_hydrostatic(history, tile) + dot(read_tile(history, tile), across)
        low_tile = where(value < low, tile, low_tile)
        high_tile = where(value > high, tile, high_tile)
        low, high = min(value, low), max(value, high)
    return pick_largest(-low, low_tile)[1], pick_largest(high, high_tile)[1]


@inlined
def resolve_normal_stress(
    history: FloatArray, offset: Offset, normal: Direction, low: int, high: int
) -> tuple[Real, Real]:
    """Return the amplitude and mean in MPa of the normal stress between steps `low` and `high`.

    `normal` is the unit normal of one plane, or of 16 planes.
    """
    across = build_resolver(normal, normal)
    one = dot(read_step(history, low), across) + load_one(history, locate_step(low) + 5 * WIDTH)
    other = dot(read_step(history, high), across) + load_one(history, locate_step(high) + 5 * WIDTH)
    half, steady = 0.5 * offset.scale, offset.hydrostatic + dot(offset.deviator, across)
    return half * abs(other - one), steady + half * (other + one)


@compiled
def fill_shears(
    history: FloatArray, centre: Deviator, far_step: int, sensitivity: float, shears: FloatArray
) -> tuple[float, int]:
    """Fill `shears`, (steps,), with each step's largest shear stress about `centre`.

    A tile that lies well inside `far_step` gets sqrt(J2) instead, which is cheaper and never lower.

    Returns:
        The highest of the shear stresses, in the history's scale, and the step at which Dang
        Van's sum, shear + sensitivity * p, is highest.
    """
    known = estimate_max_shear(subtract(read_step(history, far_step), centre))
    known_sum = known * (1.0 - 4.0 * SHEAR_ERROR) + sensitivity * load_one(
        history, locate_step(far_step) + 5 * WIDTH
    )
    outermost, best, best_tile = splat(0.0), splat(-inf), splat(0.0)
    for tile in range(len(history) // TILE):
        deviator = subtract(read_tile(history, tile), centre)
        shear, tension = (
            sqrt(dot(deviator, deviator)),
            sensitivity * read_hydrostatic(history, tile),
        )
        if pack_bits((shear >= _WELL_INSIDE * known) | (shear + tension >= known_sum)):
            shear = estimate_max_shear(deviator)
        store(shears, tile * WIDTH, shear)
        outermost = max(shear, outermost)
        best_tile = where(shear + tension > best, tile, best_tile)
        best = max(shear + tension, best)
    return reduce_max(outermost), pick_largest(best, best_tile)[1]


@compiled
def compute_shear_and_hydrostatic(
    history: FloatArray, offset: Offset, centre: Deviator, step: int
) -> tuple[float, float]:
    """Return one step's exact largest shear about `centre` and its hydrostatic stress, in MPa."""
    shear = find_shear_planes(subtract(read_step(history, step), centre))[0]
    p = load_one(history, locate_step(step) + 5 * WIDTH)
    return offset.scale * shear, offset.hydrostatic + offset.scale * p
