"""Derive the part's fatigue limits from the specimen's, by Norton's factors (Machine Design)."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from femfatigue._core.errors import InputError
from femfatigue._core.notes import NoteLog
from femfatigue.material.chain import Step
from femfatigue.material.classes import CLASSES
from femfatigue.material.factors import FINISHES, LOADS
from femfatigue.material.spec import Material
from femfatigue.material.specimen_limits import derive_specimen_strength
from femfatigue.material.strength import Strength
from femfatigue.material.temperature import (
    compute_thermal_loss,
    describe_temperature_model,
    list_temperature_notes,
)

_GIVEN = "given"
_SURFACE_RANGE_MPA = (300, 1700)
_LARGEST_DIAMETER_MM = 250
_HIGHEST_RELIABILITY = 99.9999


def derive_strength(material: Material) -> Strength:
    """Derive the part's strengths and fatigue limits, in MPa, from a `[material]` table.

    The result also holds the chain of factors from specimen to part, an assumption for each
    estimate, and a warning for each model that is used outside its range.
    """
    notes = NoteLog()
    strength = derive_specimen_strength(material, notes)
    chain = list(strength.chain)
    for name, factor, basis in _iter_factors(material, notes):
        strength = strength.scaled(factor)
        chain.append(Step(name, factor, float(strength.bending_limit_mpa), basis))
        if basis != _GIVEN:
            notes.assume("strength_factor", f"The {name} factor is {factor:.4g} ({basis}).")
    if strength.bending_limit_mpa > material.ultimate_strength_mpa:
        raise InputError(
            f"material: the part's bending limit comes to {strength.bending_limit_mpa:.5g} MPa, "
            f"above ultimate_strength_mpa = {material.ultimate_strength_mpa:g}. Check the factors "
            "and the defect. For a hardened layer, give that layer's ultimate strength."
        )
    return replace(strength, notes=tuple(notes), chain=tuple(chain))


def _iter_factors(material: Material, notes: NoteLog) -> Iterator[tuple[str, float, str]]:
    """Yield the name, value and basis of each factor that the material asks for."""
    keys = material.factors
    if isinstance(keys.surface, str):
        yield "surface", *_compute_surface_factor(material, keys.surface, notes)
    elif keys.surface is not None:
        yield "surface", keys.surface, _GIVEN
    if keys.size is not None:
        yield "size", keys.size, _GIVEN
    elif keys.diameter_mm is not None:
        yield "size", *_compute_size_factor(keys.diameter_mm, keys.size_model, notes)
    elif keys.size_model is not None:
        notes.warn(
            "size_model_unused",
            "factors.size_model has no effect without diameter_mm. Add factors.diameter_mm.",
        )
    if keys.reliability_percent is not None:
        yield "reliability", *_compute_reliability_factor(keys.reliability_percent, notes)
    if keys.temperature_c is not None:
        celsius = np.array([keys.temperature_c])
        basis = f"{keys.temperature_c:g} °C; {describe_temperature_model(material)}"
        yield "temperature", float(compute_thermal_loss(material, celsius)[0]), basis
        notes.extend(
            note
            for note in list_temperature_notes(material, celsius)
            if note.severity != "assumption"
        )
    elif keys.temperature_table or keys.temperature_model:
        key = "temperature_table" if keys.temperature_table else "temperature_model"
        notes.assume(
            "temperature_model_unused",
            f"There is no temperature_c, so {key} has no effect unless the job has a "
            "[temperature] field.",
        )
    if keys.load == "axial" and material.has_axial_limits:
        notes.warn(
            "axial_factor_counted_twice",
            f"The limits of {material.name} are already those of tension and compression, so load "
            '= "axial" lowers them a second time. Remove factors.load.',
        )
    if isinstance(keys.load, str):
        yield "load", LOADS[keys.load], keys.load
    elif keys.load is not None:
        yield "load", keys.load, _GIVEN
    if keys.other is not None:
        yield "other", keys.other, _GIVEN


def _compute_surface_factor(material: Material, finish: str, notes: NoteLog) -> tuple[float, str]:
    if finish == "polished":
        return 1.0, "polished, as the specimen"
    (a, b), ultimate = FINISHES[finish], material.ultimate_strength_mpa
    low, high = _SURFACE_RANGE_MPA
    is_steel = CLASSES[material.material_class or "steel"].family == "steel"
    if not (is_steel and low <= ultimate <= high):
        notes.warn(
            "surface_factor_outside_model",
            f"The surface factor's formula is for steel of {low} to {high} MPa, not for "
            f"{material.material_class or 'a material'} of {ultimate:g} MPa. If you know the "
            "factor, give factors.surface as a number.",
        )
    return min(a * ultimate**b, 1.0), f"{finish}: {a:g} Su^{b:g}, at most 1"


def _compute_size_factor(diameter: float, model: str | None, notes: NoteLog) -> tuple[float, str]:
    if diameter > _LARGEST_DIAMETER_MM:
        notes.warn(
            "size_factor_outside_model",
            f"factors.diameter_mm = {diameter:g} is past the {_LARGEST_DIAMETER_MM} mm up to "
            "which the formula for the size factor holds, so the factor may be too high. If you "
            "know the factor, give factors.size.",
        )
    elif diameter < 1:
        notes.warn(
            "implausible_diameter",
            f"factors.diameter_mm = {diameter:g} gives a size factor of 1. Check that the "
            "diameter is in mm.",
        )
    if model == "steps":
        factor = 1.0 if diameter <= 7.6 else 0.85 if diameter <= 50 else 0.75
        return factor, f"{diameter:g} mm: 1 up to 7.6 mm, 0.85 up to 50 mm, then 0.75"
    return min(1.189 * diameter**-0.097, 1.0), f"{diameter:g} mm: 1.189 d^-0.097, at most 1"


def _compute_reliability_factor(percent: float, notes: NoteLog) -> tuple[float, str]:
    if percent > _HIGHEST_RELIABILITY:
        notes.warn(
            "reliability_outside_model",
            f"factors.reliability_percent = {percent} is past {_HIGHEST_RELIABILITY}. No tests "
            "show that the scatter is normal so far from the mean, so treat the reliability "
            "factor as a guess.",
        )
    z = NormalDist().inv_cdf(percent / 100)
    return 1 - 0.08 * z, f"{percent:.12g} %: 1 - 0.08 z, for a normal scatter of 8 %"
