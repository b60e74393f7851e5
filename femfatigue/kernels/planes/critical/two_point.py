"""Find the local maxima of the shear amplitude C_a that two time steps determine.

On a plane, C_a is the radius of the smallest circle around the shear path. Two or three points of
the path fix that circle; this module handles two. A chord is the difference of two steps'
deviators. With d the largest shear of a step about any one centre, a chord spans a
circle of radius (d1 + d2)/2 at most. That leaves few pairs that could tie with the best C_a.
"""

from math import floor
from typing import NamedTuple

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.kernels.history.layout import allocate_aligned, read_step
from femfatigue.kernels.planes.circle import ON_CIRCLE
from femfatigue.kernels.planes.critical.ascent import ascend_to_maximum
from femfatigue.kernels.planes.critical.local_maxima import LocalMaxima, is_known
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import (
    WIDTH,
    Lanes,
    Mask,
    find_lowest_bit,
    get_lane,
    load,
    pack_bits,
)
from femfatigue.kernels.simd.tensor import (
    SHEAR_ERROR,
    Deviator,
    build_resolver,
    dot,
    estimate_max_shear,
    find_shear_planes,
    normalise,
    square_distance,
    subtract,
)

_FEW = 64
"""More steps than this are thinned, to one in each cell of a fine 5-D grid."""
_MAX_ENDS = 768
"""The cells grow until no more steps than this are left, so the cost stays linear in steps."""
_SLOTS = 4096
_ROW = _MAX_ENDS + 3 * WIDTH


class ChordEnds(NamedTuple):
    """Work arrays that hold the steps which could be an end of a tied chord."""

    steps: IntArray
    """(steps,)"""
    ordered: IntArray
    deviators: FloatArray
    """Five rows; column k + 1 belongs to `ordered[k]`, so that both neighbours can be loaded."""
    cells: IntArray
    """(slots, 2) a hash table from a grid cell to its place in `steps`, plus `first_entry`."""
    first_entry: IntArray
    """(1,) entries below this number are left from earlier paths. Using those entries would make a
    node's result depend on the nodes before it."""


def allocate_chord_ends(steps: int) -> ChordEnds:
    return ChordEnds(
        np.zeros(steps, np.int64),
        np.zeros(_ROW, np.int64),
        allocate_aligned(5 * _ROW),
        np.zeros((_SLOTS, 2), np.int64),
        np.ones(1, np.int64),
    )


@inlined
def _thin(history: FloatArray, shears: FloatArray, ends: ChordEnds, count: int, cell: float) -> int:
    """Keep the outermost step in each cell, and return how many are left."""
    kept, first = 0, ends.first_entry[0]
    ends.first_entry[0] += count
    for k in range(count):
        step, key = ends.steps[k], 0
        for coordinate in read_step(history, step):
            key = (key + floor(coordinate * (1.0 / cell))) * 0x2545F4914F6CDD1D
        slot = (key >> 40) & (_SLOTS - 1)
        place = ends.cells[slot, 1] - first
        if (
            place >= 0
            and ends.cells[slot, 0] == key
            and _is_near(history, ends.steps[place], step, cell)
        ):
            if shears[step] > shears[ends.steps[place]]:
                ends.steps[place] = step
        else:
            ends.cells[slot, 0], ends.cells[slot, 1], ends.steps[kept] = key, first + kept, step
            kept += 1
    return kept


@inlined
def _is_near(history: FloatArray, one: int, other: int, cell: float) -> bool:
    return bool(
        square_distance(read_step(history, one), read_step(history, other)) <= 5.0 * cell**2
    )


@inlined
def _arrange(
    history: FloatArray, ends: ChordEnds, count: int, best_ends: tuple[int, int], radius: float
) -> int:
    """Order the steps so that the larger group within `radius` of one of `best_ends` comes last.

    No two steps of that group can span a circle of this radius. Return how many steps precede the
    group.
    """
    one, other = read_step(history, best_ends[0]), read_step(history, best_ends[1])
    votes = 0
    for k in range(count):
        deviator = read_step(history, ends.steps[k])
        votes += square_distance(deviator, one) < square_distance(deviator, other)
    best_end = one if 2 * votes > count else other
    front, back = 0, count
    for k in range(count):
        deviator = read_step(history, ends.steps[k])
        if square_distance(deviator, best_end) < radius * radius:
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
def _read_ends(ends: ChordEnds, place: int) -> Deviator:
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
    """Tell whether the shear of `step` lies between the ends of chords of `span` from `end`."""
    x = dot(subtract(step, end), along)
    return x * (x - span) <= span * span * (0.5 * ON_CIRCLE)


@compiled
def find_two_point_maxima(
    history: FloatArray,
    tiles: IntArray,
    shears: FloatArray,
    outermost: float,
    share: float,
    ends: ChordEnds,
    maxima: LocalMaxima,
) -> None:
    """Ascend from every chord whose circle could tie, and add the local maxima to `maxima`.

    Args:
        tiles: The indices of the history's tiles that can hold a support step.
        shears: (steps,) each step's d, in the history's scale.
        outermost: An upper bound on d.
        share: A chord is tried if its circle reaches this share of the best C_a.
    """
    radius = share * maxima.best[0]
    least = (2.0 * radius - outermost) * (1.0 - SHEAR_ERROR)
    count = 0
    for tile in tiles:
        flags = pack_bits(load(shears, tile * WIDTH) >= least)
        while flags:
            ends.steps[count] = tile * WIDTH + find_lowest_bit(flags)
            count += 1
            flags &= flags - 1
    cell, slack = 1e-3 * radius, SHEAR_ERROR
    while count > (_FEW if slack == SHEAR_ERROR else _MAX_ENDS):
        count = _thin(history, shears, ends, count, cell)
        slack = 2.0 * SHEAR_ERROR + (cell / radius) ** 2
        cell *= 2.0

    best_ends = (maxima.steps[0, 0], maxima.steps[0, 1])
    for place in range(_arrange(history, ends, count, best_ends, radius * (1.0 - slack))):
        step = ends.ordered[place]
        one, after = (
            read_step(history, step),
            read_step(history, ends.ordered[min(place + 1, count - 1)]),
        )
        before = read_step(history, ends.ordered[max(place - 1, 0)])
        for start in range(place + 1, count, WIDTH):
            span = 2.0 * share * maxima.best[0] * (1.0 - slack)
            chord = subtract(_read_ends(ends, start), one)
            flags = pack_bits(dot(chord, chord) >= span * span) & (
                (1 << min(count - start, WIDTH)) - 1
            )
            if flags:
                flags &= pack_bits(estimate_max_shear(chord) >= span)
            if not flags:
                continue
            _, normal, slip = find_shear_planes(chord)
            # A chord that the step next to either end would lengthen leads to no new maximum.
            along = build_resolver(slip, normal)
            length = dot(chord, along)
            flags &= pack_bits(
                _lies_between(_read_ends(ends, start - 1), one, along, length)
                & _lies_between(_read_ends(ends, start + 1), one, along, length)
                & _lies_between(before, one, along, length)
                & _lies_between(after, one, along, length)
            )
            while flags:
                k = find_lowest_bit(flags)
                flags &= flags - 1
                other = ends.ordered[start + k]
                for planes in (normal, slip):
                    plane = normalise(
                        (get_lane(planes[0], k), get_lane(planes[1], k), get_lane(planes[2], k))
                    )
                    if not is_known(maxima, plane):
                        ascend_to_maximum(history, tiles, plane, (step, other, other), maxima)
