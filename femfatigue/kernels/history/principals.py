"""The extremes of the principal stresses over a cycle, for the static criteria."""

from math import inf, isnan, sqrt

import numpy as np

from femfatigue._core.arrays import Fields, FloatArray
from femfatigue.kernels.history.block_input import BlockInput, fill_history
from femfatigue.kernels.history.layout import (
    TILE,
    hydrostatic_at,
    index_of,
    step_at,
    tile_at,
    winner,
)
from femfatigue.kernels.simd.compiling import entry_point, inlined
from femfatigue.kernels.simd.lanes import WIDTH, Lanes, Real, item, splat, where
from femfatigue.kernels.simd.tensor import dot, outer_principals, plus, principal


@inlined
def _measures(top: Real, bottom: Real, ratio: float) -> tuple[Real, Real, Real, Real]:
    return top, -bottom, top - bottom, max(top, 0.0) - ratio * min(bottom, 0.0)


@inlined
def _higher(best: tuple[Lanes, Lanes], value: Lanes, tile: int) -> tuple[Lanes, Lanes]:
    return max(value, best[0]), where(value > best[0], tile, best[1])


@entry_point
def _principal_stresses(source: BlockInput, ratio: FloatArray, out: FloatArray) -> None:
    """A quick scan finds each measure's step, where it is then taken exactly."""
    history = source.history
    for node in range(len(source.stress)):
        offset = fill_history(source, node)
        if isnan(offset.scale):
            continue
        size = max(sqrt(dot(offset.deviator, offset.deviator)), offset.scale)
        size += 1e-20 * abs(offset.hydrostatic)
        shift = plus((0.0, 0.0, 0.0, 0.0, 0.0), 1.0 / size, offset.deviator)
        scale, steady = offset.scale / size, offset.hydrostatic / size
        a = b = c = d = (splat(-inf), splat(0.0))
        for tile in range(len(history) // TILE):
            top, bottom = outer_principals(plus(shift, scale, tile_at(history, tile)))
            p = steady + scale * hydrostatic_at(history, tile)
            values = _measures(p + top, p + bottom, ratio[node])
            a, b = _higher(a, values[0], tile), _higher(b, values[1], tile)
            c, d = _higher(c, values[2], tile), _higher(d, values[3], tile)
        for row, (highest, tiles) in enumerate((a, b, c, d)):
            step = winner(highest, tiles)[1]
            first, _, third = principal(plus(shift, scale, step_at(history, step)))[0]
            mean = steady + scale * item(history, index_of(step) + 5 * WIDTH)
            exact = _measures(mean + max(first, third), mean + min(first, third), ratio[node])
            out[row, node] = size * exact[row]
        out[1, node] = -out[1, node]


def principal_stresses(source: BlockInput, tension_to_compression: FloatArray) -> Fields:
    """The `Measures` of `Need.PRINCIPAL`."""
    out = np.full((4, len(source.stress)), np.nan)
    _principal_stresses(source, tension_to_compression, out)
    names = ("principal_max", "principal_min", "tresca_max", "coulomb_mohr_max")
    return dict(zip(names, out, strict=True))
