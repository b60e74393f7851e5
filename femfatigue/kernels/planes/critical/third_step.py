"""Tell, for 16 cells of planes at once, where a third step can lie on the circle of two others."""

from math import inf, sqrt

from femfatigue.kernels.history.layout import tile_at
from femfatigue.kernels.planes.circle_lanes import Circles, shears_in
from femfatigue.kernels.planes.outline import Outline, deviator_in
from femfatigue.kernels.simd.compiling import inlined
from femfatigue.kernels.simd.lanes import WIDTH, Lanes, bits, item, splat, store, where
from femfatigue.kernels.simd.tensor import Deviator, distance_squared


@inlined
def _gather_deviators(outline: Outline, places: Lanes) -> Deviator:
    """The deviator of one step of the outline in each lane."""
    rows = outline.gathered
    store(rows, 0, places)
    for k in range(WIDTH):
        at = 6 * int(item(rows, k))
        for row in range(5):
            rows[row * WIDTH + k] = outline.stresses[at + row]
    return tile_at(rows, 0)


@inlined
def may_rest_on_three(outline: Outline, circles: Circles, radius: Lanes, near: float) -> int:
    """Flag the cells in which some step may leave the circle on `first` and `second`.

    Step k lies inside the circle on steps a and b while the product of the shears of k - a and
    k - b is negative. That product changes by at most 4 |k - a| |k - b| per radian. Steps within
    `near` of a or b are passed over.
    """
    a, b = circles.first, circles.second
    one, other = _gather_deviators(outline, a[2]), _gather_deviators(outline, b[2])
    worst, reach = splat(-1.0), 16.0 * radius * radius
    for k in range(outline.size[0]):
        (x, y), deviator = shears_in(outline, k), deviator_in(outline, k)
        product = (x - a[0]) * (x - b[0]) + (y - a[1]) * (y - b[1])
        to_one, to_other = distance_squared(deviator, one), distance_squared(deviator, other)
        excess = reach * to_one * to_other + product * abs(product)
        worst = max(where(min(to_one, to_other) > near * near, excess, -1.0), worst)
    return bits(worst > 1e-12 * circles.lower * circles.lower)


@inlined
def nearly_rests_on_three(outline: Outline, circles: Circles, near: float, lost: float) -> int:
    """Flag the planes on which a third step comes within 2 `lost` of the circle on the first two.

    Steps whose shear is within `near` of those two are passed over.
    """
    a, b = circles.first, circles.second
    worst = splat(-inf)
    for k in range(outline.size[0]):
        x, y = shears_in(outline, k)
        ax, ay, bx, by = x - a[0], y - a[1], x - b[0], y - b[1]
        is_apart = min(ax * ax + ay * ay, bx * bx + by * by) > near * near
        worst = max(where(is_apart, ax * bx + ay * by, -inf), worst)
    return bits(worst > -4.0 * lost * sqrt(circles.lower))
