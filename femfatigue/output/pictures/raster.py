"""Find the triangle that each pixel shows, by a depth buffer in NumPy.

Points are (n, 3) in pixels: x to the right, y down, and z towards the eye.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from femfatigue._core.arrays import BoolArray, FloatArray, IntArray, join_ranges

_BATCH_PIXELS = 150_000
"""Triangles are filled in batches that cover about this many pixels, which fit in the cache."""
_DEPTH_STEPS = 64
"""The depth buffer tells this many depths apart in one pixel's length."""
_EMPTY = np.iinfo(np.int64).min


@dataclass(frozen=True, eq=False)
class Raster:
    """What each pixel of a picture shows. All arrays are (rows, columns)."""

    triangle: IntArray
    """The index of the nearest triangle, or -1."""
    depth: FloatArray
    """The z of that triangle. An empty pixel lies far behind."""
    is_odd: BoolArray
    """Whether an odd number of triangles was cut away. Behind a closed surface, that is solid."""


def rasterise(
    points: FloatArray, triangles: IntArray, size: tuple[int, int], cut: float | None = None
) -> Raster:
    """Fill (m, 3) triangles into a picture of (width, height), without what lies above z = cut."""
    width, height = size
    keys = np.full(width * height, _EMPTY)
    removed = np.zeros(width * height, np.int64)
    for numbers, pixels, depths in _list_fragments(points, triangles, size):
        key = (depths * _DEPTH_STEPS).clip(-(2**30), 2**30).astype(np.int64) << 32 | numbers
        if cut is not None:
            is_cut = depths > cut
            np.add.at(removed, pixels[is_cut], 1)
            key[is_cut] = _EMPTY
        np.maximum.at(keys, pixels, key)
    nearest = keys.reshape(height, width)
    triangle = np.where(nearest == _EMPTY, -1, nearest & 0xFFFFFFFF)
    depth = (nearest >> 32).astype(np.float32) / _DEPTH_STEPS
    return Raster(triangle, depth, (removed & 1).astype(bool).reshape(height, width))


def fit_planes(corners: FloatArray, values: FloatArray) -> FloatArray:
    """Return (3, m) a, b and c of a x + b y + c, from (m, 3, 2+) corners and (m, 3) values."""
    x, y = corners[:, :, 0].T, corners[:, :, 1].T
    (x1, x2), (y1, y2), (v1, v2) = (each[1:] - each[0] for each in (x, y, values.T))
    area = x1 * y2 - x2 * y1
    area[area == 0] = np.inf
    a, b = (v1 * y2 - v2 * y1) / area, (x1 * v2 - x2 * v1) / area
    return np.array([a, b, values[:, 0] - a * x[0] - b * y[0]])


def find_overlapping(points: FloatArray, cells: IntArray, half_size: FloatArray) -> BoolArray:
    """Tell which cells may reach into the window of (2,) `half_size` round x = y = 0."""
    beyond = np.zeros(len(points), np.uint8)
    for axis in range(2):
        beyond |= (points[:, axis] > half_size[axis]).view(np.uint8) << 2 * axis
        beyond |= (points[:, axis] < -half_size[axis]).view(np.uint8) << 2 * axis + 1
    shared = beyond.take(cells[:, 0])
    for column in cells.T[1:]:
        shared &= beyond.take(column)
    return np.asarray(shared == 0)


def measure_clearance(points: FloatArray, triangles: IntArray, start: float) -> float:
    """Return the z of the first triangle on the z axis above `start`, or infinity."""
    corners = points[triangles[find_overlapping(points, triangles, np.zeros(2))]]
    following = np.roll(corners, -1, axis=1)
    sides = corners[:, :, 0] * following[:, :, 1] - corners[:, :, 1] * following[:, :, 0]
    hit = ((sides >= 0).all(axis=1) | (sides <= 0).all(axis=1)) & sides.any(axis=1)
    depths = fit_planes(corners[hit], corners[hit, :, 2])[2]
    return float(depths[depths > start].min(initial=np.inf))


def _list_fragments(
    points: FloatArray, triangles: IntArray, size: tuple[int, int]
) -> Iterator[tuple[IntArray, IntArray, FloatArray]]:
    """Yield the triangle, flat index and depth of each covered pixel, in batches.

    A pixel's centre has whole coordinates. A centre on a shared edge belongs to one triangle only.
    """
    width, height = size
    points = np.round(points * 1024) / 1024
    order = np.argsort(points[:, 1][triangles], axis=1)
    corners = points[np.take_along_axis(triangles, order, axis=1)]
    x, y = np.ascontiguousarray(corners.T[:2])
    top, bottom = np.ceil(y[::2]).clip(0, height).astype(np.int64)
    a, b, c = fit_planes(corners, corners[:, :, 2])
    boxes = np.cumsum((bottom - top) * (np.minimum(np.ptp(x, axis=0), width) / 2 + 1))
    ends = np.flatnonzero(np.diff(boxes // _BATCH_PIXELS)) + 1
    for batch in np.split(np.arange(len(triangles)), ends):
        counts = (bottom - top)[batch]
        owner, row = np.repeat(batch, counts), join_ranges(top[batch], counts)
        (x0, x1, x2), (y0, y1, y2) = x.take(owner, axis=1), y.take(owner, axis=1)
        upper = row < y1
        xa, ya, xb, yb = (np.where(upper, *two) for two in ((x0, x1), (y0, y1), (x1, x2), (y1, y2)))
        sides = x0 + (row - y0) * (x2 - x0) / (y2 - y0), xa + (row - ya) * (xb - xa) / (yb - ya)
        left, right = np.ceil([np.minimum(*sides), np.maximum(*sides)]).clip(0, width).astype(int)
        counts = right - left
        column = join_ranges(left, counts)
        depths = np.repeat(a[owner], counts) * column + np.repeat(b[owner] * row + c[owner], counts)
        yield np.repeat(owner, counts), np.repeat(row * width, counts) + column, depths
