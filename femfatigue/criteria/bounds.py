"""Turn bounds on the measures into a proven upper limit on each criterion's utilisation.

The utilisation is the reciprocal of the safety factor. Each limit here grows in proportion to the
stress, and a constant stress on top of a cycle adds no more than the limit of that stress alone.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias, cast

import numpy as np

from femfatigue._core.arrays import FloatArray, Values
from femfatigue.criteria.base import MAX_SAFETY_FACTOR, Criterion
from femfatigue.criteria.critical_plane import ON_CRITICAL_PLANE, compute_plane_terms
from femfatigue.criteria.dang_van import compute_dang_van_sensitivity
from femfatigue.criteria.invariants import compute_crossland_sensitivity, compute_sines_sensitivity
from femfatigue.criteria.static import compute_tension_to_compression
from femfatigue.kernels import MeasureGroup, Measures, PlaneCriterion
from femfatigue.kernels.measures import LARGEST_NORMAL, MeasureBounds
from femfatigue.material import Strength

Bound: TypeAlias = Callable[[MeasureBounds, Strength], FloatArray]

_MARGIN = 1.003
"""Covers planes that tie within 0.1 %, and the tolerance of the factor under a fixed preload."""
_ROUNDING_MARGIN = 1.0001
_SEARCH_MARGIN = 1.01
"""Covers a search for the worst plane that errs on the safe side."""


def _bound_hydrostatic(cycles: MeasureBounds, to_max: Values, to_min: Values = 0.0) -> FloatArray:
    """Bound to_max × p_max + to_min × p_min, whatever the signs of the coefficients."""
    inward = np.maximum(-to_max, 0) + np.maximum(to_min, 0)
    bound: FloatArray = to_max * cycles.hydrostatic_max + to_min * cycles.hydrostatic_min
    bound += inward * cycles.hydrostatic_error
    return bound


def _bound_principal_magnitude(cycles: MeasureBounds) -> FloatArray:
    """Bound the magnitude of the normal stress on any plane."""
    lowest = cycles.hydrostatic_min - LARGEST_NORMAL * cycles.deviator_max
    return np.maximum(cycles.principal_max, -lowest)


def _bound_plane_sum(cycles: MeasureBounds, sensitivity: Values) -> FloatArray:
    """Bound C_a + sensitivity × N_max on every plane, and so also on the critical plane.

    The sum J_a cos(x) + k growth sin(x) peaks at the hypotenuse of its two coefficients. If that
    peak needs more shear than any plane has, the highest sum lies where J_a cos(x) equals the
    bound on C_a.
    """
    k = np.maximum(sensitivity, 0)
    radius, shear = cycles.deviatoric_amplitude, cycles.shear_amplitude
    growth = k * cycles.normal_growth
    peak = np.sqrt(radius * radius + growth * growth)
    cosine = shear / radius
    at_most_shear = shear + growth * np.sqrt((1 - cosine) * (1 + cosine))
    joined = np.where(cosine * peak < radius, at_most_shear, peak)
    apart = shear + k * cycles.principal_max
    bound: FloatArray = np.minimum(apart, joined + k * cycles.normal_base)
    if np.any(sensitivity < 0):
        bound = bound + (k - sensitivity) * _bound_principal_magnitude(cycles)
    return bound


def _bound_critical_plane(name: str, cycles: MeasureBounds, strength: Strength) -> FloatArray:
    sensitivity, limit = compute_plane_terms(name, strength)
    return _bound_plane_sum(cycles, sensitivity) / limit


def _bound_dang_van(cycles: MeasureBounds, strength: Strength) -> FloatArray:
    """No shear about the centre of the smallest ball exceeds that ball's radius, J_a."""
    k = compute_dang_van_sensitivity(strength)
    hydrostatic = _bound_hydrostatic(cycles, np.maximum(k, 0), np.minimum(k, 0))
    return (cycles.deviatoric_amplitude + hydrostatic) / strength.torsion_limit_mpa


def _bound_dang_van_amplitude(cycles: MeasureBounds, strength: Strength) -> FloatArray:
    k = compute_dang_van_sensitivity(strength)
    hydrostatic = _bound_hydrostatic(cycles, np.maximum(k, 0), np.minimum(k, 0))
    return (cycles.shear_amplitude + hydrostatic) / strength.torsion_limit_mpa


def _bound_invariants(
    cycles: MeasureBounds, strength: Strength, to_amplitude: Values, to_mean: Values
) -> FloatArray:
    """Bound (J_a + to_amplitude × p_a + to_mean × p_m) / t."""
    hydrostatic = _bound_hydrostatic(
        cycles, (to_mean + to_amplitude) / 2, (to_mean - to_amplitude) / 2
    )
    return (cycles.deviatoric_amplitude + hydrostatic) / strength.torsion_limit_mpa


def _bound_sines(cycles: MeasureBounds, strength: Strength) -> FloatArray:
    return _bound_invariants(cycles, strength, 0.0, compute_sines_sensitivity(strength))


def _bound_crossland(cycles: MeasureBounds, strength: Strength) -> FloatArray:
    sensitivity = compute_crossland_sensitivity(strength)
    return _bound_invariants(cycles, strength, sensitivity, sensitivity)


def _bound_kakuno_kawada(cycles: MeasureBounds, strength: Strength) -> FloatArray:
    to_amplitude = compute_crossland_sensitivity(strength)
    to_mean = compute_sines_sensitivity(strength) - to_amplitude
    return _bound_invariants(cycles, strength, to_amplitude, to_mean)


def _bound_worst_plane(
    criterion: Criterion, cycles: MeasureBounds, strength: Strength
) -> FloatArray:
    """Put the bounds of C_a, N_a and N_m into the terms of a `PlaneCriterion`."""
    terms = criterion.formula(cast(Measures, None), strength)  # The terms need no measure.
    assert isinstance(terms, PlaneCriterion)
    shear, tension = cycles.shear_amplitude, np.maximum(cycles.principal_max, 0)
    amplitude = _bound_hydrostatic(cycles, 0.5, -0.5) + LARGEST_NORMAL * cycles.deviatoric_amplitude
    mean = np.maximum(terms.mean, 0) + np.maximum(terms.tension, 0)
    # N_m = N_max - N_a, and N_max is at most the highest principal stress.
    linear = np.maximum(terms.shear, 0) * shear + mean * tension
    linear += np.maximum(terms.amplitude - np.maximum(terms.mean, 0), 0) * amplitude
    linear += np.maximum(-terms.mean, 0) * _bound_principal_magnitude(cycles)
    square = terms.shear_squared * shear**2 + terms.amplitude_squared * amplitude**2
    square += terms.tension_squared * tension**2
    bound: FloatArray = _SEARCH_MARGIN * (linear + np.sqrt(linear**2 + 4 * square)) / 2
    return bound


def _bound_yield(ratio: float, cycles: MeasureBounds, strength: Strength) -> FloatArray:
    """Bound a criterion whose equivalent stress is at most `ratio` × sqrt(J2)."""
    return ratio * cycles.deviator_max / (strength.yield_strength_mpa or np.nan)


def _bound_fracture(
    combine: Callable[[FloatArray, FloatArray], FloatArray],
    cycles: MeasureBounds,
    strength: Strength,
) -> FloatArray:
    compression = np.maximum(LARGEST_NORMAL * cycles.deviator_max - cycles.hydrostatic_min, 0)
    compression = compression * compute_tension_to_compression(strength)
    return (
        combine(np.maximum(cycles.principal_max, 0), compression) / strength.ultimate_strength_mpa
    )


_BOUNDS: dict[str, Bound] = {
    **{name: partial(_bound_critical_plane, name) for name in ON_CRITICAL_PLANE},
    "dang_van": _bound_dang_van,
    "dang_van_amplitude": _bound_dang_van_amplitude,
    "sines": _bound_sines,
    "crossland": _bound_crossland,
    "kakuno_kawada": _bound_kakuno_kawada,
    "von_mises": partial(_bound_yield, 3**0.5),
    "tresca": partial(_bound_yield, 2.0),
    "rankine": partial(_bound_fracture, np.maximum),
    "coulomb_mohr": partial(_bound_fracture, np.add),
}
_BY_PLANE_TERMS = ("findley", "papuga", "goodman", "soderberg", "gerber", "asme_elliptic")


def has_bound(criterion: Criterion) -> bool:
    """Tell whether `bound_utilisation` knows the criterion. No user's criterion has these names."""
    return criterion.name in _BOUNDS or criterion.name in _BY_PLANE_TERMS


def bound_utilisation(
    criterion: Criterion, cycles: MeasureBounds, strength: Strength
) -> FloatArray:
    """Return an upper limit on a criterion's utilisation.

    Args:
        criterion: A criterion for which `has_bound` holds.
        cycles: The (pairs,) bounds on the measures.
        strength: The part's limits in MPa. Each fatigue limit is a number or (pairs,).

    Returns:
        (pairs,) limits of zero or more, which are NaN where a bound or a strength is NaN.
    """
    bound = _BOUNDS.get(criterion.name) or partial(_bound_worst_plane, criterion)
    return _MARGIN * np.maximum(bound(cycles, strength), 0)


def build_plane_cutoffs(
    criteria: Sequence[Criterion], strength: Strength, harmless_above: FloatArray
) -> FloatArray | None:
    """Tell the kernel below which equivalent stresses no criterion needs the critical plane.

    Args:
        criteria: The criteria that are assessed together.
        strength: The part's limits in MPa. Each fatigue limit is a number or (nodes,).
        harmless_above: (criteria, nodes) factors above which the exact value is of no interest.

    Returns:
        The `cutoffs` of `measure`, or None if a criterion needs the plane at every node.
    """
    rows = [row for row, each in enumerate(criteria) if MeasureGroup.CRITICAL_PLANE in each.needs]
    if any(criteria[row].name not in ON_CRITICAL_PLANE for row in rows):
        return None
    cutoffs = np.empty((harmless_above.shape[1], len(rows), 2))
    for place, row in enumerate(rows):
        cutoffs[:, place, 0], limit = compute_plane_terms(criteria[row].name, strength)
        # No factor lies above the cap, so NaN then asks for the search.
        factor = np.where(harmless_above[row] < MAX_SAFETY_FACTOR, harmless_above[row], np.nan)
        cutoffs[:, place, 1] = limit / (_ROUNDING_MARGIN * np.maximum(factor, 1e-30))
    return cutoffs
