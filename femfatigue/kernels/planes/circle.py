"""Find the smallest circle around the shear path on one plane.

The method is pivoting, as in `history.ball`. All stresses are in the history's scale.
"""

from math import sqrt
from typing import NamedTuple, TypeAlias

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.kernels.history.layout import pick_largest, read_step, read_tile
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import splat, where
from femfatigue.kernels.simd.tensor import Deviator, Direction, build_resolver, build_tangents, dot

Steps: TypeAlias = tuple[int, int, int]
Shear: TypeAlias = tuple[float, float, int]
"""The two shear components on a plane, and the step that they belong to."""

ON_CIRCLE = 1e-6
"""A step that is outside by this share counts as on the circle; float32 resolves no less."""


class Circle(NamedTuple):
    """A circle's squared radius, centre and support steps. Of two steps, the second is repeated."""

    squared: float
    x: float
    y: float
    steps: Steps


@inlined
def _resolve_shear(history: FloatArray, step: int, along: Deviator, across: Deviator) -> Shear:
    deviator = read_step(history, step)
    return dot(deviator, along), dot(deviator, across), step


@inlined
def _enclose_two(a: Shear, b: Shear, squared: float) -> Circle:
    return Circle(0.25 * squared, 0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1]), (a[2], b[2], b[2]))


@inlined
def _enclose_three(a: Shear, b: Shear, c: Shear) -> Circle:
    """Return the smallest circle around three points, which may be collinear or equal."""
    bx, by, cx, cy = b[0] - a[0], b[1] - a[1], c[0] - a[0], c[1] - a[1]
    ab, ac, bc = bx * bx + by * by, cx * cx + cy * cy, (bx - cx) ** 2 + (by - cy) ** 2
    blunt = (ab + ac + bc) * (0.5 - 1e-12)  # A side this long faces no acute angle.
    if ab >= blunt:
        return _enclose_two(a, b, ab)
    if ac >= blunt:
        return _enclose_two(a, c, ac)
    if bc >= blunt:
        return _enclose_two(b, c, bc)
    scale = 0.5 / (bx * cy - by * cx)
    x, y = (cy * ab - by * ac) * scale, (bx * ac - cx * ab) * scale
    return Circle(x * x + y * y, a[0] + x, a[1] + y, (a[2], b[2], c[2]))


@inlined
def enclose_steps(history: FloatArray, normal: Direction, steps: Steps) -> Circle:
    """Return the smallest circle around the shears of just three steps, on the plane `normal`."""
    u, v = build_tangents(normal)
    along, across = build_resolver(u, normal), build_resolver(v, normal)
    a, b = (
        _resolve_shear(history, steps[0], along, across),
        _resolve_shear(history, steps[1], along, across),
    )
    return _enclose_three(a, b, _resolve_shear(history, steps[2], along, across))


@compiled
def find_smallest_circle(
    history: FloatArray, tiles: IntArray, normal: Direction, guess: Steps
) -> Circle:
    """Find the smallest circle around the shear path on one plane.

    Args:
        tiles: The indices of the history's tiles whose steps the circle must enclose.
        normal: The plane's unit normal.
        guess: Three steps to start from. A good guess at the support steps saves scans.

    Returns:
        The circle, with its centre in the axes that `build_tangents` gives for the plane.
    """
    u, v = build_tangents(normal)
    along, across = build_resolver(u, normal), build_resolver(v, normal)
    circle = enclose_steps(history, normal, guess)
    for _ in range(100):
        best, best_tile = splat(-1.0), splat(0.0)
        for tile in tiles:
            deviators = read_tile(history, tile)
            x, y = dot(deviators, along) - circle.x, dot(deviators, across) - circle.y
            distance = x * x + y * y
            best_tile = where(distance > best, tile, best_tile)
            best = max(distance, best)
        reach, step = pick_largest(best, best_tile)
        if reach <= circle.squared * (1.0 + ON_CIRCLE):
            break
        # The new circle is the largest one through the new step and two of the support steps.
        new = _resolve_shear(history, step, along, across)
        a = _resolve_shear(history, circle.steps[0], along, across)
        b = _resolve_shear(history, circle.steps[1], along, across)
        grown = _enclose_three(new, a, b)
        if circle.steps[1] != circle.steps[2]:
            c = _resolve_shear(history, circle.steps[2], along, across)
            for other in (a, b):
                rival = _enclose_three(new, other, c)
                if rival.squared > grown.squared:
                    grown = rival
        if grown.squared <= circle.squared:
            break
        circle = grown
    return circle


@inlined
def compute_radius(circle: Circle) -> float:
    return sqrt(circle.squared)
