"""Criteria on the plane of largest shear amplitude C_a.

f and t are the reversed bending and torsion limits, and Su is the ultimate strength. The forms are
those of Papadopoulos et al. 1997, doi:10.1016/S0142-1123(96)00064-3.
"""

from femfatigue._core.arrays import FloatArray, Values
from femfatigue.criteria.base import Criterion, safety_factor
from femfatigue.kernels import MeasureGroup, Measures
from femfatigue.material import Strength


def matake_sensitivity(strength: Strength) -> Values:
    return 2 * strength.torsion_to_bending - 1


def matake(cycle: Measures, strength: Strength) -> FloatArray:
    """Safety factor by Matake (1977): C_a + (2t/f - 1) N_max <= t."""
    equivalent = cycle.shear_amplitude + matake_sensitivity(strength) * cycle.normal_stress_max
    return safety_factor(strength.torsion_limit_mpa, equivalent)


def mcdiarmid(cycle: Measures, strength: Strength) -> FloatArray:
    """Safety factor by McDiarmid (1991): C_a + t/(2 Su) N_max <= t, with case B's t if given."""
    case_b = strength.torsion_limit_case_b_mpa
    limit = strength.torsion_limit_mpa if case_b is None else case_b
    sensitivity = limit / (2 * strength.ultimate_strength_mpa)
    return safety_factor(limit, cycle.shear_amplitude + sensitivity * cycle.normal_stress_max)


_FIELDS = ("shear_amplitude", "normal_stress_max", "critical_plane_normal")
MATAKE = Criterion(matake, MeasureGroup.CRITICAL_PLANE, _FIELDS, matake_sensitivity)
MCDIARMID = Criterion(mcdiarmid, MeasureGroup.CRITICAL_PLANE, _FIELDS)
