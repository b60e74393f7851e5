"""The `[material.factors]` table: how the part differs from a polished specimen."""

from collections.abc import Collection
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from femfatigue._core.errors import InputError, suggest
from femfatigue._core.ranges import MM, Unit, limit_to
from femfatigue._core.spec import JobTable, Number, Positive

FINISHES = {
    "polished": (1.0, 0.0),
    "ground": (1.58, -0.085),
    "machined": (4.51, -0.265),
    "hot_rolled": (57.7, -0.718),
    "forged": (272.0, -0.995),
}
"""A and b of the surface factor A Su^b, with Su in MPa (Norton)."""
LOADS = {"bending": 1.0, "torsion": 1.0, "axial": 0.7}
ABSOLUTE_ZERO_C = -273.15

_HIGHEST_FACTOR = 5
_RIVALS = (
    ("size", "diameter_mm"),
    ("size", "size_model"),
    ("temperature_table", "temperature_model"),
)


def _factor_or(names: Collection[str] = ()) -> BeforeValidator:
    def check(value: Any) -> Any:
        if isinstance(value, str) and names:
            if value not in names:
                raise ValueError(
                    f"'{value}' is neither a number nor known. {suggest(value, names)}"
                )
        elif isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(f"give a number, without quotes or a unit, not {value!r}.")
        elif not 0 < value <= _HIGHEST_FACTOR:
            raise ValueError(
                f"give a multiplier above 0 and at most {_HIGHEST_FACTOR}, not {value!r}; "
                "a loss of 15 % is 0.85."
            )
        return value

    return BeforeValidator(check)


_Factor = Annotated[float, _factor_or()]
_Celsius = Annotated[
    Number, Field(gt=ABSOLUTE_ZERO_C), limit_to(0, 3500, Unit("°C", {}), "solid metals")
]


class Factors(JobTable):
    """Multipliers on every fatigue limit. One that is left out is 1."""

    surface: Annotated[float | str, _factor_or(FINISHES)] | None = None
    """A finish, or the factor itself."""
    size: _Factor | None = None
    diameter_mm: Annotated[Positive, limit_to(0.5, 10_000, MM, "real parts")] | None = None
    size_model: Literal["power", "steps"] | None = None
    reliability_percent: Number | None = None
    temperature_c: _Celsius | None = None
    temperature_model: Literal["linear", "hyperbolic"] | None = None
    temperature_table: (
        Annotated[tuple[tuple[_Celsius, _Factor], ...], Field(min_length=2)] | None
    ) = None
    """Pairs of temperature in degrees Celsius and factor."""
    load: Annotated[float | str, _factor_or(LOADS)] | None = None
    """A kind of load, or the factor itself."""
    other: _Factor | None = None
    """Plating, fits, corrosion, hardening or rolling."""

    @field_validator("reliability_percent")
    @classmethod
    def _check_reliability(cls, percent: float | None) -> float | None:
        if percent is not None and not 50 <= percent < 100:
            raise ValueError(
                f"give a percentage from 50 to below 100, such as 99, not {percent:g}."
            )
        return percent

    @model_validator(mode="after")
    def _check(self) -> Self:
        for one, other in _RIVALS:
            if getattr(self, one) is not None and getattr(self, other) is not None:
                raise ValueError(f"give {one} or {other}, not both.")
        if any(low[0] >= high[0] for low, high in pairwise(self.temperature_table or ())):
            raise ValueError("give temperature_table as [celsius, factor] by rising temperature.")
        return self


def overridden(factors: Factors, by: Factors) -> Factors:
    """Key by key. A key also displaces one that sets the same factor in another way."""
    keys = by.model_dump(exclude_none=True)
    if factors.size is not None and by.size_model is not None and by.diameter_mm is None:
        raise InputError(
            f"factors.size_model would replace size = {factors.size:g}, and leave no size factor. "
            "Give diameter_mm beside it."
        )
    pairs = (*_RIVALS, *(pair[::-1] for pair in _RIVALS))
    return factors.replace(**{other: None for one, other in pairs if one in keys}, **keys)
