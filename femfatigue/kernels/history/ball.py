"""The smallest 5-D ball round a deviator path, by pivoting (Gaertner 1999, ESA '99, 325-338).

A scan finds the step farthest from the centre. It joins the few steps that the ball rests on,
their own smallest ball is solved in float64, and so on until no step lies outside.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.kernels.history.layout import TILE, step_at, tile_at, winner
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import splat, where
from femfatigue.kernels.simd.tensor import Deviator, distance_squared, dot, minus, plus

_MOST = 8
"""A ball in 5-D rests on six steps at most; there is room for newcomers."""


class Support(NamedTuple):
    """Scratch: the steps that the ball rests on, and the centre's weights on them."""

    steps: IntArray
    weights: FloatArray
    target: FloatArray
    system: FloatArray


def new_support() -> Support:
    return Support(
        np.zeros(_MOST, np.int64), np.zeros(_MOST), np.zeros(_MOST), np.zeros((_MOST, _MOST))
    )


@inlined
def farthest(history: FloatArray, centre: Deviator) -> tuple[float, int]:
    """The largest squared distance of a step from `centre`, and that step."""
    best, best_tile = splat(-1.0), splat(0.0)
    for tile in range(len(history) // TILE):
        distance = distance_squared(tile_at(history, tile), centre)
        best_tile = where(distance > best, tile, best_tile)
        best = max(distance, best)
    return winner(best, best_tile)


@inlined
def _circumcentre(history: FloatArray, support: Support, count: int) -> None:
    """Set `support.target` to the weights of the point equally far from the first `count` steps.

    Collinear, coplanar or repeated steps make the system singular. A slightly raised diagonal
    turns that into very large weights, whose signs tell the caller which step to drop.
    """
    system, target = support.system, support.target
    origin = step_at(history, support.steps[0])
    for row in range(1, count):
        edge = minus(step_at(history, support.steps[row]), origin)
        for column in range(row + 1, count):
            system[row, column] = dot(edge, minus(step_at(history, support.steps[column]), origin))
        target[row] = 0.5 * dot(edge, edge)
        system[row, row] = 2.0 * target[row] * (1.0 + 1e-13) + 1e-40
    for row in range(1, count):
        system[row, row] = 1.0 / system[row, row]
        for below in range(row + 1, count):
            factor = system[row, below] * system[row, row]
            target[below] -= factor * target[row]
            for column in range(below, count):
                system[below, column] -= factor * system[row, column]
    target[0] = 1.0
    for row in range(count - 1, 0, -1):
        for column in range(row + 1, count):
            target[row] -= system[row, column] * target[column]
        target[row] *= system[row, row]
        target[0] -= target[row]


@inlined
def _settle(history: FloatArray, support: Support, count: int) -> int:
    """Move the centre to the support's circumcentre, dropping each step whose weight runs out."""
    steps, weights, target = support.steps, support.weights, support.target
    while True:
        _circumcentre(history, support, count)
        fraction, dropped = 1.0, -1
        for k in range(count):
            if target[k] < 0.0 and weights[k] < fraction * (weights[k] - target[k]):
                fraction, dropped = weights[k] / (weights[k] - target[k]), k
        for k in range(count):
            weights[k] += fraction * (target[k] - weights[k])
        if dropped < 0:
            return count
        count -= 1
        steps[dropped], weights[dropped] = steps[count], weights[count]


@compiled
def smallest_ball(history: FloatArray, support: Support) -> tuple[Deviator, float, int]:
    """The centre, the radius, and how many of `support.steps` the ball rests on.

    The radius is the distance to the farthest step, so it never reads low.
    """
    _, first = farthest(history, step_at(history, 0))
    support.steps[0], support.weights[0] = first, 1.0
    centre, squared, count = step_at(history, first), 0.0, 1
    for _ in range(200):
        step = farthest(history, centre)[1]
        reach = distance_squared(step_at(history, step), centre)
        if reach <= squared * (1.0 + 1e-9) or count == _MOST:
            break
        support.steps[count], support.weights[count] = step, 0.0
        count = _settle(history, support, count + 1)
        centre = (0.0, 0.0, 0.0, 0.0, 0.0)
        for k in range(count):
            centre = plus(centre, support.weights[k], step_at(history, support.steps[k]))
        squared = distance_squared(step_at(history, support.steps[0]), centre)
    return centre, sqrt(reach), count
