"""Criteria on the deviatoric amplitude J_a and the hydrostatic stress p.

f and t are the reversed bending and torsion limits, and f0 is the amplitude limit at R = 0.
"""

from femfatigue._core.arrays import FloatArray, Values
from femfatigue.criteria.base import SQRT3, Criterion, safety_factor
from femfatigue.kernels import MeasureGroup, Measures
from femfatigue.material import Strength


def sines_sensitivity(strength: Strength) -> Values:
    return 3 * strength.torsion_limit_mpa / strength.repeated_bending_limit_mpa - SQRT3


def crossland_sensitivity(strength: Strength) -> Values:
    return 3 * strength.torsion_to_bending - SQRT3


def sines(cycle: Measures, strength: Strength) -> FloatArray:
    """Safety factor by Sines (1959): J_a + (3t/f0 - sqrt(3)) p_m <= t."""
    equivalent = cycle.deviatoric_amplitude + sines_sensitivity(strength) * cycle.hydrostatic_mean
    return safety_factor(strength.torsion_limit_mpa, equivalent)


def crossland(cycle: Measures, strength: Strength) -> FloatArray:
    """Safety factor by Crossland (1956): J_a + (3t/f - sqrt(3)) p_max <= t."""
    equivalent = (
        cycle.deviatoric_amplitude + crossland_sensitivity(strength) * cycle.hydrostatic_max
    )
    return safety_factor(strength.torsion_limit_mpa, equivalent)


def kakuno_kawada(cycle: Measures, strength: Strength) -> FloatArray:
    """By Kakuno and Kawada (1979): J_a + (3t/f - sqrt(3)) p_a + (3t/f0 - 3t/f) p_m <= t.

    Minucci (2010) has 3t/f0 - sqrt(3) as the last coefficient, which meets the repeated bending
    limit only if t = f/sqrt(3).
    """
    to_amplitude = crossland_sensitivity(strength)
    to_mean = sines_sensitivity(strength) - to_amplitude
    hydrostatic = to_amplitude * cycle.hydrostatic_amplitude + to_mean * cycle.hydrostatic_mean
    return safety_factor(strength.torsion_limit_mpa, cycle.deviatoric_amplitude + hydrostatic)


SINES = Criterion(
    sines, MeasureGroup.INVARIANTS, ("deviatoric_amplitude", "hydrostatic_mean"), sines_sensitivity
)
CROSSLAND = Criterion(
    crossland,
    MeasureGroup.INVARIANTS,
    ("deviatoric_amplitude", "hydrostatic_max"),
    crossland_sensitivity,
)
KAKUNO_KAWADA = Criterion(
    kakuno_kawada,
    MeasureGroup.INVARIANTS,
    ("deviatoric_amplitude", "hydrostatic_amplitude", "hydrostatic_mean"),
    crossland_sensitivity,
)
