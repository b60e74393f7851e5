"""Compiled functions that reduce stress histories to the measures that the criteria need.

Importing this package does not import numba. The modules share these terms:

- A step is one time step of a load cycle, and a path is the curve that a stress traces over the
  steps.
- C_a is the shear amplitude on a plane: the radius of the smallest circle around the shear path.
  N_a, N_m, N_max and N_min are the amplitude, mean and extremes of the plane's normal stress, and p
  is the hydrostatic stress.
- The support steps of a smallest circle or ball are the few steps on its boundary that fix it.
- A lane is one of the 16 numbers in a SIMD vector; see `simd.lanes`.
- A tile is 16 consecutive steps of a history, one in each lane; see `history.layout`.
"""

import numpy as np

from femfatigue.kernels.history.loads import Loads
from femfatigue.kernels.measures import MeasureGroup, Measures, PlaneCriterion

__all__ = ["Loads", "MeasureGroup", "Measures", "PlaneCriterion", "is_compiled", "load_compiled"]


def is_compiled() -> bool:
    """Tell whether the main kernel is in memory or on disk, and so needs no compiling."""
    from femfatigue.kernels import block

    return block.is_compiled()


def load_compiled() -> None:
    """Load the main kernel now, if it is on disk. Nothing is compiled."""
    from femfatigue.kernels import block

    if block.is_compiled():
        block.measure(np.zeros((1, 1, 6)), None, MeasureGroup.INVARIANTS)
