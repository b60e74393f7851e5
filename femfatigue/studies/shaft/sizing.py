"""A shaft section worked through by several methods, with what each assumes."""

from collections.abc import Sequence
from dataclasses import dataclass

from femfatigue._core.errors import InputError
from femfatigue.material.classes import CLASSES
from femfatigue.material.factors import Factors
from femfatigue.material.part_limits import strength_of
from femfatigue.material.spec import Material
from femfatigue.material.strength import Strength
from femfatigue.studies.shaft.formulas import METHODS, Moments, diameters_for, factor_at

_TORSION, _REPEATED = "torsion_limit_mpa ", "repeated_bending_limit_mpa "
"""How the assumptions on these limits begin. No method uses the first; sines uses the second."""


@dataclass(frozen=True)
class Answer:
    method: str
    diameter_mm: float
    safety_factor: float
    fatigue_limit_mpa: float | None
    """The part's, at this diameter; None for a static method."""
    size_factor: float | None
    passes_mm: list[float]
    """The diameter after each pass over the size factor."""


@dataclass(frozen=True)
class Sizing:
    results: list[Answer]
    assumptions: list[str]
    warnings: list[str]


def size_shaft(
    material: Material,
    moments: Moments,
    methods: Sequence[str],
    *,
    diameter_mm: float | None,
    factor: float | None,
) -> Sizing:
    """The factor at a diameter, or the diameter for a factor; no `methods` means all that apply."""

    def strength_at(diameter: float) -> Strength:
        sized = Factors(diameter_mm=diameter) if material.factors.size is None else None
        return strength_of(material.with_factors(sized))

    has_yield = material.yield_strength_mpa is not None
    results, assumptions, warnings = [], list[str](), _cautions(material)
    usable = [name for name, method in METHODS.items() if has_yield or not method.needs_yield]
    for name in dict.fromkeys(methods or usable):
        passes = [] if factor is None else diameters_for(factor, name, moments, strength_at)
        diameter = diameter_mm or passes[-1]
        if name == "sines" and moments.tm:
            warnings.append("sines ignores the mean torque.")
            if not (moments.ma or moments.mm or moments.ta):
                continue
        strength = strength_at(diameter)
        found = factor or factor_at(diameter, name, moments, strength)
        if METHODS[name].is_static:
            results.append(Answer(name, diameter, found, None, None, []))
            continue
        size = next(step.factor for step in strength.chain if step.name == "size")
        limit = float(strength.bending_limit_mpa)
        results.append(Answer(name, diameter, found, limit, size, passes))
        unused = (_TORSION,) if name == "sines" and moments.mm else (_TORSION, _REPEATED)
        assumptions += [text for text in strength.assumptions if not text.startswith(unused)]
        warnings += strength.warnings
        if has_yield and (static := factor_at(diameter, "von_mises", moments, strength)) < found:
            warnings.append(
                f"{name}: at {diameter:.4g} mm the factor against yield is only {static:.3g}."
            )
    if not results:
        raise InputError("sines ignores a mean torque, the only load here. Choose another method.")
    if any(answer.fatigue_limit_mpa for answer in results):
        assumptions.append("Bending and torsion are in phase; the torsion limit is the method's.")
        if material.factors.surface is None:
            assumptions.append("No surface is given, so the shaft is as polished as a specimen.")
        if material.factors.reliability_percent is None:
            assumptions.append("No reliability is given, so a mean limit stays a mean: 50 %.")
    return Sizing(results, list(dict.fromkeys(assumptions)), list(dict.fromkeys(warnings)))


def _cautions(material: Material) -> list[str]:
    warnings = []
    if material.yield_strength_mpa is None:
        warnings.append(
            "Without --yield-strength-mpa only goodman and sines apply, and nothing checks for "
            "yield."
        )
    if CLASSES[material.material_class or "steel"].family == "iron":
        warnings.append("The shaft methods are for ductile metal, which a cast iron may not be.")
    return warnings
