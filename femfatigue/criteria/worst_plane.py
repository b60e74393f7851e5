"""Multiaxial criteria on the plane where their own equivalent stress is highest.

f and t are the reversed bending and torsion limits, k = f/t, and f0 is the amplitude at R = 0.
"""

import numpy as np

from femfatigue._core.arrays import Values
from femfatigue.criteria.base import bending_to_torsion, on_worst_plane
from femfatigue.kernels import Measures, PlaneCriterion
from femfatigue.material import Strength


def findley_sensitivity(strength: Strength) -> Values:
    return 2 - 1 / strength.torsion_to_bending


def findley(_: Measures, strength: Strength) -> PlaneCriterion:
    """Findley (1959): 2 sqrt(k - 1) C_a + (2 - k) N_max <= f."""
    f, k = strength.bending_limit_mpa, bending_to_torsion(strength, "findley")
    return PlaneCriterion(shear=2 * np.sqrt(k - 1) / f, amplitude=(2 - k) / f, mean=(2 - k) / f)


def papuga(_: Measures, strength: Strength) -> PlaneCriterion:
    """Papuga and Růžička (2008), PCr: sqrt(a C_a² + b (N_a + t/(2 f0) N_m)) <= f."""
    f, k = strength.bending_limit_mpa, bending_to_torsion(strength, "papuga")
    is_brittle = k**2 < 4 / 3
    a = np.where(is_brittle, (k**2 + np.sqrt(k**4 - k**2)) / 2, (4 * k**2 / (4 + k**2)) ** 2)
    b = np.where(is_brittle, f, 8 * f * k**2 * (4 - k**2) / (4 + k**2) ** 2)
    to_mean = strength.torsion_limit_mpa / (2 * strength.repeated_bending_limit_mpa)
    return PlaneCriterion(shear_squared=a / f**2, amplitude=b / f**2, mean=b * to_mean / f**2)


FINDLEY = on_worst_plane(findley, findley_sensitivity, with_shear=True)
PAPUGA = on_worst_plane(papuga, findley_sensitivity, with_shear=True)
