"""Compute the extremes of the principal stresses over a cycle, for the static criteria."""

from math import inf, isnan, sqrt

import numpy as np

from femfatigue._core.arrays import Fields, FloatArray
from femfatigue.kernels.history.block_input import BlockInput, fill_history
from femfatigue.kernels.history.layout import (
    TILE,
    locate_step,
    pick_largest,
    read_hydrostatic,
    read_step,
    read_tile,
)
from femfatigue.kernels.simd.compiling import entry_point, inlined
from femfatigue.kernels.simd.lanes import WIDTH, Lanes, Real, load_one, splat, where
from femfatigue.kernels.simd.tensor import (
    add_scaled,
    dot,
    estimate_outer_principals,
    solve_principals,
)


@inlined
def _combine_principals(top: Real, bottom: Real, ratio: float) -> tuple[Real, Real, Real, Real]:
    """Return σ1, -σ3, and the Tresca and Coulomb-Mohr stresses, from σ1 (top) and σ3 (bottom)."""
    return top, -bottom, top - bottom, max(top, 0.0) - ratio * min(bottom, 0.0)


@inlined
def _keep_higher(best: tuple[Lanes, Lanes], value: Lanes, tile: int) -> tuple[Lanes, Lanes]:
    return max(value, best[0]), where(value > best[0], tile, best[1])


@entry_point
def _fill_principal_extremes(source: BlockInput, ratio: FloatArray, out: FloatArray) -> None:
    """Find each measure's step by an approximate scan, then evaluate that step exactly."""
    history = source.history
    for node in range(len(source.stress)):
        offset = fill_history(source, node)
        if isnan(offset.scale):
            continue
        size = max(sqrt(dot(offset.deviator, offset.deviator)), offset.scale)
        size += 1e-20 * abs(offset.hydrostatic)
        shift = add_scaled((0.0, 0.0, 0.0, 0.0, 0.0), 1.0 / size, offset.deviator)
        scale, steady = offset.scale / size, offset.hydrostatic / size
        a = b = c = d = (splat(-inf), splat(0.0))
        for tile in range(len(history) // TILE):
            top, bottom = estimate_outer_principals(
                add_scaled(shift, scale, read_tile(history, tile))
            )
            p = steady + scale * read_hydrostatic(history, tile)
            values = _combine_principals(p + top, p + bottom, ratio[node])
            a, b = _keep_higher(a, values[0], tile), _keep_higher(b, values[1], tile)
            c, d = _keep_higher(c, values[2], tile), _keep_higher(d, values[3], tile)
        for row, (highest, tiles) in enumerate((a, b, c, d)):
            step = pick_largest(highest, tiles)[1]
            first, _, third = solve_principals(add_scaled(shift, scale, read_step(history, step)))[
                0
            ]
            mean = steady + scale * load_one(history, locate_step(step) + 5 * WIDTH)
            exact = _combine_principals(
                mean + max(first, third), mean + min(first, third), ratio[node]
            )
            out[row, node] = size * exact[row]
        out[1, node] = -out[1, node]


def compute_principal_extremes(source: BlockInput, tension_to_compression: FloatArray) -> Fields:
    """Compute the measures of `MeasureGroup.PRINCIPAL`.

    Args:
        source: The block's stresses and loads.
        tension_to_compression: (nodes,) the ratio of the ultimate strengths.

    Returns:
        (nodes,) arrays in MPa, under their names in `Measures`.
    """
    out = np.full((4, len(source.stress)), np.nan)
    _fill_principal_extremes(source, tension_to_compression, out)
    names = ("principal_max", "principal_min", "tresca_max", "coulomb_mohr_max")
    return dict(zip(names, out, strict=True))
