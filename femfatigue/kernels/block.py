"""Compute the measures of a block of nodes, on the calling thread."""

from dataclasses import fields
from math import inf, isnan, nan

import numpy as np

from femfatigue._core.arrays import FloatArray, Values
from femfatigue.kernels.history.ball import Support, allocate_support, enclose_deviators
from femfatigue.kernels.history.block_input import BlockInput, build_block_input, fill_history
from femfatigue.kernels.history.extremes import (
    compute_shear_and_hydrostatic,
    fill_shears,
    find_extremes,
)
from femfatigue.kernels.history.layout import allocate_aligned
from femfatigue.kernels.history.loads import Loads
from femfatigue.kernels.history.principals import compute_principal_extremes
from femfatigue.kernels.measures import MeasureGroup, Measures
from femfatigue.kernels.planes.critical.cutoff import (
    bound_normal_stress_max,
    find_harmless_normal_stress,
)
from femfatigue.kernels.planes.critical.search import (
    Search,
    allocate_search,
    find_critical_plane,
    find_longest_chord,
    find_plane_without_shear,
)
from femfatigue.kernels.planes.integrals import compute_plane_means
from femfatigue.kernels.planes.resolved_shear import compute_resolved_shear
from femfatigue.kernels.simd.compiling import entry_point, is_cached
from femfatigue.kernels.simd.tensor import SHEAR_ERROR

_DANG_VAN, _CRITICAL_PLANE = int(MeasureGroup.DANG_VAN), int(MeasureGroup.CRITICAL_PLANE)
_ROUNDING = 1e-7
"""A shear amplitude below this share of the node's stress is rounding error, not a load."""


@entry_point
def _measure(
    source: BlockInput,
    needs: int,
    sensitivity: FloatArray,
    cutoffs: FloatArray,
    work: tuple[FloatArray, Support, Search],
    out: FloatArray,
) -> None:
    """Fill `out`, whose rows are the first fields of `Measures` in order."""
    history, (shears, support, search) = source.history, work
    for node in range(len(source.stress)):
        offset = fill_history(source, node)
        if isnan(offset.scale):
            continue
        von_mises, low, high = find_extremes(history, offset)
        out[0, node], out[3, node] = von_mises, high
        out[1, node], out[2, node] = 0.5 * (high - low), 0.5 * (high + low)
        centre, radius, count = enclose_deviators(history, support)
        out[4, node] = offset.scale * radius
        if not needs & (_DANG_VAN | _CRITICAL_PLANE):
            continue
        outermost, step = fill_shears(history, centre, support.steps[0], sensitivity[node], shears)
        if needs & _DANG_VAN:
            out[5, node], out[6, node] = compute_shear_and_hydrostatic(
                history, offset, centre, step
            )
            out[7, node] = step
        if needs & _CRITICAL_PLANE:
            if radius < 1e-7 or offset.scale * radius <= _ROUNDING * max(von_mises, high, -low):
                amplitude, normal_max, normal = find_plane_without_shear(history, offset)
            else:
                ends = find_longest_chord(history, support.steps[:count])
                amplitude, normal = offset.scale * outermost * (1.0 + SHEAR_ERROR), (nan, nan, nan)
                enough = find_harmless_normal_stress(cutoffs[node], amplitude)
                normal_max = bound_normal_stress_max(history, offset, centre, shears, ends, enough)
                if not normal_max < inf:
                    amplitude, normal_max, normal = find_critical_plane(
                        history, offset, ends, shears, outermost, search
                    )
            out[8, node], out[9, node] = amplitude, normal_max
            out[10, node], out[11, node], out[12, node] = normal


def measure(
    stress: FloatArray,
    loads: Loads | None,
    needs: MeasureGroup,
    sensitivity: Values = 0.0,
    tension_to_compression: Values = 1.0,
    cutoffs: FloatArray | None = None,
) -> Measures:
    """Reduce each node's stress history to its measures.

    Args:
        stress: (nodes, channels, 6) unit stresses with `loads`, or (nodes, steps, 6) stress states
            without, in MPa.
        loads: The factor on each channel at each step, or None.
        needs: The groups of measures to compute.
        sensitivity: Dang Van's coefficient of the hydrostatic stress; a number or (nodes,).
        tension_to_compression: The ratio of the ultimate strengths; a number or (nodes,).
        cutoffs: (nodes, n, 2) pairs of a coefficient k and a stress in MPa. Where a bound shows
            that C_a + k N_max exceeds none of a node's stresses, the critical plane is not
            searched. C_a and N_max are then the upper limits which showed that, and the plane's
            normal is NaN.

    Returns:
        The measures. A value is NaN where stress is missing or its group was not asked for.
    """
    names = [field.name for field in fields(Measures)]
    found = dict.fromkeys(names, np.full(len(stress), np.nan))
    if not needs:
        return Measures(**found)
    source = build_block_input(stress, loads)
    nodes, steps = len(stress), len(source.history) // 6
    out = np.full((13, nodes), np.nan)
    work = (allocate_aligned(steps), allocate_support(), allocate_search(steps))
    cutoffs = (
        np.empty((nodes, 0, 2)) if cutoffs is None else np.array(cutoffs, np.float64, order="C")
    )
    _measure(source, int(needs), np.full(nodes, sensitivity, np.float64), cutoffs, work, out)
    found.update(zip(names[:11], [*out[:10], out[10:].T], strict=True))
    if MeasureGroup.PRINCIPAL in needs:
        found |= compute_principal_extremes(
            source, np.full(nodes, tension_to_compression, np.float64)
        )
    if MeasureGroup.RESOLVED_SHEAR in needs:
        found |= compute_resolved_shear(source)
    if MeasureGroup.PLANE_MEANS in needs:
        found |= compute_plane_means(source)
    return Measures(**found)


def is_compiled() -> bool:
    """Tell whether `measure` can start without compiling its main kernel."""
    return is_cached(_measure)
