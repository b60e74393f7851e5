"""Find the local maxima of the shear amplitude C_a that three time steps determine.

The search is by branch and bound over cells of planes. Two bounds drop a cell:

- C_a² is the largest of a family of trigonometric polynomials of degree 4 in the plane's angle. By
  Bernstein's inequality, C_a² at an angle r from a maximum is less than that maximum by at most 4
  r² times the highest C_a². A cell whose centre is lower still holds no tied maximum.
- Where every step lies so far inside the circle through two steps that it stays inside on all the
  cell's planes, those two steps alone determine C_a. `two_point` finds every such maximum.

An ascent on the whole history starts from each cell that is left when the splitting ends.

No cell is searched where `chord_gain` shows that every three-step circle is all but the circle on
its longest chord.

A finely sampled path is first thinned to an outline, and the first bound allows for the error. On
such a path, a circle through two neighbouring steps and a third is at most 0.2 % larger than the
circle on its longest chord, so the search leaves that circle to `two_point` as well.
"""

from math import inf, sqrt
from typing import NamedTuple

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.kernels.history.layout import read_step
from femfatigue.kernels.planes.cells import (
    CellQueue,
    allocate_cell_queue,
    bound_corner_angle,
    has_cells,
    split_cells,
    start_cells,
    take_cells,
)
from femfatigue.kernels.planes.circle import enclose_steps, find_smallest_circle
from femfatigue.kernels.planes.circle_lanes import enclose_shears
from femfatigue.kernels.planes.critical.ascent import ascend_from_steps, ascend_to_maximum
from femfatigue.kernels.planes.critical.chord_gain import (
    THIRD_WEIGHT,
    Candidates,
    bound_gain_over_chord,
    measure_end_spread,
)
from femfatigue.kernels.planes.critical.local_maxima import (
    TIE,
    LocalMaxima,
    get_normal,
    has_few_steps,
)
from femfatigue.kernels.planes.critical.newton import compute_newton_tilt
from femfatigue.kernels.planes.critical.third_step import (
    flag_close_third_step,
    flag_possible_third_step,
)
from femfatigue.kernels.planes.outline import (
    Outline,
    allocate_outline,
    keep_step,
    outline_stretch,
    read_outline_step,
)
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import (
    WIDTH,
    find_lowest_bit,
    get_lane,
    load,
    pack_bits,
    reduce_max,
    where,
)
from femfatigue.kernels.simd.tensor import (
    Direction,
    blend,
    build_resolver,
    build_tangents,
    dot,
    dot_directions,
    normalise,
    square_distance,
)

_FINEST, _FINEST_IF_THINNED = 0.004, 0.06
"""Cells are split down to this radius, in radians."""
_WIDE = 0.13
"""In a cell of a larger radius, nearly any step could leave a circle."""
_NEARLY_ON = 0.93
"""A step this far out, as a share of the radius, may support the circle on a plane close by."""
_THINNING = 0.01
"""The outline of a finely sampled path is within this share of C_a of each of its steps."""
_MAX_OUTLINE_SHARE = 0.2
"""A path that needs more of its steps for an outline is coarsely sampled, and searched whole."""
_NEIGHBOURS, _NEIGHBOURS_PER_LOSS = 0.25, 100.0
"""On a thinned path, steps closer than this share of C_a count as neighbours. The distance shrinks
with what the thinning lost, so it is zero where the path has only straight stretches and jumps."""
_NO_GAIN = 5e-4
"""A circle that exceeds the circle on its longest chord by this share or less is passed over."""


class ThreePointWorkArrays(NamedTuple):
    """Work arrays for `find_three_point_maxima`."""

    queue: CellQueue
    outline: Outline


def allocate_three_point_arrays(steps: int) -> ThreePointWorkArrays:
    """Allocate the work arrays for histories of this many steps."""
    return ThreePointWorkArrays(allocate_cell_queue(), allocate_outline(steps))


@inlined
def _outline_candidates(
    outline: Outline,
    history: FloatArray,
    tiles: IntArray,
    shears: FloatArray,
    least: float,
    tolerance: float,
) -> float:
    """Outline each run of steps whose `shears` reach `least`, and return the outline's error."""
    lost, first, last = 0.0, -1, -2
    for tile in tiles:
        flags = pack_bits(load(shears, tile * WIDTH) >= least)
        while flags:
            start = find_lowest_bit(flags)
            length = find_lowest_bit(~(flags >> start))
            flags &= -1 << (start + length)
            if tile * WIDTH + start != last + 1:
                if first >= 0:
                    lost = max(lost, outline_stretch(outline, history, first, last, tolerance, 0.0))
                first = tile * WIDTH + start
            last = tile * WIDTH + start + length - 1
    return max(lost, outline_stretch(outline, history, first, last, tolerance, 0.0))


@inlined
def _ascend_from_cell(
    history: FloatArray,
    tiles: IntArray,
    normal: Direction,
    radius: float,
    guess: tuple[int, int, int],
    maxima: LocalMaxima,
) -> None:
    """Ascend if the circle at the cell's centre has three support steps that peak nearby."""
    circle = find_smallest_circle(history, tiles, normal, guess)
    if circle.steps[1] == circle.steps[2]:
        return
    tilt, squared = compute_newton_tilt(history, normal, circle)
    if (
        dot_directions(tilt, tilt) <= (3.0 * radius) ** 2
        and squared >= (0.998 * TIE * maxima.best[0]) ** 2
    ):
        ascend_to_maximum(
            history, tiles, normalise(blend(1.0, normal, 1.0, tilt)), circle.steps, maxima
        )


@inlined
def _ascend_beside_maxima(
    history: FloatArray, tiles: IntArray, outline: Outline, near: float, maxima: LocalMaxima
) -> None:
    """Put each step of the outline in the place of each support step of a tied maximum.

    That finds the narrow three-step maxima which lie beside a known one, within the same cell.
    """
    k = 0
    while k < maxima.found[0]:
        a, b, c = maxima.steps[k, 0], maxima.steps[k, 1], maxima.steps[k, 2]
        normal, amplitude = get_normal(maxima, k), maxima.amplitudes[k]
        k += 1
        p, q, r = read_step(history, a), read_step(history, b), read_step(history, c)
        shortest = min(square_distance(p, q), square_distance(p, r), square_distance(q, r))
        if shortest <= near * near or amplitude < TIE * maxima.best[0]:
            continue
        circle = enclose_steps(history, normal, (a, b, c))
        u, v = build_tangents(normal)
        along, across = build_resolver(u, normal), build_resolver(v, normal)
        for place in range(2, outline.size[0]):
            deviator, new = read_outline_step(outline, place), outline.steps[place]
            x, y = dot(deviator, along) - circle.x, dot(deviator, across) - circle.y
            if (
                x * x + y * y >= _NEARLY_ON**2 * circle.squared
                and new != a
                and new != b
                and new != c
            ):
                for steps in ((new, b, c), (a, new, c), (a, b, new)):
                    ascend_from_steps(history, tiles, normal, steps, TIE, maxima)


@compiled
def find_three_point_maxima(
    history: FloatArray,
    tiles: IntArray,
    shears: FloatArray,
    least: float,
    outermost: float,
    work: ThreePointWorkArrays,
    maxima: LocalMaxima,
) -> float:
    """Add the maxima of C_a with three support steps to `maxima`, which must not be empty.

    Args:
        tiles: The tiles of the history that hold a step with `shears` of `least` or more.
        shears: Each step's largest shear about one centre.
        least: No step with less can lie on a tied circle.
        outermost: No step has more.

    Returns:
        The share by which a circle on three steps, two of them neighbours, can exceed the circle on
        its longest chord. Such circles were passed over, so `two_point` must reach them.
    """
    queue, outline = work
    best, lost = maxima.best[0], 0.0
    candidates = Candidates(history, tiles, shears, least, outermost)
    spread = measure_end_spread(candidates, maxima)
    gain = bound_gain_over_chord(candidates, maxima, spread, 0.0)
    if gain <= _NO_GAIN:
        return gain
    for tolerance in (0.0 if has_few_steps(history) else _THINNING * best, 0.0):
        outline.size[0] = 0
        keep_step(outline, history, maxima.steps[0, 0])
        keep_step(outline, history, maxima.steps[0, 1])
        lost = _outline_candidates(outline, history, tiles, shears, least, tolerance)
        if tolerance == 0.0 or outline.size[0] <= _MAX_OUTLINE_SHARE * (len(history) // 6):
            break
    near = min(_NEIGHBOURS * best, _NEIGHBOURS_PER_LOSS * lost)
    finest = min(max(sqrt(0.5 * lost / best), _FINEST), _FINEST_IF_THINNED)
    if bound_gain_over_chord(candidates, maxima, spread, near) <= _NO_GAIN:
        return gain
    start_cells(queue)
    while has_cells(queue):
        cells = take_cells(queue)
        angle = bound_corner_angle(cells)
        squared_radius = angle * angle
        needed = max(best * sqrt(max(TIE * TIE - 4.0 * squared_radius, 0.0)) - lost, 0.0)
        needed *= needed
        enough = where(cells.radius > _WIDE, needed, inf)
        circles = enclose_shears(outline, cells.normal, 2.0 * squared_radius, needed, enough)
        best = max(best, maxima.best[0], sqrt(reduce_max(circles.lower)) * (1.0 - 1e-6))
        flags = pack_bits(circles.upper >= needed) & cells.used
        if flags & pack_bits((cells.radius <= _WIDE) & (cells.radius > finest)):
            flags &= flag_possible_third_step(outline, circles, angle, near)
        split_cells(queue, cells, flags & pack_bits(cells.radius > finest))
        flags &= pack_bits(cells.radius <= finest)
        if flags:
            flags &= flag_close_third_step(outline, circles, near, lost)
        while flags:
            k = find_lowest_bit(flags)
            flags &= flags - 1
            x, y, z = cells.normal
            guess = (
                outline.steps[int(get_lane(circles.first[2], k))],
                outline.steps[int(get_lane(circles.second[2], k))],
                outline.steps[int(get_lane(circles.third[2], k))],
            )
            normal = normalise((get_lane(x, k), get_lane(y, k), get_lane(z, k)))
            _ascend_from_cell(history, tiles, normal, get_lane(cells.radius, k), guess, maxima)
    if finest > _FINEST:
        _ascend_beside_maxima(history, tiles, outline, near, maxima)
    return float(0.5 * (THIRD_WEIGHT * near / best) ** 2)
