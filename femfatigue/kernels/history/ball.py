"""Find the smallest 5-D ball around the path of a stress deviator.

The method is pivoting (Gaertner 1999, ESA '99, 325-338). A scan finds the step that is farthest
from the centre. That step joins the support steps, which are the few steps that fix the ball. The
smallest ball of the support steps is solved in float64, and the scan repeats until no step lies
outside.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.kernels.history.layout import (
    TILE,
    allocate_aligned,
    pick_largest,
    read_step,
    read_tile,
)
from femfatigue.kernels.simd.compiling import compiled, entry_point, inlined
from femfatigue.kernels.simd.lanes import WIDTH, splat, where
from femfatigue.kernels.simd.tensor import Deviator, add_scaled, dot, square_distance, subtract

_MAX_SUPPORT = 8
"""A ball in 5-D has at most six support steps. The arrays have room for steps that join."""


class Support(NamedTuple):
    """Work arrays: the support steps, the centre's weights on them, and a linear system."""

    steps: IntArray
    weights: FloatArray
    target: FloatArray
    system: FloatArray


def allocate_support() -> Support:
    return Support(
        np.zeros(_MAX_SUPPORT, np.int64),
        np.zeros(_MAX_SUPPORT),
        np.zeros(_MAX_SUPPORT),
        np.zeros((_MAX_SUPPORT, _MAX_SUPPORT)),
    )


@inlined
def find_farthest_step(history: FloatArray, centre: Deviator) -> tuple[float, int]:
    """Return the largest squared distance of a step from `centre`, and that step."""
    best, best_tile = splat(-1.0), splat(0.0)
    for tile in range(len(history) // TILE):
        distance = square_distance(read_tile(history, tile), centre)
        best_tile = where(distance > best, tile, best_tile)
        best = max(distance, best)
    return pick_largest(best, best_tile)


@inlined
def _solve_circumcentre(history: FloatArray, support: Support, count: int) -> None:
    """Set `support.target` to the weights of the point equally far from the first `count` steps.

    Collinear, coplanar or repeated steps make the system singular. A slightly raised diagonal
    turns that into very large weights, whose signs tell the caller which step to drop.
    """
    system, target = support.system, support.target
    origin = read_step(history, support.steps[0])
    for row in range(1, count):
        edge = subtract(read_step(history, support.steps[row]), origin)
        for column in range(row + 1, count):
            system[row, column] = dot(
                edge, subtract(read_step(history, support.steps[column]), origin)
            )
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
def _move_centre(history: FloatArray, support: Support, count: int) -> int:
    """Move the centre to the circumcentre, dropping each step whose weight falls to zero."""
    steps, weights, target = support.steps, support.weights, support.target
    while True:
        _solve_circumcentre(history, support, count)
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
def enclose_deviators(history: FloatArray, support: Support) -> tuple[Deviator, float, int]:
    """Find the smallest ball around a history's deviators, and fill `support`.

    Returns:
        The centre and the radius, in the history's scale, and the number of support steps. The
        radius is the distance to the farthest step, so it is never too small.
    """
    _, first = find_farthest_step(history, read_step(history, 0))
    support.steps[0], support.weights[0] = first, 1.0
    centre, squared, count = read_step(history, first), 0.0, 1
    for _ in range(200):
        step = find_farthest_step(history, centre)[1]
        reach = square_distance(read_step(history, step), centre)
        if reach <= squared * (1.0 + 1e-9) or count == _MAX_SUPPORT:
            break
        support.steps[count], support.weights[count] = step, 0.0
        count = _move_centre(history, support, count + 1)
        centre = (0.0, 0.0, 0.0, 0.0, 0.0)
        for k in range(count):
            centre = add_scaled(centre, support.weights[k], read_step(history, support.steps[k]))
        squared = square_distance(read_step(history, support.steps[0]), centre)
    return centre, sqrt(reach), count


@entry_point
def _fill_support(history: FloatArray, support: Support) -> int:
    return enclose_deviators(history, support)[2]


def find_ball_support(path: FloatArray) -> tuple[IntArray, FloatArray]:
    """Find the steps that fix the smallest ball around a path, and their weights in its centre.

    The solver is the one behind the safety factors, and works on the path rounded to float32.

    Args:
        path: (steps, n) finite points in any unit, with n from 1 to 5. Examples are the deviators
            of a cycle, and the shear path on a plane, whose ball is a circle.

    Returns:
        The indices of the support steps, and their weights, each (support steps,). The weights are
        not negative and sum to 1. The ball's centre is `weights @ path[steps]`.
    """
    path = np.asarray(path, np.float64)
    if path.ndim != 2 or not path.size or path.shape[1] > 5 or not np.isfinite(path).all():
        raise ValueError(
            f"The path of shape {path.shape} has no smallest ball. Give one or more steps, each "
            "with one to five finite coordinates."
        )
    moved = path - path[0]
    rows = np.zeros((len(path) + -len(path) % WIDTH, 6))  # The padding repeats step 0.
    rows[: len(path), : path.shape[1]] = moved / (np.abs(moved).max() or 1.0)
    history, support = allocate_aligned(rows.size), allocate_support()
    history[:] = rows.reshape(-1, WIDTH, 6).transpose(0, 2, 1).ravel()
    count = _fill_support(history, support)
    steps = support.steps[:count]
    return np.where(steps < len(path), steps, 0), support.weights[:count]
