"""Whether a material's limits suit the criteria: what is lacking, assumed or unsafe."""

from collections.abc import Iterator, Sequence
from dataclasses import fields

import numpy as np

from femfatigue.criteria.base import SQRT3, Criterion
from femfatigue.criteria.integral import liu_zenner_coefficients, repeated_torsion_limit
from femfatigue.criteria.registry import BUILT_IN
from femfatigue.kernels import Measures
from femfatigue.material import Strength, haigh_assumption

_NEGLIGIBLE = 0.02
"""A coefficient this small is zero but for the rounding of the limits."""
_NO_NODES = Measures(**{field.name: np.zeros(0) for field in fields(Measures)})


def criterion_warnings(criteria: Sequence[Criterion], strength: Strength) -> list[str]:
    """A sentence for each criterion that these limits, the same at all nodes, make misleading.

    Raises `InputError` if a criterion lacks a strength that it needs.
    """
    for criterion in criteria:
        if criterion.name in BUILT_IN:
            criterion.formula(_NO_NODES, strength)
    return [sentence for criterion in criteria for sentence in _cautions(criterion, strength)]


def _cautions(criterion: Criterion, strength: Strength) -> Iterator[str]:
    name, ratio = criterion.name, strength.torsion_to_bending
    sensitivity = criterion.sensitivity(strength) if criterion.sensitivity else np.inf
    if sensitivity < -_NEGLIGIBLE:
        yield (
            f"{name}: the coefficient of tensile stress is negative ({sensitivity:.3f}, from "
            f"t/f = {ratio:.3f}), so tension looks helpful. Check the limits, or rely on another "
            "criterion."
        )
    elif name in ("crossland", "papadopoulos") and sensitivity <= _NEGLIGIBLE:
        yield (
            f"{name} ignores mean stress here, because t/f = {ratio:.3f} is 1/sqrt(3). "
            "Where mean stress is tensile, rely on another criterion."
        )
    if name == "sines" and SQRT3 * ratio > 1 + _NEGLIGIBLE:
        yield (
            f"sines overrates reversed bending by {100 * (SQRT3 * ratio - 1):.0f} %, because it "
            f"implies t/f = 0.577 and this material has {ratio:.3f}."
        )
    if name in ("goodman", "soderberg", "gerber", "asme_elliptic", "haigh") and ratio < 0.9:
        yield (
            "The mean-stress diagrams see normal stress alone, so they overrate reversed torsion "
            f"by {100 * (1 / ratio - 1):.0f} % here. Where shear governs, use another criterion."
        )
    if name == "liu_zenner":
        a, b, am, bn = liu_zenner_coefficients(strength)
        if min(a, b) < -_NEGLIGIBLE or min(am, bn) < 0:
            yield (
                f"liu_zenner has a negative coefficient for these limits (t/f = {ratio:.3f}), so "
                "some stress looks helpful. It holds for t/f from 0.577 to 0.866; check that and "
                "the repeated limits."
            )


def assumptions_of(criteria: Sequence[Criterion], strength: Strength) -> list[str]:
    """A sentence for each strength that only some criteria use, and that was not given."""
    names, found = {criterion.name for criterion in criteria}, []
    if "liu_zenner" in names and strength.repeated_torsion_limit_mpa is None:
        found.append(
            "repeated_torsion_limit_mpa is not given; liu_zenner takes it from 2t/t0 - f/f0 = 1 "
            f"as {repeated_torsion_limit(strength):.5g} MPa."
        )
    if names & {"rankine", "coulomb_mohr", "haigh"} and strength.compressive_strength_mpa is None:
        found.append("compressive_strength_mpa is not given; taken as equal to the tensile one.")
    if "haigh" in names:
        found.append(haigh_assumption(strength))
    return found
