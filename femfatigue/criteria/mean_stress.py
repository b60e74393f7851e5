"""Mean-stress diagrams, for the normal stress's amplitude a and mean m on the worst plane.

f is the reversed bending limit, Su the ultimate and Sy the yield strength. Except on a Haigh
curve, a compressive mean earns no credit.
"""

from femfatigue.criteria.base import on_worst_plane, require_strength
from femfatigue.kernels import Measures, PlaneCriterion
from femfatigue.material import Strength, haigh_curve


def goodman(_: Measures, strength: Strength) -> PlaneCriterion:
    """a/f + m/Su <= 1."""
    ultimate = strength.ultimate_strength_mpa
    return PlaneCriterion(amplitude=1 / strength.bending_limit_mpa, tension=1 / ultimate)


def soderberg(_: Measures, strength: Strength) -> PlaneCriterion:
    """a/f + m/Sy <= 1."""
    proof = require_strength(strength, "yield_strength_mpa", "soderberg")
    return PlaneCriterion(amplitude=1 / strength.bending_limit_mpa, tension=1 / proof)


def gerber(_: Measures, strength: Strength) -> PlaneCriterion:
    """a/f + (m/Su)² <= 1."""
    ultimate = strength.ultimate_strength_mpa
    return PlaneCriterion(amplitude=1 / strength.bending_limit_mpa, tension_squared=1 / ultimate**2)


def asme_elliptic(_: Measures, strength: Strength) -> PlaneCriterion:
    """(a/f)² + (m/Sy)² <= 1."""
    f, proof = (
        strength.bending_limit_mpa,
        require_strength(strength, "yield_strength_mpa", "asme_elliptic"),
    )
    return PlaneCriterion(amplitude_squared=1 / f**2, tension_squared=1 / proof**2)


def haigh(_: Measures, strength: Strength) -> PlaneCriterion:
    """(m, a) lies inside the material's Haigh curve."""
    return PlaneCriterion(curve=haigh_curve(strength))


MEAN_STRESS = (
    *map(on_worst_plane, (goodman, soderberg, gerber, asme_elliptic)),
    on_worst_plane(haigh, is_convex=False),
)
