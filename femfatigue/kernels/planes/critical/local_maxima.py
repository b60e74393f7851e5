"""Keep the list of local maxima of the shear amplitude C_a over the planes."""

from typing import NamedTuple

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.kernels.planes.circle import ON_CIRCLE, Circle, compute_radius
from femfatigue.kernels.simd.compiling import inlined
from femfatigue.kernels.simd.tensor import Direction, dot_directions

TIE = 0.999
"""A local maximum ties with the best one if its C_a is at least this share of the best."""
_SAME_PLANE = 1.0 - 0.5 * 1e-3**2
"""Two planes within a milliradian are the same. This is the cosine of that angle."""


class LocalMaxima(NamedTuple):
    """Work arrays that hold the local maxima found so far which tie with the best one."""

    found: IntArray
    """(1,) the number of maxima in the list."""
    best: FloatArray
    """(1,) the largest C_a, in the history's scale."""
    amplitudes: FloatArray
    normals: FloatArray
    steps: IntArray


def allocate_maxima(room: int = 4096) -> LocalMaxima:
    count, steps = np.zeros(1, np.int64), np.zeros((room, 3), np.int64)
    return LocalMaxima(count, np.zeros(1), np.zeros(room), np.zeros((room, 3)), steps)


@inlined
def has_few_steps(history: FloatArray) -> bool:
    """Tell whether a history has at most 64 steps, which may be unrelated stress states."""
    return len(history) <= 6 * 64


@inlined
def get_normal(maxima: LocalMaxima, k: int) -> Direction:
    return maxima.normals[k, 0], maxima.normals[k, 1], maxima.normals[k, 2]


@inlined
def is_known(maxima: LocalMaxima, normal: Direction) -> bool:
    """Tell whether the list has a maximum on this plane."""
    found = False
    for k in range(maxima.found[0]):
        found |= abs(dot_directions(get_normal(maxima, k), normal)) > _SAME_PLANE
    return found


@inlined
def record_maximum(maxima: LocalMaxima, normal: Direction, circle: Circle) -> None:
    """Add a local maximum to the list, unless it is too low to tie or is listed already."""
    amplitude = compute_radius(circle)
    if amplitude < TIE * maxima.best[0]:
        return
    if amplitude <= maxima.best[0] * (1.0 + ON_CIRCLE) and is_known(maxima, normal):
        return
    maxima.best[0] = max(maxima.best[0], amplitude)
    slot = maxima.found[0]
    if slot < len(maxima.amplitudes):
        maxima.found[0] += 1
    else:  # The list is full, so the lowest maximum is replaced.
        slot = 0
        for k in range(maxima.found[0]):
            if maxima.amplitudes[k] < maxima.amplitudes[slot]:
                slot = k
    maxima.amplitudes[slot] = amplitude
    for k in range(3):
        maxima.normals[slot, k], maxima.steps[slot, k] = normal[k], circle.steps[k]
