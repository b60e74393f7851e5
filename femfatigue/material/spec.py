"""The `[material]` table."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, model_validator
from pydantic.functional_validators import ModelWrapValidatorHandler

from femfatigue._core.errors import suggest
from femfatigue._core.ranges import MM, MPA, Strength, limit_to
from femfatigue._core.spec import JobTable, NonNegative, Number, Positive
from femfatigue.material.classes import ClassName
from femfatigue.material.defect import Defect
from femfatigue.material.factors import Factors, overridden
from femfatigue.material.haigh_points import checked_points
from femfatigue.material.library import NAMED
from femfatigue.material.proportions import check_proportions
from femfatigue.material.sn import SN

_ORDER = (
    ("yield_strength_mpa", "ultimate_strength_mpa"),
    ("bending_limit_mpa", "ultimate_strength_mpa"),
    ("torsion_limit_mpa", "ultimate_strength_mpa"),
    ("torsion_limit_case_b_mpa", "ultimate_strength_mpa"),
    ("bending_limit_mpa", "compressive_strength_mpa"),
)
_Points = Annotated[tuple[tuple[Number, NonNegative], ...], AfterValidator(checked_points)]


class Material(JobTable):
    """Strengths in MPa, of a specimen. Fatigue limits are amplitudes, that is, half ranges."""

    name: str | None = None
    """A named material, which supplies the keys that are left out."""
    material_class: ClassName | None = None
    ultimate_strength_mpa: Annotated[Positive, limit_to(3, 7000, MPA, "real metals")]
    yield_strength_mpa: Strength | None = None
    compressive_strength_mpa: Strength | None = None
    """Ultimate, in compression."""
    bending_limit_mpa: Strength | None = None
    """Fully reversed. Without it, the defect or the class gives an estimate."""
    torsion_limit_mpa: Strength | None = None
    """Fully reversed; McDiarmid's case A, where cracks run along the surface."""
    torsion_limit_case_b_mpa: Strength | None = None
    """McDiarmid's case B, where cracks run into the surface."""
    repeated_bending_limit_mpa: Strength | None = None
    """The amplitude at R = 0, which is half the maximum stress."""
    repeated_torsion_limit_mpa: Strength | None = None
    """The shear amplitude at R = 0."""
    specimen_diameter_mm: Annotated[Positive, limit_to(0.5, 500, MM, "specimens")] | None = None
    """Of the bending specimens, whose own notch support is then taken out of the part's."""
    haigh_form: Literal["yield_lines", "strengths"] | None = None
    haigh_points_mpa: _Points | None = None
    """Pairs of mean and amplitude, by rising mean."""
    factors: Factors = Factors()
    defect: Defect | None = None
    sn: SN | None = None
    """The S-N curve, which `[life]` needs."""

    @property
    def has_axial_limits(self) -> bool:
        """Whether the limits are a named material's, and those of tension and compression."""
        named = NAMED.get(self.name or "")
        return bool(
            named and named.is_axial and named.limits["bending_limit_mpa"] == self.bending_limit_mpa
        )

    def with_factors(self, factors: Factors | None) -> Self:
        """A copy in which each key that `factors` gives replaces the material's own."""
        return self if factors is None else self.replace(factors=overridden(self.factors, factors))

    @model_validator(mode="wrap")
    @classmethod
    def _fill_in_named(cls, keys: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(keys, dict) or not isinstance(name := keys.get("name"), str):
            return validate(keys)
        if name not in NAMED:
            raise ValueError(f"there is no material named '{name}'. {suggest(name, NAMED)}")
        # The source's other limits do not fit a bending limit from elsewhere.
        limits = {} if "bending_limit_mpa" in keys else NAMED[name].limits
        material = validate({**NAMED[name].keys, **limits, **keys})
        # What the name supplies does not count as given, so `replace` looks it up afresh.
        material.model_fields_set.intersection_update(keys)
        return material

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if (self.bending_limit_mpa or self.material_class or self.defect) is None:
            raise ValueError(
                "give bending_limit_mpa. To have it estimated, give material_class (such as "
                '"steel", "cast_iron" or "aluminium") or a defect.'
            )
        for lower, upper in _ORDER:
            low, high = getattr(self, lower), getattr(self, upper)
            if low and high and low > high:
                raise ValueError(
                    f"{lower} = {low:g} exceeds {upper} = {high:g}. "
                    "Give both in MPa, and a fatigue limit as an amplitude."
                )
        for key in ("bending_limit_mpa", "torsion_limit_mpa"):
            repeated, reversed_ = getattr(self, f"repeated_{key}"), getattr(self, key)
            if repeated and reversed_ and repeated > reversed_:
                raise ValueError(
                    f"repeated_{key} = {repeated:g} exceeds {key} = {reversed_:g}. Give the "
                    "amplitude at R = 0, which is half the maximum stress that data sheets print."
                )
        return self

    @model_validator(mode="after")
    def _check_sn(self) -> Self:
        if self.sn is None or self.sn.points is None:
            return self
        if self.bending_limit_mpa is None:
            raise ValueError("sn.points needs bending_limit_mpa, the amplitude at the knee.")
        amplitudes = [amplitude for amplitude, _ in self.sn.points]
        if min(amplitudes) > self.ultimate_strength_mpa or max(amplitudes) < self.bending_limit_mpa:
            raise ValueError(
                "sn.points lie wholly above ultimate_strength_mpa or below bending_limit_mpa. "
                "Give each as [amplitude_mpa, cycles]."
            )
        return self

    @model_validator(mode="after")
    def _check_haigh(self) -> Self:
        if self.haigh_form == "yield_lines" and self.yield_strength_mpa is None:
            raise ValueError('haigh_form = "yield_lines" needs yield_strength_mpa; add it.')
        if self.haigh_points_mpa is None:
            return self
        if self.haigh_form is not None:
            raise ValueError("give haigh_form or haigh_points_mpa, not both.")
        if self.bending_limit_mpa is None:
            raise ValueError("haigh_points_mpa needs bending_limit_mpa, the amplitude at mean 0.")
        tensile = self.ultimate_strength_mpa
        compressive = self.compressive_strength_mpa or tensile
        for mean, amplitude in self.haigh_points_mpa:
            if max((amplitude + mean) / tensile, (amplitude - mean) / compressive) > 1 + 1e-9:
                raise ValueError(
                    f"the point [{mean:g}, {amplitude:g}] of haigh_points_mpa passes the static "
                    f"strengths, -{compressive:g} to {tensile:g} MPa. Check it, "
                    "ultimate_strength_mpa and compressive_strength_mpa."
                )
        return self

    @model_validator(mode="after")
    def _check_proportions(self) -> Self:
        check_proportions(dict(self))
        return self
