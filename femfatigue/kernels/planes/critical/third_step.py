"""Tell, for 16 cells of planes at once, where a third step can lie on the circle of two others."""

from math import inf, sqrt

from femfatigue.kernels.history.layout import read_tile
from femfatigue.kernels.planes.circle_lanes import Circles, read_shears
from femfatigue.kernels.planes.outline import Outline, read_outline_step
from femfatigue.kernels.simd.compiling import inlined
from femfatigue.kernels.simd.lanes import WIDTH, Lanes, load_one, pack_bits, splat, store, where
from femfatigue.kernels.simd.tensor import Deviator, square_distance


@inlined
def _gather_deviators(outline: Outline, places: Lanes) -> Deviator:
    """Read a different step's deviator from the outline into each lane."""
    rows = outline.gathered
    store(rows, 0, places)
    for k in range(WIDTH):
        at = 6 * int(load_one(rows, k))
        for row in range(5):
            rows[row * WIDTH + k] = outline.stresses[at + row]
    return read_tile(rows, 0)


@inlined
def flag_possible_third_step(outline: Outline, circles: Circles, radius: Lanes, near: float) -> int:
    """Flag the cells in which some step may leave the circle through `first` and `second`.

    Step k lies inside the circle on steps a and b while the product of the shears of k - a and
    k - b is negative. That product changes by at most 4 |k - a| |k - b| per radian. Steps within
    `near` of a or b are passed over.
    """
    a, b = circles.first, circles.second
    one, other = _gather_deviators(outline, a[2]), _gather_deviators(outline, b[2])
    worst, reach = splat(-1.0), 16.0 * radius * radius
    for k in range(outline.size[0]):
        (x, y), deviator = read_shears(outline, k), read_outline_step(outline, k)
        product = (x - a[0]) * (x - b[0]) + (y - a[1]) * (y - b[1])
        to_one, to_other = square_distance(deviator, one), square_distance(deviator, other)
        excess = reach * to_one * to_other + product * abs(product)
        worst = max(where(min(to_one, to_other) > near * near, excess, -1.0), worst)
    return pack_bits(worst > 1e-12 * circles.lower * circles.lower)


@inlined
def flag_close_third_step(outline: Outline, circles: Circles, near: float, lost: float) -> int:
    """Flag the planes on which a third step comes within 2 `lost` of the circle on the first two.

    Steps whose shear is within `near` of those two are passed over.
    """
    a, b = circles.first, circles.second
    worst = splat(-inf)
    for k in range(outline.size[0]):
        x, y = read_shears(outline, k)
        ax, ay, bx, by = x - a[0], y - a[1], x - b[0], y - b[1]
        is_apart = min(ax * ax + ay * ay, bx * bx + by * by) > near * near
        worst = max(where(is_apart, ax * bx + ay * by, -inf), worst)
    return pack_bits(worst > -4.0 * lost * sqrt(circles.lower))
