"""Find the critical plane: the plane of largest shear amplitude C_a.

`two_point` and `three_point` find the local maxima of C_a, and `ties` chooses among the highest.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.kernels.history.extremes import fill_shears
from femfatigue.kernels.history.layout import Offset, allocate_aligned, read_step
from femfatigue.kernels.planes.critical.ascent import ascend_from_adjacent_steps, ascend_to_maximum
from femfatigue.kernels.planes.critical.local_maxima import TIE, LocalMaxima, allocate_maxima
from femfatigue.kernels.planes.critical.three_point import (
    ThreePointWorkArrays,
    allocate_three_point_arrays,
    find_three_point_maxima,
)
from femfatigue.kernels.planes.critical.ties import break_tie, find_normal_stress_max
from femfatigue.kernels.planes.critical.two_point import (
    ChordEnds,
    allocate_chord_ends,
    find_two_point_maxima,
)
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import WIDTH, load, pack_bits
from femfatigue.kernels.simd.tensor import (
    SHEAR_ERROR,
    Direction,
    add_scaled,
    estimate_max_shear,
    find_shear_planes,
    solve_principals,
    subtract,
)


class Search(NamedTuple):
    """Work arrays for `find_critical_plane`."""

    tiles: IntArray
    shears: FloatArray
    """(steps,) for `_choose_centre`."""
    maxima: LocalMaxima
    three_point: ThreePointWorkArrays
    ends: ChordEnds


def allocate_search(steps: int) -> Search:
    """Allocate the work arrays for histories of this many steps, a multiple of 16."""
    return Search(
        np.zeros(steps // WIDTH, np.int64),
        allocate_aligned(steps),
        allocate_maxima(),
        allocate_three_point_arrays(steps),
        allocate_chord_ends(steps),
    )


@inlined
def _list_candidate_tiles(
    shears: FloatArray, outermost: float, amplitude: float, tiles: IntArray
) -> tuple[float, int]:
    """List in `tiles` the tiles with a step that could support a tied circle.

    On any plane, every step is within `outermost` of the origin of `shears`. A circle of radius r
    therefore has its centre within sqrt(outermost² - r²) of that origin, and no step on the circle
    is nearer to the origin than r less that distance.

    Returns:
        The lowest value in `shears` that such a step can have, and the number of tiles.
    """
    radius = TIE * amplitude
    least = (radius - sqrt(max(outermost**2 - radius**2, 0.0))) * (1.0 - SHEAR_ERROR)
    count = 0
    for tile in range(len(tiles)):
        tiles[count] = tile
        count += pack_bits(load(shears, tile * WIDTH) >= least) != 0
    return least, count


@compiled
def find_longest_chord(history: FloatArray, steps: IntArray) -> tuple[int, int]:
    """Return the two of these steps whose difference has the largest shear stress."""
    best, ends = -1.0, (steps[0], steps[0])
    for k in range(len(steps)):
        for other in steps[:k]:
            shear = estimate_max_shear(
                subtract(read_step(history, steps[k]), read_step(history, other))
            )
            if shear > best:
                best, ends = shear, (steps[k], other)
    return ends


@inlined
def _choose_centre(
    history: FloatArray,
    shears: FloatArray,
    outermost: float,
    maxima: LocalMaxima,
    other: FloatArray,
) -> tuple[FloatArray, float]:
    """Return the shears and their bound about the ball's centre or the best chord's middle.

    The bounds of the search hold about any centre, and are closer the lower `outermost` is. The
    shears about the chord's middle are written to `other`.
    """
    if TIE * outermost > maxima.best[0]:
        steps = maxima.steps[maxima.found[0] - 1]
        one = read_step(history, steps[0])
        middle = add_scaled(one, 0.5, subtract(read_step(history, steps[1]), one))
        reach = (1.0 + SHEAR_ERROR) * fill_shears(history, middle, steps[0], 0.0, other)[0]
        if reach < outermost:
            return other, reach
    return shears, outermost


@compiled
def find_critical_plane(
    history: FloatArray,
    offset: Offset,
    ends: tuple[int, int],
    shears: FloatArray,
    outermost: float,
    search: Search,
) -> tuple[float, float, Direction]:
    """Find the critical plane of one node.

    Args:
        ends: The longest chord among the support steps of the smallest ball around the path.
        shears: (steps,) each step's largest shear about the ball's centre, in the history's scale.
        outermost: The highest value in `shears`.

    Returns:
        C_a and N_max in MPa, and the plane's unit normal.
    """
    maxima = search.maxima
    maxima.found[0], maxima.best[0] = 0, 0.0
    outermost *= 1.0 + SHEAR_ERROR
    one, other = ends
    shear, normal, slip = find_shear_planes(
        subtract(read_step(history, one), read_step(history, other))
    )

    least, count = _list_candidate_tiles(shears, outermost, 0.5 * shear, search.tiles)
    for plane in (normal, slip):
        ascend_to_maximum(history, search.tiles[:count], plane, (one, other, other), maxima)
    shears, outermost = _choose_centre(history, shears, outermost, maxima, search.shears)
    least, count = _list_candidate_tiles(shears, outermost, maxima.best[0], search.tiles)
    gain = find_three_point_maxima(
        history, search.tiles[:count], shears, least, outermost, search.three_point, maxima
    )
    find_two_point_maxima(
        history, search.tiles[:count], shears, outermost, TIE - gain, search.ends, maxima
    )
    ascend_from_adjacent_steps(history, search.tiles[:count], maxima)
    normal_max, plane = break_tie(history, offset, maxima)
    return offset.scale * maxima.best[0], normal_max, plane


@compiled
def find_plane_without_shear(history: FloatArray, offset: Offset) -> tuple[float, float, Direction]:
    """Stand in for `find_critical_plane` where the deviator is constant.

    Every plane has a C_a of zero and ties, so the plane of the first principal stress is critical.
    """
    stresses, first, _, third = solve_principals(offset.deviator)
    normal = first if stresses[0] >= stresses[2] else third
    return 0.0, find_normal_stress_max(history, offset, normal), normal
