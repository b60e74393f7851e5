"""The criteria of Sines, Crossland and Kakuno-Kawada, which use stress invariants.

J_a is the amplitude of the deviatoric stress. p_a, p_m and p_max are the amplitude, mean and
maximum of the hydrostatic stress. f and t are the reversed bending and torsion limits, and f0 is
the amplitude limit at R = 0.
"""

from collections.abc import Iterator

import numpy as np

from femfatigue._core.arrays import FloatArray, Values
from femfatigue._core.notes import Note
from femfatigue.criteria.base import (
    NEGLIGIBLE_COEFFICIENT,
    SQRT3,
    Criterion,
    PrintedForm,
    compute_safety_factor,
)
from femfatigue.kernels import MeasureGroup, Measures
from femfatigue.material import Strength


def compute_sines_sensitivity(strength: Strength) -> Values:
    """Return Sines's coefficient of the mean hydrostatic stress, 3t/f0 - sqrt(3)."""
    return 3 * strength.torsion_limit_mpa / strength.repeated_bending_limit_mpa - SQRT3


def compute_crossland_sensitivity(strength: Strength) -> Values:
    """Return Crossland's coefficient of the hydrostatic stress, 3t/f - sqrt(3)."""
    return 3 * strength.torsion_to_bending - SQRT3


def sines(cycle: Measures, strength: Strength) -> FloatArray:
    """Return the safety factors by Sines (1959): J_a + (3t/f0 - sqrt(3)) p_m <= t."""
    equivalent = (
        cycle.deviatoric_amplitude + compute_sines_sensitivity(strength) * cycle.hydrostatic_mean
    )
    return compute_safety_factor(strength.torsion_limit_mpa, equivalent)


def crossland(cycle: Measures, strength: Strength) -> FloatArray:
    """Return the safety factors by Crossland (1956): J_a + (3t/f - sqrt(3)) p_max <= t."""
    equivalent = (
        cycle.deviatoric_amplitude + compute_crossland_sensitivity(strength) * cycle.hydrostatic_max
    )
    return compute_safety_factor(strength.torsion_limit_mpa, equivalent)


def kakuno_kawada(cycle: Measures, strength: Strength) -> FloatArray:
    """Return the safety factors by Kakuno and Kawada (1979).

    The condition is J_a + (3t/f - sqrt(3)) p_a + (3t/f0 - 3t/f) p_m <= t.
    Minucci (2010) has 3t/f0 - sqrt(3) as the last coefficient, which meets the repeated bending
    limit only if t = f/sqrt(3).
    """
    to_amplitude = compute_crossland_sensitivity(strength)
    to_mean = compute_sines_sensitivity(strength) - to_amplitude
    hydrostatic = to_amplitude * cycle.hydrostatic_amplitude + to_mean * cycle.hydrostatic_mean
    return compute_safety_factor(
        strength.torsion_limit_mpa, cycle.deviatoric_amplitude + hydrostatic
    )


def warn_if_mean_stress_ignored(criterion: Criterion, strength: Strength) -> Iterator[Note]:
    """Warn if Crossland's coefficient of the hydrostatic stress is zero for these limits."""
    if np.all(np.abs(compute_crossland_sensitivity(strength)) <= NEGLIGIBLE_COEFFICIENT):
        yield Note.warning(
            "mean_stress_ignored",
            f"{criterion.name} ignores mean stress here, because t/f = "
            f"{strength.torsion_to_bending:.3f} is 1/sqrt(3). Where the mean stress is tensile, "
            "rely on another criterion.",
        )


def _warn_if_bending_overrated(_: Criterion, strength: Strength) -> Iterator[Note]:
    ratio = strength.torsion_to_bending
    if SQRT3 * ratio > 1 + NEGLIGIBLE_COEFFICIENT:
        yield Note.warning(
            "bending_overrated",
            f"sines overrates reversed bending by {100 * (SQRT3 * ratio - 1):.0f} %, because the "
            f"criterion implies t/f = 0.577 and this material has {ratio:.3f}. Where bending "
            "governs, rely on another criterion.",
        )


SINES = Criterion(
    sines,
    MeasureGroup.INVARIANTS,
    {"deviatoric_amplitude": "MPa", "hydrostatic_mean": "MPa"},
    PrintedForm(("S_eq = J_a + (3 * t / f0 - sqrt(3)) * p_m", "n = t / S_eq")),
    cautions=(_warn_if_bending_overrated,),
    sensitivity=compute_sines_sensitivity,
)
CROSSLAND = Criterion(
    crossland,
    MeasureGroup.INVARIANTS,
    {"deviatoric_amplitude": "MPa", "hydrostatic_max": "MPa"},
    PrintedForm(("S_eq = J_a + (3 * t / f - sqrt(3)) * p_max", "n = t / S_eq")),
    cautions=(warn_if_mean_stress_ignored,),
    sensitivity=compute_crossland_sensitivity,
)
KAKUNO_KAWADA = Criterion(
    kakuno_kawada,
    MeasureGroup.INVARIANTS,
    {"deviatoric_amplitude": "MPa", "hydrostatic_amplitude": "MPa", "hydrostatic_mean": "MPa"},
    PrintedForm(
        (
            "S_eq = J_a + (3 * t / f - sqrt(3)) * p_a + (3 * t / f0 - 3 * t / f) * p_m",
            "n = t / S_eq",
        )
    ),
    sensitivity=compute_crossland_sensitivity,
)
