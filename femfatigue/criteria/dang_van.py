"""Dang Van's criterion; f and t are the reversed bending and torsion limits."""

from femfatigue._core.arrays import FloatArray, Values
from femfatigue.criteria.base import Criterion, safety_factor
from femfatigue.kernels import MeasureGroup, Measures
from femfatigue.material import Strength


def dang_van_sensitivity(strength: Strength) -> Values:
    return 3 * strength.torsion_to_bending - 1.5


def dang_van(cycle: Measures, strength: Strength) -> FloatArray:
    """Safety factor by Dang Van et al. (1989): max over time of tau + (3t/f - 3/2) p <= t."""
    equivalent = cycle.dang_van_shear + dang_van_sensitivity(strength) * cycle.dang_van_hydrostatic
    return safety_factor(strength.torsion_limit_mpa, equivalent)


def dang_van_amplitude(cycle: Measures, strength: Strength) -> FloatArray:
    """The amplitude form (Minucci 2010, eq. 4.30): C_a + (3t/f - 3/2) p_max <= t."""
    equivalent = cycle.shear_amplitude + dang_van_sensitivity(strength) * cycle.hydrostatic_max
    return safety_factor(strength.torsion_limit_mpa, equivalent)


DANG_VAN = Criterion(
    dang_van,
    MeasureGroup.DANG_VAN,
    ("dang_van_shear", "dang_van_hydrostatic", "critical_step"),
    dang_van_sensitivity,
)
DANG_VAN_AMPLITUDE = Criterion(
    dang_van_amplitude,
    MeasureGroup.CRITICAL_PLANE,
    ("shear_amplitude", "hydrostatic_max", "critical_plane_normal"),
    dang_van_sensitivity,
)
