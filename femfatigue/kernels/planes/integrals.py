"""Average stresses over all planes, by Lebedev quadrature.

The means are exact for loads of a single frequency.
"""

from functools import cache
from math import inf, isnan, sqrt

import numpy as np

from femfatigue._core.arrays import Fields, FloatArray, IntArray
from femfatigue.kernels.history.block_input import BlockInput, fill_history
from femfatigue.kernels.history.extremes import find_normal_extremes, resolve_normal_stress
from femfatigue.kernels.history.layout import TILE, Offset, locate_step, read_tile
from femfatigue.kernels.planes.circle import find_smallest_circle
from femfatigue.kernels.simd.compiling import compiled, entry_point, inlined
from femfatigue.kernels.simd.lanes import WIDTH, reduce_max, splat
from femfatigue.kernels.simd.tensor import build_resolver, build_tangents, dot

_SHEAR_ORDER, _DIRECTIONS = 17, 10
"""The resolved shear is averaged over 55 planes, with 10 directions in each."""
_PLANE_ORDER, _FINE_ORDER = 23, 53
"""These orders of quadrature give 97 and 487 planes."""
_FEW_TILES = 8


def _order_as_tour(rows: FloatArray) -> FloatArray:
    """Order rows that start with a normal, so that each plane's circle is a guess for the next."""
    left = list(rows)
    tour = [left.pop()]
    while left:
        tour.append(left.pop(int(np.abs(np.array(left)[:, :3] @ tour[-1][:3]).argmax())))
    return np.array(tour)


@cache
def _build_quadrature(order: int) -> FloatArray:
    """Return (planes, 4) normals and weights, each plane near the last. The weights sum to 1."""
    from scipy.integrate import lebedev_rule
    from scipy.spatial.transform import Rotation

    points, weights = lebedev_rule(order)
    # The points are turned away from the axes, on which the kinks of most test loads lie.
    points = Rotation.from_rotvec([0.31, 0.57, 0.83]).as_matrix() @ points
    return _order_as_tour(np.vstack([points, weights / (2 * np.pi)]).T[points[2] > 0])


@entry_point
def _fill_resolved_shear(
    source: BlockInput, planes: FloatArray, turns: FloatArray, out: FloatArray
) -> None:
    history = source.history
    for node in range(len(source.stress)):
        scale = fill_history(source, node).scale
        if isnan(scale):
            continue
        mean = 0.0
        for k in range(len(planes)):
            normal = (planes[k, 0], planes[k, 1], planes[k, 2])
            u, v = build_tangents(normal)
            along, across = build_resolver(u, normal), build_resolver(v, normal)
            # Five directions and their right angles share the two shear components.
            for half in range(_DIRECTIONS // 2):
                c, s = turns[k, half, 0], turns[k, half, 1]
                low, high, left, right = splat(inf), splat(-inf), splat(inf), splat(-inf)
                for tile in range(len(history) // TILE):
                    deviators = read_tile(history, tile)
                    x, y = dot(deviators, along), dot(deviators, across)
                    x, y = c * x + s * y, c * y - s * x
                    low, high, left, right = min(x, low), max(x, high), min(y, left), max(y, right)
                one, other = (
                    reduce_max(high) + reduce_max(-low),
                    reduce_max(right) + reduce_max(-left),
                )
                mean += planes[k, 3] * 0.25 * (one * one + other * other) / _DIRECTIONS
        out[node] = scale * sqrt(5.0 * mean)


def compute_resolved_shear(source: BlockInput) -> Fields:
    """Compute the measure of `MeasureGroup.RESOLVED_SHEAR`: (nodes,) in MPa, under its name."""
    planes, out = _build_quadrature(_SHEAR_ORDER), np.full(len(source.stress), np.nan)
    stagger = np.arange(len(planes))[:, None] * 0.618
    angles = (stagger + np.arange(_DIRECTIONS // 2)) * np.pi / _DIRECTIONS
    _fill_resolved_shear(source, planes, np.stack([np.cos(angles), np.sin(angles)], axis=-1), out)
    return {"resolved_shear_amplitude": out}


@compiled
def _average_over_planes(
    history: FloatArray, offset: Offset, tiles: IntArray, planes: FloatArray, used: IntArray
) -> tuple[float, float, float, float]:
    """Return the means of C_a², C_a² C_m², N_a² and N_a² N_m. Mark the steps that set them."""
    steps, shear, shear_mean, tension, tension_mean = (0, 0, 0), 0.0, 0.0, 0.0, 0.0
    for k in range(len(planes)):
        normal, weight = (planes[k, 0], planes[k, 1], planes[k, 2]), planes[k, 3]
        circle = find_smallest_circle(history, tiles, normal, steps)
        u, v = build_tangents(normal)
        x = dot(offset.deviator, build_resolver(u, normal)) + offset.scale * circle.x
        y = dot(offset.deviator, build_resolver(v, normal)) + offset.scale * circle.y
        shear += weight * offset.scale**2 * circle.squared
        shear_mean += weight * offset.scale**2 * circle.squared * (x * x + y * y)
        low, high = find_normal_extremes(history, normal)
        amplitude, mean = resolve_normal_stress(history, offset, normal, low, high)
        tension += weight * amplitude**2
        tension_mean += weight * amplitude**2 * mean
        steps = circle.steps
        used[steps[0]] = used[steps[1]] = used[steps[2]] = used[low] = used[high] = 1
    return shear, shear_mean, tension, tension_mean


@inlined
def _keep_used(history: FloatArray, used: IntArray) -> int:
    """Move the used steps to the front of the history, and return how many tiles they fill."""
    kept = 0
    for step in range(len(used)):
        if used[step]:
            for row in range(6):
                history[locate_step(kept) + row * WIDTH] = history[locate_step(step) + row * WIDTH]
            kept += 1
    return (kept + WIDTH - 1) // WIDTH


@entry_point
def _fill_plane_means(
    source: BlockInput,
    planes: FloatArray,
    fine_planes: FloatArray,
    tiles: IntArray,
    used: IntArray,
    out: FloatArray,
) -> None:
    """Fill `out`, (4, nodes), with the means over the fine set of planes.

    A circle's centre jumps from plane to plane, so the means need many planes. To save time, the
    fine set uses only the steps that are a support step or an extreme on a plane of the coarse set.
    """
    history = source.history
    for node in range(len(source.stress)):
        offset = fill_history(source, node)
        if isnan(offset.scale):
            continue
        for step in range(len(used)):
            used[step] = len(tiles) <= _FEW_TILES
        if len(tiles) > _FEW_TILES:
            _average_over_planes(history, offset, tiles, planes, used)
        count = _keep_used(history, used)
        shear, shear_mean, tension, tension_mean = _average_over_planes(
            history[: count * TILE], offset, tiles[:count], fine_planes, used
        )
        out[0, node], out[1, node] = sqrt(shear), sqrt(shear_mean / shear) if shear else 0.0
        out[2, node], out[3, node] = sqrt(tension), tension_mean / tension if tension else 0.0


def compute_plane_means(source: BlockInput) -> Fields:
    """Compute the measures of `MeasureGroup.PLANE_MEANS`: (nodes,) in MPa, under their names."""
    out, tiles = np.full((4, len(source.stress)), np.nan), np.arange(len(source.history) // TILE)
    used = np.zeros(len(tiles) * WIDTH, np.int64)
    _fill_plane_means(
        source, _build_quadrature(_PLANE_ORDER), _build_quadrature(_FINE_ORDER), tiles, used, out
    )
    names = ("shear_amplitude_rms", "shear_mean_rms", "normal_amplitude_rms", "normal_mean_average")
    return dict(zip(names, out, strict=True))
