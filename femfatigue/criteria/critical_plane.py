"""Matake's and McDiarmid's criteria, which rate the plane of largest shear amplitude C_a.

N_max is the highest normal stress on that plane. f and t are the reversed bending and torsion
limits, and Su is the ultimate strength. The formulas follow Papadopoulos et al. 1997,
doi:10.1016/S0142-1123(96)00064-3.
"""

from collections.abc import Mapping

from femfatigue._core.arrays import FloatArray, Values
from femfatigue.criteria.base import (
    Criterion,
    PrintedForm,
    compute_safety_factor,
)
from femfatigue.kernels import MeasureGroup, Measures
from femfatigue.material import Strength

ON_CRITICAL_PLANE = ("matake", "mcdiarmid")
"""The names of the criteria that `compute_plane_terms` knows."""


def compute_matake_sensitivity(strength: Strength) -> Values:
    """Return Matake's coefficient of the normal stress, 2t/f - 1."""
    return 2 * strength.torsion_to_bending - 1


def compute_plane_terms(name: str, strength: Strength) -> tuple[Values, Values]:
    """Return k and the limit in MPa, for the criterion C_a + k N_max <= limit with this name."""
    if name == "matake":
        return compute_matake_sensitivity(strength), strength.torsion_limit_mpa
    case_b = strength.torsion_limit_case_b_mpa
    limit = strength.torsion_limit_mpa if case_b is None else case_b
    return limit / (2 * strength.ultimate_strength_mpa), limit


def matake(cycle: Measures, strength: Strength) -> FloatArray:
    """Return the safety factors by Matake (1977): C_a + (2t/f - 1) N_max <= t."""
    k, limit = compute_plane_terms("matake", strength)
    return compute_safety_factor(limit, cycle.shear_amplitude + k * cycle.normal_stress_max)


def mcdiarmid(cycle: Measures, strength: Strength) -> FloatArray:
    """Return the safety factors by McDiarmid (1991): C_a + t/(2 Su) N_max <= t.

    If the material gives a torsion limit for case B, that limit takes the place of t.
    """
    k, limit = compute_plane_terms("mcdiarmid", strength)
    return compute_safety_factor(limit, cycle.shear_amplitude + k * cycle.normal_stress_max)


def _print_mcdiarmid(strength: Strength, _: Mapping[str, float]) -> PrintedForm:
    if strength.torsion_limit_case_b_mpa is None:
        return PrintedForm(("S_eq = C_a + t / (2 * Su) * N_max", "n = t / S_eq"))
    return PrintedForm(("S_eq = C_a + t_B / (2 * Su) * N_max", "n = t_B / S_eq"))


_FIELDS = {"shear_amplitude": "MPa", "normal_stress_max": "MPa", "critical_plane_normal": ""}
MATAKE = Criterion(
    matake,
    MeasureGroup.CRITICAL_PLANE,
    _FIELDS,
    PrintedForm(("S_eq = C_a + (2 * t / f - 1) * N_max", "n = t / S_eq")),
    sensitivity=compute_matake_sensitivity,
)
MCDIARMID = Criterion(mcdiarmid, MeasureGroup.CRITICAL_PLANE, _FIELDS, _print_mcdiarmid)
