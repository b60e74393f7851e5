"""Bound how far a tied circle on three steps can exceed the circle on its longest chord.

The bound needs no plane. A circle's centre is a weighted mean of its three support steps. Let R be
the radius, d a step's largest shear about any one origin, and D the highest d. The same weighted
mean of d² is at least R², so a step's weight is at most (D² - R²)/(D² - d²).

The two ends of the longest chord each weigh a quarter or more, and so lie near the ends of the
path. The third step moves the centre off that chord by h, which is the step's weight times its
height over the chord. The circle then exceeds the chord's circle by the share h²/(2 R²).
"""

from math import sqrt
from typing import NamedTuple

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.kernels.history.layout import read_step, read_tile
from femfatigue.kernels.planes.critical.local_maxima import TIE, LocalMaxima
from femfatigue.kernels.simd.compiling import inlined
from femfatigue.kernels.simd.lanes import WIDTH, Lanes, load, reduce_max, splat, where
from femfatigue.kernels.simd.tensor import SHEAR_ERROR, TINY, square_distance

THIRD_WEIGHT = 0.252
"""The third step weighs no more than this while its height is below 0.3 R. Any greater height gives
a bound that is too high to be of use."""


class Candidates(NamedTuple):
    """The steps of a history that could lie on a tied circle."""

    history: FloatArray
    tiles: IntArray
    """The tiles that hold such a step."""
    shears: FloatArray
    """(steps,) each step's d."""
    least: float
    """No step with a lower d can lie on a tied circle."""
    outermost: float
    """An upper bound on d."""


@inlined
def _rate_tile(candidates: Candidates, maxima: LocalMaxima, tile: int) -> tuple[Lanes, Lanes]:
    """Return each step's highest weight, and its distance from the nearer end of a tied chord."""
    history, top = candidates.history, candidates.outermost**2
    shear, deviator = load(candidates.shears, tile * WIDTH), read_tile(history, tile)
    below = max(top - (1.0 + SHEAR_ERROR) ** 2 * shear * shear, TINY)
    weight = where(shear >= candidates.least, (top - (TIE * maxima.best[0]) ** 2) / below, 0.0)
    one, other = read_step(history, maxima.steps[0, 0]), read_step(history, maxima.steps[0, 1])
    return weight, sqrt(min(square_distance(deviator, one), square_distance(deviator, other)))


@inlined
def measure_end_spread(candidates: Candidates, maxima: LocalMaxima) -> float:
    """Return how far an end of a tied circle's longest chord can lie from a known chord's end."""
    spread = splat(0.0)
    for tile in candidates.tiles:
        weight, distance = _rate_tile(candidates, maxima, tile)
        spread = max(where(weight >= 0.25, distance, 0.0), spread)
    return reduce_max(spread)


@inlined
def bound_gain_over_chord(
    candidates: Candidates, maxima: LocalMaxima, spread: float, near: float
) -> float:
    """Bound the share by which a tied three-step circle exceeds the circle on its longest chord.

    Args:
        spread: What `measure_end_spread` gives.
        near: Circles whose third step lies within this distance of the chord's end are left out.
    """
    offset = splat(0.0)
    for tile in candidates.tiles:
        weight, distance = _rate_tile(candidates, maxima, tile)
        height = distance + spread
        offset = max(where(height > near, min(weight, THIRD_WEIGHT) * height, 0.0), offset)
    return float(0.5 * (reduce_max(offset) / (TIE * maxima.best[0])) ** 2)
