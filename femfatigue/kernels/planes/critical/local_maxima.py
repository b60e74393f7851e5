"""The list of summits: local maxima of the shear amplitude C_a over the planes."""

from typing import NamedTuple

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.kernels.planes.circle import ON_CIRCLE, Circle, radius_of
from femfatigue.kernels.simd.compiling import inlined
from femfatigue.kernels.simd.tensor import Direction, cosine

TIE = 0.999
"""A summit ties with the best one if its C_a is at least this share of the best."""
_SAME_PLANE = 1.0 - 0.5 * 1e-3**2
"""The cosine of a milliradian."""


class LocalMaxima(NamedTuple):
    """Scratch: the summits found so far that tie with the best one."""

    found: IntArray
    """(1,) how many."""
    best: FloatArray
    """(1,) the largest C_a."""
    amplitudes: FloatArray
    normals: FloatArray
    steps: IntArray


def new_summits(room: int = 4096) -> LocalMaxima:
    count, steps = np.zeros(1, np.int64), np.zeros((room, 3), np.int64)
    return LocalMaxima(count, np.zeros(1), np.zeros(room), np.zeros((room, 3)), steps)


@inlined
def has_few_steps(history: FloatArray) -> bool:
    """Whether a history has at most 64 steps, which may be unrelated stress states."""
    return len(history) <= 6 * 64


@inlined
def normal_of(summits: LocalMaxima, k: int) -> Direction:
    return summits.normals[k, 0], summits.normals[k, 1], summits.normals[k, 2]


@inlined
def is_known(summits: LocalMaxima, normal: Direction) -> bool:
    """Whether a summit on this plane is in the list."""
    found = False
    for k in range(summits.found[0]):
        found |= abs(cosine(normal_of(summits, k), normal)) > _SAME_PLANE
    return found


@inlined
def record(summits: LocalMaxima, normal: Direction, circle: Circle) -> None:
    amplitude = radius_of(circle)
    if amplitude < TIE * summits.best[0]:
        return
    if amplitude <= summits.best[0] * (1.0 + ON_CIRCLE) and is_known(summits, normal):
        return
    summits.best[0] = max(summits.best[0], amplitude)
    slot = summits.found[0]
    if slot < len(summits.amplitudes):
        summits.found[0] += 1
    else:  # no room: the lowest summit gives way
        slot = 0
        for k in range(summits.found[0]):
            if summits.amplitudes[k] < summits.amplitudes[slot]:
                slot = k
    summits.amplitudes[slot] = amplitude
    for k in range(3):
        summits.normals[slot, k], summits.steps[slot, k] = normal[k], circle.steps[k]
