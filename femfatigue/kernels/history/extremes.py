"""Measures that one pass over a history gives."""

from math import inf, sqrt

from femfatigue._core.arrays import FloatArray
from femfatigue.kernels.history.layout import (
    TILE,
    Offset,
    hydrostatic_at,
    index_of,
    step_at,
    tile_at,
    winner,
)
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import WIDTH, Real, item, largest, splat, store, where
from femfatigue.kernels.simd.tensor import (
    SQRT3,
    Deviator,
    Direction,
    dot,
    largest_shear,
    minus,
    plus,
    resolver,
    shear_planes,
)


@compiled
def extremes(history: FloatArray, offset: Offset) -> tuple[float, float, float]:
    """The largest von Mises stress, and the lowest and highest hydrostatic stress, in MPa."""
    # Dividing by the larger of the two sizes keeps the squares within float32.
    size = max(sqrt(dot(offset.deviator, offset.deviator)), offset.scale)
    shift = plus((0.0, 0.0, 0.0, 0.0, 0.0), 1.0 / size, offset.deviator)
    squared, high, low = splat(0.0), splat(-inf), splat(inf)
    for tile in range(len(history) // TILE):
        deviator, p = (
            plus(shift, offset.scale / size, tile_at(history, tile)),
            hydrostatic_at(history, tile),
        )
        squared, high, low = max(dot(deviator, deviator), squared), max(p, high), min(p, low)
    return (
        SQRT3 * size * sqrt(largest(squared)),
        offset.hydrostatic - offset.scale * largest(-low),
        offset.hydrostatic + offset.scale * largest(high),
    )


@inlined
def normal_extremes(history: FloatArray, normal: Direction) -> tuple[int, int]:
    """The steps of the lowest and the highest normal stress on a plane."""
    across = resolver(normal, normal)
    low, high, low_tile, high_tile = splat(inf), splat(-inf), splat(0.0), splat(0.0)
    for tile in range(len(history) // TILE):
        value = hydrostatic_at(history, tile) + dot(tile_at(history, tile), across)
        low_tile = where(value < low, tile, low_tile)
        high_tile = where(value > high, tile, high_tile)
        low, high = min(value, low), max(value, high)
    return winner(-low, low_tile)[1], winner(high, high_tile)[1]


@inlined
def normal_stress(
    history: FloatArray, offset: Offset, normal: Direction, low: int, high: int
) -> tuple[Real, Real]:
    """The amplitude and mean in MPa of the normal stress between two steps, on one plane or 16."""
    across = resolver(normal, normal)
    one = dot(step_at(history, low), across) + item(history, index_of(low) + 5 * WIDTH)
    other = dot(step_at(history, high), across) + item(history, index_of(high) + 5 * WIDTH)
    half, steady = 0.5 * offset.scale, offset.hydrostatic + dot(offset.deviator, across)
    return half * abs(other - one), steady + half * (other + one)


@compiled
def shears_about(
    history: FloatArray, centre: Deviator, sensitivity: float, shears: FloatArray
) -> tuple[float, int]:
    """Fill `shears` with each step's largest shear about `centre`.

    Returns their maximum, and the step where shear + sensitivity * p is highest.
    """
    outermost, best, best_tile = splat(0.0), splat(-inf), splat(0.0)
    for tile in range(len(history) // TILE):
        shear = largest_shear(minus(tile_at(history, tile), centre))
        store(shears, tile * WIDTH, shear)
        outermost = max(shear, outermost)
        equivalent = shear + sensitivity * hydrostatic_at(history, tile)
        best_tile = where(equivalent > best, tile, best_tile)
        best = max(equivalent, best)
    return largest(outermost), winner(best, best_tile)[1]


@compiled
def shear_and_pressure(
    history: FloatArray, offset: Offset, centre: Deviator, step: int
) -> tuple[float, float]:
    """One step's largest shear about `centre` and its hydrostatic stress, exactly and in MPa."""
    shear = shear_planes(minus(step_at(history, step), centre))[0]
    p = item(history, index_of(step) + 5 * WIDTH)
    return offset.scale * shear, offset.hydrostatic + offset.scale * p
