"""Every summit whose circle rests on two steps, found by trying all pairs that could tie.

With d the largest shear of a step about the ball's centre, two steps span a circle of radius
(d1 + d2)/2 at most. That leaves few steps to pair up.
"""

from math import floor
from typing import NamedTuple

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.kernels.history.layout import aligned, step_at
from femfatigue.kernels.planes.circle import ON_CIRCLE
from femfatigue.kernels.planes.critical.ascent import ascend_to_maximum
from femfatigue.kernels.planes.critical.local_maxima import LocalMaxima, is_known
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import WIDTH, Lanes, Mask, bits, lane, load, lowest_bit
from femfatigue.kernels.simd.tensor import (
    SHEAR_ERROR,
    Deviator,
    distance_squared,
    dot,
    largest_shear,
    minus,
    resolver,
    shear_planes,
    unit,
)

_FEW = 64
"""More steps than this are thinned, to one in each cell of a fine 5-D grid."""
_MOST = 768
"""The cells grow until no more steps than this are left, so the cost stays linear in steps."""
_SLOTS = 4096
_ROW = _MOST + 3 * WIDTH


class Ends(NamedTuple):
    """Scratch: the steps that could end a tied chord."""

    steps: IntArray
    """(steps,)"""
    ordered: IntArray
    deviators: FloatArray
    """Five rows; column k + 1 belongs to `ordered[k]`, so that both neighbours can be loaded."""
    cells: IntArray
    """(slots, 2) a hash table from a grid cell to its place in `steps`."""


def new_ends(steps: int) -> Ends:
    return Ends(
        np.zeros(steps, np.int64),
        np.zeros(_ROW, np.int64),
        aligned(5 * _ROW),
        np.zeros((_SLOTS, 2), np.int64),
    )


@inlined
def _thin(history: FloatArray, shears: FloatArray, ends: Ends, count: int, cell: float) -> int:
    """Keep the outermost step in each cell, and return how many are left."""
    kept = 0
    for k in range(count):
        step, key = ends.steps[k], 0
        for coordinate in step_at(history, step):
            key = (key + floor(coordinate * (1.0 / cell))) * 0x2545F4914F6CDD1D
        slot = (key >> 40) & (_SLOTS - 1)
        place = ends.cells[slot, 1]
        if (
            place < kept
            and ends.cells[slot, 0] == key
            and _is_near(history, ends.steps[place], step, cell)
        ):
            if shears[step] > shears[ends.steps[place]]:
                ends.steps[place] = step
        else:
            ends.cells[slot, 0], ends.cells[slot, 1], ends.steps[kept] = key, kept, step
            kept += 1
    return kept


@inlined
def _is_near(history: FloatArray, one: int, other: int, cell: float) -> bool:
    return bool(distance_squared(step_at(history, one), step_at(history, other)) <= 5.0 * cell**2)


@inlined
def _arrange(
    history: FloatArray, ends: Ends, count: int, tips: tuple[int, int], radius: float
) -> int:
    """Put last the larger crowd of steps within `radius` of a tip; return how many precede it.

    No two steps in that crowd can span a circle of this radius.
    """
    one, other = step_at(history, tips[0]), step_at(history, tips[1])
    votes = 0
    for k in range(count):
        deviator = step_at(history, ends.steps[k])
        votes += distance_squared(deviator, one) < distance_squared(deviator, other)
    tip = one if 2 * votes > count else other
    front, back = 0, count
    for k in range(count):
        deviator = step_at(history, ends.steps[k])
        if distance_squared(deviator, tip) < radius * radius:
            back -= 1
            place = back
        else:
            place = front
            front += 1
        ends.ordered[place] = ends.steps[k]
        for row in range(5):
            ends.deviators[row * _ROW + place + 1] = deviator[row]
    for row in range(5):
        ends.deviators[row * _ROW] = ends.deviators[row * _ROW + 1]
        ends.deviators[row * _ROW + count + 1] = ends.deviators[row * _ROW + count]
    return front


@inlined
def _sixteen(ends: Ends, place: int) -> Deviator:
    rows, at = ends.deviators, place + 1
    return (
        load(rows, at),
        load(rows, at + _ROW),
        load(rows, at + 2 * _ROW),
        load(rows, at + 3 * _ROW),
        load(rows, at + 4 * _ROW),
    )


@inlined
def _lies_between(step: Deviator, end: Deviator, along: Deviator, span: Lanes) -> Mask:
    """Whether the shear of `step` lies between the ends of chords that run `span` from `end`."""
    x = dot(minus(step, end), along)
    return x * (x - span) <= span * span * (0.5 * ON_CIRCLE)


@compiled
def climb_chords(
    history: FloatArray,
    tiles: IntArray,
    shears: FloatArray,
    outermost: float,
    share: float,
    ends: Ends,
    summits: LocalMaxima,
) -> None:
    """Climb from every chord whose circle reaches `share` of the best C_a.

    `shears` is d for each step, and `outermost` is the bound on d.
    """
    radius = share * summits.best[0]
    least = (2.0 * radius - outermost) * (1.0 - SHEAR_ERROR)
    count = 0
    for tile in tiles:
        flags = bits(load(shears, tile * WIDTH) >= least)
        while flags:
            ends.steps[count] = tile * WIDTH + lowest_bit(flags)
            count += 1
            flags &= flags - 1
    cell, slack = 1e-3 * radius, SHEAR_ERROR
    while count > (_FEW if slack == SHEAR_ERROR else _MOST):
        count = _thin(history, shears, ends, count, cell)
        slack = 2.0 * SHEAR_ERROR + (cell / radius) ** 2
        cell *= 2.0

    tips = (summits.steps[0, 0], summits.steps[0, 1])
    for place in range(_arrange(history, ends, count, tips, radius * (1.0 - slack))):
        step = ends.ordered[place]
        one, after = (
            step_at(history, step),
            step_at(history, ends.ordered[min(place + 1, count - 1)]),
        )
        before = step_at(history, ends.ordered[max(place - 1, 0)])
        for start in range(place + 1, count, WIDTH):
            span = 2.0 * share * summits.best[0] * (1.0 - slack)
            chord = minus(_sixteen(ends, start), one)
            flags = bits(dot(chord, chord) >= span * span) & ((1 << min(count - start, WIDTH)) - 1)
            if flags:
                flags &= bits(largest_shear(chord) >= span)
            if not flags:
                continue
            _, normal, slip = shear_planes(chord)
            # A chord that the step next to either end would lengthen leads to no summit of its own.
            along = resolver(slip, normal)
            length = dot(chord, along)
            flags &= bits(
                _lies_between(_sixteen(ends, start - 1), one, along, length)
                & _lies_between(_sixteen(ends, start + 1), one, along, length)
                & _lies_between(before, one, along, length)
                & _lies_between(after, one, along, length)
            )
            while flags:
                k = lowest_bit(flags)
                flags &= flags - 1
                other = ends.ordered[start + k]
                for planes in (normal, slip):
                    plane = unit((lane(planes[0], k), lane(planes[1], k), lane(planes[2], k)))
                    if not is_known(summits, plane):
                        ascend_to_maximum(history, tiles, plane, (step, other, other), summits)
