"""The damage rule of a duty cycle, and the scratch that counting one node's cycles needs."""

from typing import NamedTuple

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue.kernels.damage.miner import DamageTable
from femfatigue.kernels.history.layout import aligned
from femfatigue.kernels.simd.lanes import WIDTH


class Counting(NamedTuple):
    """The damage rule, and scratch."""

    repeats: FloatArray
    """(conditions,)"""
    curves: FloatArray
    """(nodes, points, 2) the fatigue limit against mean stress, in MPa."""
    table: DamageTable
    signal: FloatArray
    """The signal last counted, in float32, from index 16 on."""
    points: FloatArray
    cycles: FloatArray
    shares: FloatArray
    """(conditions,) the damage of each condition, on the plane last rated."""


def new_counting(
    repeats: FloatArray, curves: FloatArray, table: DamageTable, steps: int
) -> Counting:
    """Make the scratch for histories of up to `steps` steps, a multiple of 16."""
    signal, points, cycles = aligned(steps + 2 * WIDTH), np.empty(2 * steps), np.empty((steps, 2))
    return Counting(repeats, curves, table, signal, points, cycles, np.empty(len(repeats)))
