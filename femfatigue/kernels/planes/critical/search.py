"""The plane of largest shear amplitude C_a, with the tie rule."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.kernels.history.layout import Offset, step_at
from femfatigue.kernels.planes.critical.ascent import ascend_to_maximum, climb_next_door
from femfatigue.kernels.planes.critical.local_maxima import TIE, LocalMaxima, new_summits
from femfatigue.kernels.planes.critical.three_point import (
    ThreePointScratch,
    climb_three_point_maxima,
    new_three_point_scratch,
)
from femfatigue.kernels.planes.critical.ties import break_tie, normal_stress_max
from femfatigue.kernels.planes.critical.two_point import Ends, climb_chords, new_ends
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import WIDTH, bits, load
from femfatigue.kernels.simd.tensor import (
    SHEAR_ERROR,
    Direction,
    largest_shear,
    minus,
    principal,
    shear_planes,
)


class Search(NamedTuple):
    """Scratch for `critical_plane`."""

    tiles: IntArray
    summits: LocalMaxima
    three_point: ThreePointScratch
    ends: Ends


def new_search(steps: int) -> Search:
    """Scratch for histories of this many steps, a multiple of 16."""
    return Search(
        np.zeros(steps // WIDTH, np.int64),
        new_summits(),
        new_three_point_scratch(steps),
        new_ends(steps),
    )


@inlined
def _rim(
    shears: FloatArray, outermost: float, amplitude: float, tiles: IntArray
) -> tuple[float, int]:
    """List the tiles with a step that could lie on a tied circle; return its least d, and how many.

    On any plane, every step is within `outermost` of the ball's centre. A circle of radius r
    therefore has its centre within sqrt(outermost^2 - r^2) of that, and no step on it is nearer
    than r less this distance.
    """
    radius = TIE * amplitude
    least = (radius - sqrt(max(outermost**2 - radius**2, 0.0))) * (1.0 - SHEAR_ERROR)
    count = 0
    for tile in range(len(tiles)):
        tiles[count] = tile
        count += bits(load(shears, tile * WIDTH) >= least) != 0
    return least, count


@inlined
def _longest_chord(history: FloatArray, steps: IntArray) -> tuple[int, int]:
    best, ends = -1.0, (steps[0], steps[0])
    for k in range(len(steps)):
        for other in steps[:k]:
            shear = largest_shear(minus(step_at(history, steps[k]), step_at(history, other)))
            if shear > best:
                best, ends = shear, (steps[k], other)
    return ends


@compiled
def critical_plane(
    history: FloatArray,
    offset: Offset,
    support: IntArray,
    shears: FloatArray,
    outermost: float,
    search: Search,
) -> tuple[float, float, Direction]:
    """C_a and N_max in MPa, and the plane's normal.

    `support` holds the steps that the smallest ball rests on. `shears` holds d, each step's largest
    shear about the ball's centre, and `outermost` is their maximum.
    """
    summits = search.summits
    summits.found[0], summits.best[0] = 0, 0.0
    outermost *= 1.0 + SHEAR_ERROR
    one, other = _longest_chord(history, support)
    shear, normal, slip = shear_planes(minus(step_at(history, one), step_at(history, other)))

    least, count = _rim(shears, outermost, 0.5 * shear, search.tiles)
    for plane in (normal, slip):
        ascend_to_maximum(history, search.tiles[:count], plane, (one, other, other), summits)
    least, count = _rim(shears, outermost, summits.best[0], search.tiles)
    gain = climb_three_point_maxima(
        history, search.tiles[:count], shears, least, search.three_point, summits
    )
    climb_chords(history, search.tiles[:count], shears, outermost, TIE - gain, search.ends, summits)
    climb_next_door(history, search.tiles[:count], summits)
    normal_max, plane = break_tie(history, offset, summits)
    return offset.scale * summits.best[0], normal_max, plane


@compiled
def plane_without_shear(history: FloatArray, offset: Offset) -> tuple[float, float, Direction]:
    """`critical_plane` for a constant deviator: all planes tie, so the first principal one wins."""
    stresses, first, _, third = principal(offset.deviator)
    normal = first if stresses[0] >= stresses[2] else third
    return 0.0, normal_stress_max(history, offset, normal), normal
