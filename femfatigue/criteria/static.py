"""Static strength at the worst step of the cycle.

Sy is the yield strength, and Sut and Suc are the ultimate strengths in tension and compression.
"""

import numpy as np

from femfatigue._core.arrays import FloatArray, Values
from femfatigue.criteria.base import Criterion, require_strength, safety_factor
from femfatigue.kernels import MeasureGroup, Measures
from femfatigue.material import Strength


def tension_to_compression(strength: Strength) -> Values:
    """Sut/Suc, which is 1 unless a compressive strength is given."""
    compressive = strength.compressive_strength_mpa
    return 1.0 if compressive is None else strength.ultimate_strength_mpa / compressive


def von_mises(cycle: Measures, strength: Strength) -> FloatArray:
    """The von Mises stress <= Sy."""
    return safety_factor(
        require_strength(strength, "yield_strength_mpa", "von_mises"), cycle.von_mises_max
    )


def tresca(cycle: Measures, strength: Strength) -> FloatArray:
    """σ1 - σ3 <= Sy."""
    return safety_factor(
        require_strength(strength, "yield_strength_mpa", "tresca"), cycle.tresca_max
    )


def rankine(cycle: Measures, strength: Strength) -> FloatArray:
    """σ1 <= Sut and -σ3 <= Suc."""
    compression = -cycle.principal_min * tension_to_compression(strength)
    equivalent = np.maximum(cycle.principal_max, compression)
    return safety_factor(strength.ultimate_strength_mpa, equivalent)


def coulomb_mohr(cycle: Measures, strength: Strength) -> FloatArray:
    """Brittle Coulomb-Mohr: max(σ1, 0)/Sut + max(-σ3, 0)/Suc <= 1."""
    return safety_factor(strength.ultimate_strength_mpa, cycle.coulomb_mohr_max)


STATIC = (
    Criterion(von_mises, MeasureGroup.INVARIANTS, ()),
    Criterion(tresca, MeasureGroup.PRINCIPAL, ("tresca_max",)),
    Criterion(rankine, MeasureGroup.PRINCIPAL, ("principal_max", "principal_min")),
    Criterion(coulomb_mohr, MeasureGroup.PRINCIPAL, ("coulomb_mohr_max",)),
)
