"""Criteria on means over all planes.

f and t are the reversed bending and torsion limits, and f0 and t0 the amplitude limits at R = 0.
"""

import numpy as np

from femfatigue._core.arrays import FloatArray, Values
from femfatigue.criteria.base import Criterion, safety_factor
from femfatigue.criteria.invariants import crossland_sensitivity
from femfatigue.kernels import MeasureGroup, Measures
from femfatigue.material import Strength


def papadopoulos(cycle: Measures, strength: Strength) -> FloatArray:
    """By Papadopoulos et al. (1997): the mean resolved shear + (3t/f - sqrt(3)) p_max <= t."""
    hydrostatic = crossland_sensitivity(strength) * cycle.hydrostatic_max
    return safety_factor(strength.torsion_limit_mpa, cycle.resolved_shear_amplitude + hydrostatic)


def repeated_torsion_limit(strength: Strength) -> Values:
    """t0 as given, or by Liu and Zenner's estimate 2t/t0 - f/f0 = 1."""
    if strength.repeated_torsion_limit_mpa is not None:
        return strength.repeated_torsion_limit_mpa
    bending_ratio = strength.bending_limit_mpa / strength.repeated_bending_limit_mpa
    return 2 * strength.torsion_limit_mpa / (1 + bending_ratio)


def liu_zenner_coefficients(strength: Strength) -> tuple[Values, Values, Values, Values]:
    """a, b, and the products a m and b n, which stay finite where a or b is zero.

    m and n make repeated torsion and bending meet their limits. The plane means of C⁴ are 8/35 in
    torsion and 8/315 in bending, and that of N³ is 1/7 in bending.
    """
    f, f0 = strength.bending_limit_mpa, strength.repeated_bending_limit_mpa
    k, t0 = 1 / strength.torsion_to_bending, repeated_torsion_limit(strength)
    am = (f**2 - (k * t0) ** 2) / (12 / 7 * t0**4)
    bn = (f**2 - f0**2 - 4 / 21 * am * f0**4) / (15 / 14 * f0**3)
    return (3 * k**2 - 4) / 5, (6 - 2 * k**2) / 5, am, bn


def liu_zenner(cycle: Measures, strength: Strength) -> FloatArray:
    """By Liu and Zenner (1993): 7.5 × mean of a C_a² (1 + m C_m²) + b N_a² (1 + n N_m) <= f².

    The printed sum can fall to zero or below, so two floors are added. Neither touches the four
    loads that calibrate the criterion. The mean stresses together earn no credit: the sum is never
    less than that of the amplitudes alone. And a negative b earns no more credit than it does in
    bending, where the mean of N_a² is 1.5 times that of C_a².

    Returns:
        (nodes,) the least multiplier on all stresses that reaches the limit.
    """
    a, b, am, bn = liu_zenner_coefficients(strength)
    shear = 7.5 * (cycle.shear_amplitude_rms / strength.bending_limit_mpa) ** 2
    normal = 7.5 * (cycle.normal_amplitude_rms / strength.bending_limit_mpa) ** 2
    second = a * shear + np.maximum(b * normal, np.minimum(b, 0) * 1.5 * shear)
    third = bn * normal * cycle.normal_mean_average
    fourth = am * shear * cycle.shear_mean_rms**2
    without_means = np.sqrt(np.maximum(second, 0))
    return safety_factor(1.0, np.maximum(_largest_root(second, third, fourth), without_means))


def _largest_root(second: FloatArray, third: FloatArray, fourth: FloatArray) -> FloatArray:
    """The largest real u with u⁴ = second u² + third u + fourth; 1/u is the least multiplier."""
    is_known = np.isfinite(second + third + fourth)
    companion = np.tile(np.eye(4, k=-1), (len(second), 1, 1))
    companion[is_known, 0, 1:] = np.column_stack([second, third, fourth])[is_known]
    roots = np.linalg.eigvals(companion)
    real = np.where(np.abs(roots.imag) <= 1e-7 * np.abs(roots), roots.real, 0.0)
    return np.where(is_known, real.max(axis=1), np.nan)


PAPADOPOULOS = Criterion(
    papadopoulos,
    MeasureGroup.RESOLVED_SHEAR,
    ("resolved_shear_amplitude", "hydrostatic_max"),
    crossland_sensitivity,
)
LIU_ZENNER = Criterion(
    liu_zenner,
    MeasureGroup.PLANE_MEANS,
    ("shear_amplitude_rms", "shear_mean_rms", "normal_amplitude_rms", "normal_mean_average"),
    is_convex=False,
)
