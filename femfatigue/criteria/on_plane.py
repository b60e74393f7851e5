"""Solve a plane criterion on one given plane, for a varying stress on top of a fixed stress.

A fixed stress changes neither C_a nor N_a on a plane. It only shifts the mean normal stress.
"""

from typing import cast

import numpy as np

from femfatigue._core.arrays import Fields, FloatArray
from femfatigue._core.tensors import expand_to_matrices
from femfatigue.criteria.base import Criterion
from femfatigue.criteria.critical_plane import ON_CRITICAL_PLANE, compute_plane_terms
from femfatigue.kernels import Measures, PlaneCriterion
from femfatigue.material import Strength


def has_closed_form(criterion: Criterion, strength: Strength) -> bool:
    """Tell whether the other functions here apply to the criterion with these limits."""
    is_known = criterion.name in ("findley", "papuga", *ON_CRITICAL_PLANE)
    return is_known and not np.any(_list_terms(criterion, strength).mean < 0)


def rate_preload(criterion: Criterion, strength: Strength, steady: FloatArray) -> FloatArray:
    """Return the (nodes,) utilisation by a (nodes, 6) constant stress in MPa alone."""
    is_finite = np.isfinite(steady).all(axis=1)
    highest = np.full(len(steady), np.nan)
    highest[is_finite] = np.linalg.eigvalsh(expand_to_matrices(steady[is_finite]))[:, -1]
    return np.asarray(np.maximum(_list_terms(criterion, strength).mean * highest, 0))


def solve_on_plane(
    criterion: Criterion, strength: Strength, fields: Fields, steady: FloatArray
) -> FloatArray:
    """Find the multiplier on the varying stress that puts the criterion's plane at the limit.

    Args:
        criterion: A criterion for which `has_closed_form` holds.
        strength: The part's limits in MPa. Each fatigue limit is a number or (nodes,).
        fields: The criterion's factor and measures for the varying stress plus `steady`.
        steady: (nodes, 6) fixed stress in MPa.

    Returns:
        (nodes,) multipliers. Infinity where the plane never reaches the limit, and NaN where the
            criterion's factor is NaN.
    """
    terms, name = _list_terms(criterion, strength), criterion.name
    if name in ON_CRITICAL_PLANE:
        normal, shear = fields["critical_plane_normal"], fields["shear_amplitude"]
        linear = terms.mean * fields["normal_stress_max"]
    else:
        normal, shear = fields[f"{name}_plane_normal"], fields[f"{name}_shear_amplitude"]
        linear = terms.amplitude * fields[f"{name}_normal_amplitude"]
        linear = linear + terms.mean * fields[f"{name}_normal_mean"]
    fixed = terms.mean * np.einsum("ni,nij,nj->n", normal, expand_to_matrices(steady), normal)
    linear, room = linear + terms.shear * shear - fixed, np.maximum(1 - fixed, 0)
    slope = linear + np.sqrt(linear**2 + 4 * room * terms.shear_squared * shear**2)
    with np.errstate(divide="ignore", invalid="ignore"):
        multipliers = np.where(slope > 0, 2 * room / slope, np.inf)
    return np.where(np.isnan(fields[f"sf_{name}"]), np.nan, multipliers)


def _list_terms(criterion: Criterion, strength: Strength) -> PlaneCriterion:
    """Return the coefficients of C_a, N_a and N_m in the criterion's utilisation."""
    if criterion.name not in ON_CRITICAL_PLANE:  # The terms need no measure.
        return cast(PlaneCriterion, criterion.formula(cast(Measures, None), strength))
    k, limit = compute_plane_terms(criterion.name, strength)
    return PlaneCriterion(shear=1 / limit, amplitude=k / limit, mean=k / limit)
