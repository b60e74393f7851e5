"""Find the local maxima of the shear amplitude C_a that three time steps determine.

The search is by branch and bound over cells of planes. Two bounds drop a cell:

- C_a² is the largest of a family of trigonometric polynomials of degree 4 in the plane's angle. By
  Bernstein's inequality, C_a² at an angle r from a maximum is less than that maximum by at most
  4 r² times the highest C_a². A cell whose centre is lower still holds no tied maximum.
- Where every step lies so far inside the circle on two steps that it stays inside on all the
  cell's planes, C_a rests on those two steps alone. `chords` finds every such maximum.

The cells that are left when the splitting ends are climbed from, on the whole history.

A finely sampled path is first thinned to an outline, and the first bound allows for the loss. Its
circles on two neighbouring steps and a third are no more than 0.2 % larger than their longest
chord's, so the search leaves them to `chords` as well.
"""

from math import inf, sqrt
from typing import NamedTuple

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.kernels.history.layout import step_at
from femfatigue.kernels.planes.cells import (
    CellQueue,
    has_cells,
    new_cell_queue,
    split_cells,
    start_cells,
    take_cells,
)
from femfatigue.kernels.planes.circle import circle_on, smallest_circle
from femfatigue.kernels.planes.circle_lanes import enclose_shears
from femfatigue.kernels.planes.critical.ascent import ascend_to_maximum, climb_swapped
from femfatigue.kernels.planes.critical.local_maxima import (
    TIE,
    LocalMaxima,
    has_few_steps,
    normal_of,
)
from femfatigue.kernels.planes.critical.newton import newton_tilt
from femfatigue.kernels.planes.critical.third_step import may_rest_on_three, nearly_rests_on_three
from femfatigue.kernels.planes.outline import (
    Outline,
    deviator_in,
    keep_step,
    new_outline,
    outline_stretch,
)
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import WIDTH, bits, lane, largest, load, lowest_bit, where
from femfatigue.kernels.simd.tensor import (
    Direction,
    blend,
    cosine,
    distance_squared,
    dot,
    resolver,
    tangents,
    unit,
)

_FINEST, _FINEST_IF_THINNED = 0.004, 0.06
"""Cells are split down to this radius, in radians."""
_WIDE = 0.13
"""In a cell of a larger radius, nearly any step could leave a circle."""
_NEARLY_ON = 0.93
"""A step this far out, as a share of the radius, may carry the circle on a plane close by."""
_THINNING = 0.01
"""The outline of a finely sampled path is within this share of C_a of each of its steps."""
_MAX_OUTLINE_SHARE = 0.2
"""A path that needs more of its steps for an outline is coarsely sampled, and searched whole."""
_NEIGHBOURS, _NEIGHBOURS_PER_LOSS = 0.25, 100.0
"""On a thinned path, steps closer than this share of C_a count as neighbours. The distance shrinks
with what the thinning lost, so it is zero where the path has only straight stretches and jumps."""


class ThreePointScratch(NamedTuple):
    """Scratch for `climb_three_point_maxima`."""

    queue: CellQueue
    outline: Outline


def new_three_point_scratch(steps: int) -> ThreePointScratch:
    """Allocate the scratch for histories of this many steps."""
    return ThreePointScratch(new_cell_queue(), new_outline(steps))


@inlined
def _outline_rim(
    outline: Outline,
    history: FloatArray,
    tiles: IntArray,
    shears: FloatArray,
    least: float,
    tolerance: float,
) -> float:
    """Outline each run of steps whose `shears` reach `least`; return the distance that is lost."""
    lost, first, last = 0.0, -1, -2
    for tile in tiles:
        flags = bits(load(shears, tile * WIDTH) >= least)
        while flags:
            start = lowest_bit(flags)
            length = lowest_bit(~(flags >> start))
            flags &= -1 << (start + length)
            if tile * WIDTH + start != last + 1:
                if first >= 0:
                    lost = max(lost, outline_stretch(outline, history, first, last, tolerance, 0.0))
                first = tile * WIDTH + start
            last = tile * WIDTH + start + length - 1
    return max(lost, outline_stretch(outline, history, first, last, tolerance, 0.0))


@inlined
def _measure_tips(outline: Outline) -> float:
    """The furthest that a step of the outline lies from the nearer of its first two steps."""
    one, other, widest = deviator_in(outline, 0), deviator_in(outline, 1), 0.0
    for k in range(2, outline.size[0]):
        deviator = deviator_in(outline, k)
        widest = max(
            widest, min(distance_squared(deviator, one), distance_squared(deviator, other))
        )
    return sqrt(widest)


@inlined
def _gain_over_chord(near: float, radius: float) -> float:
    """The most by which a circle on three steps, two within `near`, exceeds its longest chord's.

    A triangle with the apex angle t has a circumradius of at most its longest side/(2 cos(t/2)).
    """
    return (near / radius) ** 2 / 32.0


@inlined
def _climb_from_cell(
    history: FloatArray,
    tiles: IntArray,
    normal: Direction,
    radius: float,
    guess: tuple[int, int, int],
    summits: LocalMaxima,
) -> None:
    """Climb if the circle at the cell's centre rests on three steps that peak near the cell."""
    circle = smallest_circle(history, tiles, normal, guess)
    if circle.steps[1] == circle.steps[2]:
        return
    tilt, squared = newton_tilt(history, normal, circle)
    if (
        cosine(tilt, tilt) <= (3.0 * radius) ** 2
        and squared >= (0.998 * TIE * summits.best[0]) ** 2
    ):
        ascend_to_maximum(
            history, tiles, unit(blend(1.0, normal, 1.0, tilt)), circle.steps, summits
        )


@inlined
def _climb_beside_summits(
    history: FloatArray, tiles: IntArray, outline: Outline, near: float, summits: LocalMaxima
) -> None:
    """Put each step of the outline in the place of each step of a tied three-step summit.

    That finds the narrow summits which lie beside a known one, within the same cell.
    """
    k = 0
    while k < summits.found[0]:
        a, b, c = summits.steps[k, 0], summits.steps[k, 1], summits.steps[k, 2]
        normal, amplitude = normal_of(summits, k), summits.amplitudes[k]
        k += 1
        p, q, r = step_at(history, a), step_at(history, b), step_at(history, c)
        shortest = min(distance_squared(p, q), distance_squared(p, r), distance_squared(q, r))
        if shortest <= near * near or amplitude < TIE * summits.best[0]:
            continue
        circle = circle_on(history, normal, (a, b, c))
        u, v = tangents(normal)
        along, across = resolver(u, normal), resolver(v, normal)
        for place in range(2, outline.size[0]):
            deviator, new = deviator_in(outline, place), outline.steps[place]
            x, y = dot(deviator, along) - circle.x, dot(deviator, across) - circle.y
            if (
                x * x + y * y >= _NEARLY_ON**2 * circle.squared
                and new != a
                and new != b
                and new != c
            ):
                for steps in ((new, b, c), (a, new, c), (a, b, new)):
                    climb_swapped(history, tiles, normal, steps, TIE, summits)


@compiled
def climb_three_point_maxima(
    history: FloatArray,
    tiles: IntArray,
    shears: FloatArray,
    least: float,
    scratch: ThreePointScratch,
    summits: LocalMaxima,
) -> float:
    """Add the maxima of C_a that rest on three steps to `summits`, which must hold one already.

    Args:
        tiles: The tiles of the history that hold a step with `shears` of `least` or more.
        shears: Each step's largest shear about the centre of the smallest ball.
        least: No step with less can lie on a tied circle.

    Returns:
        The share by which a circle on three steps, two of them neighbours, can exceed the circle on
        its longest chord. Such circles were passed over, so the chords must lead to them.
    """
    queue, outline = scratch
    best, lost = summits.best[0], 0.0
    for tolerance in (0.0 if has_few_steps(history) else _THINNING * best, 0.0):
        outline.size[0] = 0
        keep_step(outline, history, summits.steps[0, 0])
        keep_step(outline, history, summits.steps[0, 1])
        lost = _outline_rim(outline, history, tiles, shears, least, tolerance)
        if tolerance == 0.0 or outline.size[0] <= _MAX_OUTLINE_SHARE * (len(history) // 6):
            break
    near = min(_NEIGHBOURS * best, _NEIGHBOURS_PER_LOSS * lost)
    finest = min(max(sqrt(0.5 * lost / best), _FINEST), _FINEST_IF_THINNED)
    across_tips = 2.0 * _measure_tips(outline)
    if across_tips <= near:
        return _gain_over_chord(across_tips, best)
    start_cells(queue)
    while has_cells(queue):
        cells = take_cells(queue)
        squared_radius = cells.radius * cells.radius
        needed = max(best * sqrt(max(TIE * TIE - 4.0 * squared_radius, 0.0)) - lost, 0.0)
        needed *= needed
        enough = where(cells.radius > _WIDE, needed, inf)
        circles = enclose_shears(outline, cells.normal, 2.0 * squared_radius, needed, enough)
        best = max(best, summits.best[0], sqrt(largest(circles.lower)) * (1.0 - 1e-6))
        flags = bits(circles.upper >= needed) & cells.used
        if flags & bits((cells.radius <= _WIDE) & (cells.radius > finest)):
            flags &= may_rest_on_three(outline, circles, cells.radius, near)
        split_cells(queue, cells, flags & bits(cells.radius > finest))
        flags &= bits(cells.radius <= finest)
        if flags:
            flags &= nearly_rests_on_three(outline, circles, near, lost)
        while flags:
            k = lowest_bit(flags)
            flags &= flags - 1
            x, y, z = cells.normal
            guess = (
                outline.steps[int(lane(circles.first[2], k))],
                outline.steps[int(lane(circles.second[2], k))],
                outline.steps[int(lane(circles.third[2], k))],
            )
            normal = unit((lane(x, k), lane(y, k), lane(z, k)))
            _climb_from_cell(history, tiles, normal, lane(cells.radius, k), guess, summits)
    if finest > _FINEST:
        _climb_beside_summits(history, tiles, outline, near, summits)
    return _gain_over_chord(near, best)
