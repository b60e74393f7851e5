"""Compute the safety factors of a block of nodes, and the measures behind the factors."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from operator import or_

import numpy as np

from femfatigue._core.arrays import Fields, FloatArray, IntArray
from femfatigue._core.errors import InputError
from femfatigue.criteria.base import MAX_SAFETY_FACTOR, Criterion, compute_safety_factor
from femfatigue.criteria.bounds import build_plane_cutoffs
from femfatigue.criteria.dang_van import compute_dang_van_sensitivity
from femfatigue.criteria.fixed_preload import (
    find_first_multiplier_at_limit,
    find_multiplier_at_limit,
    find_multiplier_by_planes,
    settle_by_chord,
)
from femfatigue.criteria.on_plane import has_closed_form, rate_preload, solve_on_plane
from femfatigue.criteria.static import compute_tension_to_compression
from femfatigue.kernels import Loads, MeasureGroup, PlaneCriterion
from femfatigue.material import Strength

_LINEAR = ("sines", "crossland", "kakuno_kawada", "dang_van", "dang_van_amplitude")
"""A constant stress enters these criteria only through a term linear in its hydrostatic part."""


def assess(
    criteria: Sequence[Criterion],
    strength: Strength,
    stress: FloatArray,
    loads: Loads | None = None,
    steady: FloatArray | None = None,
    *,
    scale_steady: bool = True,
    harmless_above: FloatArray | None = None,
) -> Fields:
    """Compute every criterion's safety factor for one stress cycle.

    Args:
        criteria: The criteria to apply. Beside a deciding one, no second opinion enters `sf_min`.
        strength: The part's limits in MPa. Each fatigue limit is a number or (nodes,).
        stress: (nodes, channels, 6) unit stresses if `loads` is given, or else (nodes, steps, 6)
            stress states, in MPa.
        loads: The factor on each channel at each step, or None.
        steady: (nodes, 6) constant stress in MPa that is added to every step, or None.
        scale_steady: If False, the safety factors multiply the varying stress alone.
        harmless_above: (criteria, nodes) factors above which the exact value is of no interest.
            Such a factor may be replaced by a lower one that is still above this value. The
            measures of that criterion are then bounds, or NaN.

    Returns:
        The fields by name, each (nodes,) or (nodes, 3): `sf_<criterion>` and `sf_min`, both capped
            at `MAX_SAFETY_FACTOR`, then `von_mises_max` and the criteria's measures. The measures
            are those of the stresses as given. A node whose stress is not finite gets NaN.
    """
    is_fixed, cutoffs = steady is not None and not scale_steady, None
    if harmless_above is not None and not is_fixed:
        cutoffs = build_plane_cutoffs(criteria, strength, harmless_above)
    cycle = add_constant_stress(stress, loads, steady)
    fields = _compute_factors(criteria, strength, *cycle, cutoffs)
    names = [f"sf_{criterion.name}" for criterion in criteria]
    if steady is not None and is_fixed:
        with np.errstate(divide="ignore"):
            fields |= _solve_fixed(criteria, strength, stress, loads, steady, fields)
    factors = {name: np.minimum(fields.pop(name), MAX_SAFETY_FACTOR) for name in names}
    lowest = reduce(np.minimum, factors.values()).copy()
    if deciding := [factors[f"sf_{each.name}"] for each in criteria if each.decides]:
        np.copyto(lowest, reduce(np.minimum, deciding), where=~np.isnan(lowest))
    return factors | {"sf_min": lowest} | fields


def add_constant_stress(
    stress: FloatArray, loads: Loads | None, steady: FloatArray | None
) -> tuple[FloatArray, Loads | None]:
    """Add a constant stress to every step of a cycle.

    Args:
        stress: (nodes, channels, 6) unit stresses, or (nodes, steps, 6) stress states, in MPa.
        loads: The factors on the unit stresses, or None for stress states.
        steady: (nodes, 6) constant stress in MPa, or None.

    Returns:
        The stress and the loads in the same form. Unit stresses gain one channel, whose load is 1.
    """
    if steady is None:
        return stress, loads
    if loads is None:
        return stress + steady[:, None], None
    return np.concatenate([stress, steady[:, None]], axis=1), loads.with_constant


def _solve_fixed(
    criteria: Sequence[Criterion],
    strength: Strength,
    stress: FloatArray,
    loads: Loads | None,
    steady: FloatArray,
    as_loaded: Fields,
) -> Fields:
    """Return the factors on `stress` alone, given the fields of `stress` plus `steady`."""

    def assess_scaled(some: Sequence[Criterion], nodes: IntArray, scale: FloatArray) -> Fields:
        scaled = add_constant_stress(stress[nodes] * scale[:, None, None], loads, steady[nodes])
        return _compute_factors(some, strength.at(nodes), *scaled)

    def compute_utilisation(criterion: Criterion, nodes: IntArray, scale: FloatArray) -> FloatArray:
        return 1 / assess_scaled([criterion], nodes, scale)[f"sf_{criterion.name}"]

    def search_planes(
        criterion: Criterion, nodes: IntArray, scale: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        fields = assess_scaled([criterion], nodes, scale)
        on_plane = solve_on_plane(criterion, strength.at(nodes), fields, steady[nodes])
        return 1 / fields[f"sf_{criterion.name}"], scale * on_plane

    factors: Fields = {}
    if linear := [criterion for criterion in criteria if criterion.name in _LINEAR]:
        factors |= _solve_linear(linear, strength, stress, loads, steady, as_loaded)
    first = {
        each: solve_on_plane(each, strength, as_loaded, steady)
        for each in criteria
        if has_closed_form(each, strength)
    }
    settled = _share_search(assess_scaled, strength, steady, as_loaded, first)
    for criterion, guess in first.items():
        at_rest = rate_preload(criterion, strength, steady)
        known = settled.get(criterion, np.full(len(guess), np.nan))
        is_known = ~np.isnan(known) & (at_rest < 1)
        found = find_multiplier_by_planes(
            partial(search_planes, criterion), at_rest, np.where(is_known, np.nan, guess)
        )
        factors[f"sf_{criterion.name}"] = np.where(is_known, known, found)
    for criterion in (each for each in criteria if f"sf_{each.name}" not in factors):
        name = f"sf_{criterion.name}"
        utilisation = partial(compute_utilisation, criterion)
        at_rest = 1 / _compute_factors([criterion], strength, steady[:, None], None)[name]
        factors[name] = find_multiplier_at_limit(utilisation, at_rest, 1 / as_loaded[name])
        if not criterion.is_convex:
            preloaded = np.flatnonzero(steady.any(axis=1))
            factors[name] = find_first_multiplier_at_limit(
                utilisation, at_rest, factors[name], preloaded
            )
    return factors


def _share_search(
    assess_scaled: Callable[[Sequence[Criterion], IntArray, FloatArray], Fields],
    strength: Strength,
    steady: FloatArray,
    as_loaded: Fields,
    first: Mapping[Criterion, FloatArray],
) -> dict[Criterion, FloatArray]:
    """Search once for all the criteria that rate the plane of largest shear amplitude.

    `first` has the upper bounds on each criterion's multipliers. The search is made at the highest
    of these bounds. The result has each criterion's multipliers, with NaN at an unsettled node.
    """
    sharing = [each for each in first if each.needs is MeasureGroup.CRITICAL_PLANE]
    if len(sharing) < 2:
        return {}
    far = np.minimum(np.max([first[each] for each in sharing], axis=0), MAX_SAFETY_FACTOR)
    nodes = np.flatnonzero(far > 1)
    if not len(nodes):
        return {}
    fields, far, settled = assess_scaled(sharing, nodes, far[nodes]), far[nodes], {}
    for each in sharing:
        name = f"sf_{each.name}"
        on_plane = far * solve_on_plane(each, strength.at(nodes), fields, steady[nodes])
        upper = np.minimum(first[each][nodes], on_plane)
        settled[each] = np.full(len(steady), np.nan)
        settled[each][nodes] = settle_by_chord(
            1 / as_loaded[name][nodes], far, 1 / fields[name], upper
        )
    return settled


def _solve_linear(
    criteria: Sequence[Criterion],
    strength: Strength,
    stress: FloatArray,
    loads: Loads | None,
    steady: FloatArray,
    as_loaded: Fields,
) -> Fields:
    """Solve u(0) + s × slope = 1 for the criteria in `_LINEAR`, which need no search.

    A utilisation below zero reads as zero. So u(0) of a compressive `steady` comes from the
    opposite stress, and the slope comes from the cycle alone wherever u(1) reads as zero.
    """
    names = [f"sf_{criterion.name}" for criterion in criteria]
    at_rest = _compute_factors(criteria, strength, steady[:, None], None)
    opposite = _compute_factors(criteria, strength, -steady[:, None], None)
    rows = np.flatnonzero(np.isinf([as_loaded[name] for name in names]).any(axis=0))
    alone = _compute_factors(criteria, strength.at(rows), stress[rows], loads) if len(rows) else {}
    factors = {}
    for name in names:
        start = 1 / at_rest[name] - 1 / opposite[name]
        slope = 1 / as_loaded[name] - start
        if alone:
            slope[rows] = np.where(np.isinf(as_loaded[name][rows]), 1 / alone[name], slope[rows])
        with np.errstate(invalid="ignore"):
            factor = np.where(start >= 1, 0.0, (1 - start) / np.maximum(slope, 0))
        factors[name] = np.where(np.isnan(slope), np.nan, factor)
    return factors


def _compute_factors(
    criteria: Sequence[Criterion],
    strength: Strength,
    stress: FloatArray,
    loads: Loads | None,
    cutoffs: FloatArray | None = None,
) -> Fields:
    """Return `sf_<criterion>`, not yet capped, then `von_mises_max` and the criteria's fields."""
    from femfatigue.kernels.block import measure
    from femfatigue.kernels.planes.worst_plane import find_worst_plane

    needs = reduce(or_, (criterion.needs for criterion in criteria))
    ratio = compute_tension_to_compression(strength)
    cycle = measure(stress, loads, needs, compute_dang_van_sensitivity(strength), ratio, cutoffs)
    factors: Fields = {}
    measures = {"von_mises_max": cycle.von_mises_max}
    for criterion in criteria:
        with np.errstate(divide="ignore"):  # an unloaded node has an infinite factor
            result = criterion.formula(cycle, strength)
        if isinstance(result, PlaneCriterion):
            plane = find_worst_plane(stress, loads, result)
            if not needs:  # The history was superposed for the plane search alone.
                measures["von_mises_max"] = plane.von_mises_max
            start = len(criterion.name) + 1
            measures |= {name: getattr(plane, name[start:]) for name in criterion.fields}
            result = compute_safety_factor(1.0, plane.utilisation)
        else:
            measures |= {name: getattr(cycle, name) for name in criterion.fields}
        is_missing = np.isnan(measures["von_mises_max"] + strength.bending_limit_mpa)
        if np.shape(result) != is_missing.shape or np.any(result < 0):
            raise InputError(
                f"The criterion '{criterion.name}' must return a safety factor of zero or more "
                "for each node, and infinity for a node without stress. Correct the criterion's "
                "function."
            )
        factors[f"sf_{criterion.name}"] = np.where(is_missing, np.nan, result)
    return factors | measures
