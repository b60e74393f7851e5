"""Compute notch support, by which a steep stress gradient raises the allowed peak stress."""

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue._core.errors import InputError
from femfatigue._core.notes import Note, NoteLog
from femfatigue.material.classes import CLASSES, MaterialClass
from femfatigue.material.spec import Material

_STEEPEST_PER_MM = 100
_SPECIMEN_MM = 7.5


def support_factor(material: Material, gradient_per_mm: FloatArray) -> FloatArray:
    """Compute the multiplier that notch support puts on the fatigue limits.

    The multiplier is Stieler's factor n for normal stress (FKM guideline 2012, 4.3.1.3.1), divided
    by the n of the bending specimens. `list_support_notes` gives the assumptions and warnings.

    Args:
        material: A material that has a `material_class`.
        gradient_per_mm: (nodes,) relative stress gradients, which are clipped to 0 to 100 per mm.

    Returns:
        (nodes,) multipliers, with NaN where the gradient is NaN.
    """
    support = _compute_stieler_factor(material, np.asarray(gradient_per_mm, dtype=float))
    return support / _compute_specimen_support(material)


def list_support_notes(material: Material, gradient_per_mm: FloatArray) -> list[Note]:
    """List the assumptions and warnings that go with `support_factor`.

    Args:
        material: A material that has a `material_class`.
        gradient_per_mm: (nodes,) relative stress gradients.
    """
    kind, notes, keys = _require_class(material), NoteLog(), material.factors
    notes.assume(
        "notch_support_model",
        f"Notch support follows the FKM guideline for {material.material_class} "
        f"(a_G = {kind.support_a:g}, b_G = {kind.support_b_mpa:g} MPa), with the factor for "
        "normal stress on every fatigue limit.",
    )
    if material.specimen_diameter_mm is not None:
        notes.assume(
            "specimen_support",
            "Notch support is divided by the support factor of the bending specimens, "
            f"{_compute_specimen_support(material):.4g}.",
        )
        if _is_axial(material):
            notes.warn(
                "specimen_support_counted_twice",
                "The fatigue limit is already that of tension and compression, so "
                "specimen_diameter_mm takes the specimen's support out a second time. Remove "
                "specimen_diameter_mm.",
            )
    elif _is_axial(material):
        notes.assume(
            "specimen_support",
            "The fatigue limit is that of tension and compression, so the specimen had no notch "
            "support that must be divided out.",
        )
    else:
        notes.assume(
            "specimen_diameter_assumed",
            "specimen_diameter_mm is not given, so the bending limit is taken to come from "
            f"specimens of {_SPECIMEN_MM:g} mm. Their support factor of "
            f"{_compute_specimen_support(material):.4g} is divided out.",
        )
    if keys.diameter_mm is not None or keys.size is not None:
        notes.assume(
            "size_factor_with_notch_support",
            "The size factor and notch support are both applied, although each of them allows "
            "for the flatter stress gradient of a large part.",
        )
    if steep := np.count_nonzero(gradient_per_mm > _STEEPEST_PER_MM):
        notes.warn(
            "steep_stress_gradient",
            f"The relative stress gradient exceeds {_STEEPEST_PER_MM} per mm at {steep:,} nodes. "
            f"These nodes get the support factor of {_STEEPEST_PER_MM} per mm. Check length_unit, "
            "and look for sharp corners where the stress is singular.",
        )
    return list(notes)


def _require_class(material: Material) -> MaterialClass:
    if material.material_class is None:
        raise InputError(
            "material.material_class: notch support needs the class of the material. Give one of "
            f"{', '.join(CLASSES)}."
        )
    return CLASSES[material.material_class]


def _is_axial(material: Material) -> bool:
    return material.factors.load == "axial" or material.has_axial_limits


def _compute_specimen_support(material: Material) -> float:
    """Return the support that the bending limit already includes, which must not count twice."""
    if material.specimen_diameter_mm is None and _is_axial(material):
        return 1.0
    diameter = material.specimen_diameter_mm or _SPECIMEN_MM
    return float(_compute_stieler_factor(material, np.array([2 / diameter]))[0])


def _compute_stieler_factor(material: Material, gradient_per_mm: FloatArray) -> FloatArray:
    """Return Stieler's support factor n for (nodes,) relative stress gradients."""
    kind, g = _require_class(material), np.clip(gradient_per_mm, 0, _STEEPEST_PER_MM)
    weight = 10 ** -(kind.support_a + material.ultimate_strength_mpa / kind.support_b_mpa)
    return 1 + weight * np.select([g <= 0.1, g <= 1], [g * 10**0.5, g**0.5], g**0.25)
