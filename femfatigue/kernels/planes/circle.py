"""The smallest circle round the shear path on one plane, by pivoting as in `ball`."""

from math import sqrt
from typing import NamedTuple, TypeAlias

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.kernels.history.layout import step_at, tile_at, winner
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import splat, where
from femfatigue.kernels.simd.tensor import Deviator, Direction, dot, resolver, tangents

Steps: TypeAlias = tuple[int, int, int]
Shear: TypeAlias = tuple[float, float, int]
"""The two shear components on a plane, and the step that they belong to."""

ON_CIRCLE = 1e-6
"""A step this far outside, relative to the radius, is on the circle: float32 tells no more."""


class Circle(NamedTuple):
    """A circle and the steps that it rests on. On a diameter, the second step stands twice."""

    squared: float
    x: float
    y: float
    steps: Steps


@inlined
def _shear_at(history: FloatArray, step: int, along: Deviator, across: Deviator) -> Shear:
    deviator = step_at(history, step)
    return dot(deviator, along), dot(deviator, across), step


@inlined
def _on_diameter(a: Shear, b: Shear, squared: float) -> Circle:
    return Circle(0.25 * squared, 0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1]), (a[2], b[2], b[2]))


@inlined
def _round_three(a: Shear, b: Shear, c: Shear) -> Circle:
    """The smallest circle round three points, which may be collinear or the same."""
    bx, by, cx, cy = b[0] - a[0], b[1] - a[1], c[0] - a[0], c[1] - a[1]
    ab, ac, bc = bx * bx + by * by, cx * cx + cy * cy, (bx - cx) ** 2 + (by - cy) ** 2
    blunt = (ab + ac + bc) * (0.5 - 1e-12)  # a side this long faces no acute angle
    if ab >= blunt:
        return _on_diameter(a, b, ab)
    if ac >= blunt:
        return _on_diameter(a, c, ac)
    if bc >= blunt:
        return _on_diameter(b, c, bc)
    scale = 0.5 / (bx * cy - by * cx)
    x, y = (cy * ab - by * ac) * scale, (bx * ac - cx * ab) * scale
    return Circle(x * x + y * y, a[0] + x, a[1] + y, (a[2], b[2], c[2]))


@inlined
def circle_on(history: FloatArray, normal: Direction, steps: Steps) -> Circle:
    """The smallest circle round three steps alone."""
    u, v = tangents(normal)
    along, across = resolver(u, normal), resolver(v, normal)
    a, b = _shear_at(history, steps[0], along, across), _shear_at(history, steps[1], along, across)
    return _round_three(a, b, _shear_at(history, steps[2], along, across))


@compiled
def smallest_circle(
    history: FloatArray, tiles: IntArray, normal: Direction, guess: Steps
) -> Circle:
    """The circle round the steps in `tiles`. A good `guess` at its steps saves scans."""
    u, v = tangents(normal)
    along, across = resolver(u, normal), resolver(v, normal)
    circle = circle_on(history, normal, guess)
    for _ in range(100):
        best, best_tile = splat(-1.0), splat(0.0)
        for tile in tiles:
            deviators = tile_at(history, tile)
            x, y = dot(deviators, along) - circle.x, dot(deviators, across) - circle.y
            distance = x * x + y * y
            best_tile = where(distance > best, tile, best_tile)
            best = max(distance, best)
        reach, step = winner(best, best_tile)
        if reach <= circle.squared * (1.0 + ON_CIRCLE):
            break
        # The newcomer lies on the new circle, which is the largest that it makes with two others.
        new = _shear_at(history, step, along, across)
        a = _shear_at(history, circle.steps[0], along, across)
        b = _shear_at(history, circle.steps[1], along, across)
        grown = _round_three(new, a, b)
        if circle.steps[1] != circle.steps[2]:
            c = _shear_at(history, circle.steps[2], along, across)
            for other in (a, b):
                rival = _round_three(new, other, c)
                if rival.squared > grown.squared:
                    grown = rival
        if grown.squared <= circle.squared:
            break
        circle = grown
    return circle


@inlined
def radius_of(circle: Circle) -> float:
    return sqrt(circle.squared)
