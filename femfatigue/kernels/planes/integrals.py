"""Means over all planes, by Lebedev quadrature. They are exact for loads of a single frequency."""

from functools import cache
from math import inf, isnan, sqrt

import numpy as np

from femfatigue._core.arrays import Fields, FloatArray, IntArray
from femfatigue.kernels.history.block_input import BlockInput, fill_history
from femfatigue.kernels.history.extremes import normal_extremes, normal_stress
from femfatigue.kernels.history.layout import TILE, Offset, index_of, tile_at
from femfatigue.kernels.planes.circle import smallest_circle
from femfatigue.kernels.simd.compiling import compiled, entry_point, inlined
from femfatigue.kernels.simd.lanes import WIDTH, largest, splat
from femfatigue.kernels.simd.tensor import dot, resolver, tangents

_SHEAR_ORDER, _DIRECTIONS = 17, 10
"""55 planes with 10 directions in each."""
_PLANE_ORDER, _FINE_ORDER = 23, 53
"""97 and 487 planes."""
_FEW_TILES = 8


def _order_as_tour(rows: FloatArray) -> FloatArray:
    """Rows that start with a normal, ordered so that each one's circle is a guess for the next."""
    left = list(rows)
    tour = [left.pop()]
    while left:
        tour.append(left.pop(int(np.abs(np.array(left)[:, :3] @ tour[-1][:3]).argmax())))
    return np.array(tour)


@cache
def _planes(order: int) -> FloatArray:
    """Rows of a normal and its weight, each near the one before; the weights sum to 1."""
    from scipy.integrate import lebedev_rule
    from scipy.spatial.transform import Rotation

    points, weights = lebedev_rule(order)
    # Turned off the axes, on which the kinks of most test loads lie.
    points = Rotation.from_rotvec([0.31, 0.57, 0.83]).as_matrix() @ points
    return _order_as_tour(np.vstack([points, weights / (2 * np.pi)]).T[points[2] > 0])


@entry_point
def _resolved_shear(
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
            u, v = tangents(normal)
            along, across = resolver(u, normal), resolver(v, normal)
            # Five directions and their right angles share the two shear components.
            for half in range(_DIRECTIONS // 2):
                c, s = turns[k, half, 0], turns[k, half, 1]
                low, high, left, right = splat(inf), splat(-inf), splat(inf), splat(-inf)
                for tile in range(len(history) // TILE):
                    deviators = tile_at(history, tile)
                    x, y = dot(deviators, along), dot(deviators, across)
                    x, y = c * x + s * y, c * y - s * x
                    low, high, left, right = min(x, low), max(x, high), min(y, left), max(y, right)
                one, other = largest(high) + largest(-low), largest(right) + largest(-left)
                mean += planes[k, 3] * 0.25 * (one * one + other * other) / _DIRECTIONS
        out[node] = scale * sqrt(5.0 * mean)


def resolved_shear(source: BlockInput) -> Fields:
    """The `Measures` of `Need.RESOLVED_SHEAR`."""
    planes, out = _planes(_SHEAR_ORDER), np.full(len(source.stress), np.nan)
    stagger = np.arange(len(planes))[:, None] * 0.618
    angles = (stagger + np.arange(_DIRECTIONS // 2)) * np.pi / _DIRECTIONS
    _resolved_shear(source, planes, np.stack([np.cos(angles), np.sin(angles)], axis=-1), out)
    return {"resolved_shear_amplitude": out}


@compiled
def _means(
    history: FloatArray, offset: Offset, tiles: IntArray, planes: FloatArray, used: IntArray
) -> tuple[float, float, float, float]:
    """The means of C_a², C_a² C_m², N_a² and N_a² N_m. Marks the steps that decide as `used`."""
    steps, shear, shear_mean, tension, tension_mean = (0, 0, 0), 0.0, 0.0, 0.0, 0.0
    for k in range(len(planes)):
        normal, weight = (planes[k, 0], planes[k, 1], planes[k, 2]), planes[k, 3]
        circle = smallest_circle(history, tiles, normal, steps)
        u, v = tangents(normal)
        x = dot(offset.deviator, resolver(u, normal)) + offset.scale * circle.x
        y = dot(offset.deviator, resolver(v, normal)) + offset.scale * circle.y
        shear += weight * offset.scale**2 * circle.squared
        shear_mean += weight * offset.scale**2 * circle.squared * (x * x + y * y)
        low, high = normal_extremes(history, normal)
        amplitude, mean = normal_stress(history, offset, normal, low, high)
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
                history[index_of(kept) + row * WIDTH] = history[index_of(step) + row * WIDTH]
            kept += 1
    return (kept + WIDTH - 1) // WIDTH


@entry_point
def _plane_means(
    source: BlockInput,
    planes: FloatArray,
    fine_planes: FloatArray,
    tiles: IntArray,
    used: IntArray,
    out: FloatArray,
) -> None:
    """A circle's centre moves in jerks from plane to plane, so the means need many planes.

    Those see only the steps that decide on a coarser set of planes.
    """
    history = source.history
    for node in range(len(source.stress)):
        offset = fill_history(source, node)
        if isnan(offset.scale):
            continue
        for step in range(len(used)):
            used[step] = len(tiles) <= _FEW_TILES
        if len(tiles) > _FEW_TILES:
            _means(history, offset, tiles, planes, used)
        count = _keep_used(history, used)
        shear, shear_mean, tension, tension_mean = _means(
            history[: count * TILE], offset, tiles[:count], fine_planes, used
        )
        out[0, node], out[1, node] = sqrt(shear), sqrt(shear_mean / shear) if shear else 0.0
        out[2, node], out[3, node] = sqrt(tension), tension_mean / tension if tension else 0.0


def plane_means(source: BlockInput) -> Fields:
    """The `Measures` of `Need.PLANE_MEANS`."""
    out, tiles = np.full((4, len(source.stress)), np.nan), np.arange(len(source.history) // TILE)
    used = np.zeros(len(tiles) * WIDTH, np.int64)
    _plane_means(source, _planes(_PLANE_ORDER), _planes(_FINE_ORDER), tiles, used, out)
    names = ("shear_amplitude_rms", "shear_mean_rms", "normal_amplitude_rms", "normal_mean_average")
    return dict(zip(names, out, strict=True))
