"""The static criteria, which rate the worst single step of the cycle.

σ1 and σ3 are the highest and lowest principal stress. Sy is the yield strength, and Sut and Suc are
the ultimate strengths in tension and compression.
"""

from collections.abc import Iterator

import numpy as np

from femfatigue._core.arrays import FloatArray, Values
from femfatigue._core.notes import Note
from femfatigue.criteria.base import Criterion, PrintedForm, compute_safety_factor, require_strength
from femfatigue.kernels import MeasureGroup, Measures
from femfatigue.material import Strength


def compute_tension_to_compression(strength: Strength) -> Values:
    """Return Sut/Suc, which is 1 unless a compressive strength is given."""
    compressive = strength.compressive_strength_mpa
    return 1.0 if compressive is None else strength.ultimate_strength_mpa / compressive


def von_mises(cycle: Measures, strength: Strength) -> FloatArray:
    """Return the safety factors against yield by von Mises: the von Mises stress <= Sy."""
    return compute_safety_factor(
        require_strength(strength, "yield_strength_mpa", "von_mises"), cycle.von_mises_max
    )


def tresca(cycle: Measures, strength: Strength) -> FloatArray:
    """Return the safety factors against yield by Tresca: σ1 - σ3 <= Sy."""
    return compute_safety_factor(
        require_strength(strength, "yield_strength_mpa", "tresca"), cycle.tresca_max
    )


def rankine(cycle: Measures, strength: Strength) -> FloatArray:
    """Return the safety factors against fracture by Rankine: σ1 <= Sut and -σ3 <= Suc."""
    compression = -cycle.principal_min * compute_tension_to_compression(strength)
    equivalent = np.maximum(cycle.principal_max, compression)
    return compute_safety_factor(strength.ultimate_strength_mpa, equivalent)


def coulomb_mohr(cycle: Measures, strength: Strength) -> FloatArray:
    """Return the safety factors by brittle Coulomb-Mohr: max(σ1, 0)/Sut + max(-σ3, 0)/Suc <= 1."""
    return compute_safety_factor(strength.ultimate_strength_mpa, cycle.coulomb_mohr_max)


def note_compressive_strength(_: Criterion, strength: Strength) -> Iterator[Note]:
    """Say so if the tensile strength stands in for a missing compressive strength."""
    if strength.compressive_strength_mpa is None:
        yield Note.assumption(
            "compressive_strength_assumed",
            "compressive_strength_mpa is not given, so it is taken as equal to the tensile "
            "strength.",
        )


VON_MISES = Criterion(
    von_mises, MeasureGroup.INVARIANTS, {}, PrintedForm(("n = Sy / S_vm",)), is_static=True
)
TRESCA = Criterion(
    tresca,
    MeasureGroup.PRINCIPAL,
    {"tresca_max": "MPa"},
    PrintedForm(("n = Sy / S_tresca",)),
    is_static=True,
)
RANKINE = Criterion(
    rankine,
    MeasureGroup.PRINCIPAL,
    {"principal_max": "MPa", "principal_min": "MPa"},
    PrintedForm(("S_eq = max(S_1, -S_3 * Su / Suc)", "n = Su / S_eq")),
    cautions=(note_compressive_strength,),
    is_static=True,
)
COULOMB_MOHR = Criterion(
    coulomb_mohr,
    MeasureGroup.PRINCIPAL,
    {"coulomb_mohr_max": "MPa"},
    PrintedForm(("n = Su / S_cm",)),
    cautions=(note_compressive_strength,),
    is_static=True,
)
