"""Dang Van's criterion, step by step and in its amplitude form.

tau is the largest shear stress about the centre of the deviator's path, p is the hydrostatic
stress, and C_a is the largest shear amplitude on any plane. f and t are the reversed bending and
torsion limits.
"""

from femfatigue._core.arrays import FloatArray, Values
from femfatigue.criteria.base import (
    Criterion,
    PrintedForm,
    compute_safety_factor,
)
from femfatigue.kernels import MeasureGroup, Measures
from femfatigue.material import Strength


def compute_dang_van_sensitivity(strength: Strength) -> Values:
    """Return Dang Van's coefficient of the hydrostatic stress, 3t/f - 3/2."""
    return 3 * strength.torsion_to_bending - 1.5


def dang_van(cycle: Measures, strength: Strength) -> FloatArray:
    """Return the safety factors by Dang Van et al. (1989).

    The condition tau + (3t/f - 3/2) p <= t must hold at every step.
    """
    equivalent = (
        cycle.dang_van_shear + compute_dang_van_sensitivity(strength) * cycle.dang_van_hydrostatic
    )
    return compute_safety_factor(strength.torsion_limit_mpa, equivalent)


def dang_van_amplitude(cycle: Measures, strength: Strength) -> FloatArray:
    """Return the safety factors by Minucci (2010, eq. 4.30): C_a + (3t/f - 3/2) p_max <= t."""
    equivalent = (
        cycle.shear_amplitude + compute_dang_van_sensitivity(strength) * cycle.hydrostatic_max
    )
    return compute_safety_factor(strength.torsion_limit_mpa, equivalent)


DANG_VAN = Criterion(
    dang_van,
    MeasureGroup.DANG_VAN,
    {"dang_van_shear": "MPa", "dang_van_hydrostatic": "MPa", "critical_step": ""},
    PrintedForm(("S_eq = tau + (3 * t / f - 1.5) * p", "n = t / S_eq")),
    sensitivity=compute_dang_van_sensitivity,
)
DANG_VAN_AMPLITUDE = Criterion(
    dang_van_amplitude,
    MeasureGroup.CRITICAL_PLANE,
    {"shear_amplitude": "MPa", "hydrostatic_max": "MPa", "critical_plane_normal": ""},
    PrintedForm(("S_eq = C_a + (3 * t / f - 1.5) * p_max", "n = t / S_eq")),
    sensitivity=compute_dang_van_sensitivity,
)
