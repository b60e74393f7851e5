"""The material's options, which `material` and `shaft` share. Each is named as the job's key."""

from typing import Annotated, Any

import typer

from femfatigue.material.classes import CLASSES
from femfatigue.material.factors import FINISHES


def option(text: str, *names: str, metavar: str = "X") -> Any:
    return typer.Option(*names, help=text, metavar=metavar, show_default=False)


def given(**keys: Any) -> dict[str, Any]:
    """The options that were not left out."""
    return {key: value for key, value in keys.items() if value is not None}


def number_or_name(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


MaterialClass = Annotated[
    str | None, option(f"Estimates the limit: {', '.join(CLASSES)}.", metavar="NAME")
]
UltimateStrength = Annotated[float | None, option("Tensile strength.")]
YieldStrength = Annotated[float | None, option("Yield strength.")]
SpecimenLimit = Annotated[float | None, option("The specimen's, fully reversed.")]
Surface = Annotated[str | None, option(f"{', '.join(FINISHES)}, or a factor.")]
Size = Annotated[float | None, option("A fixed size factor.")]
SizeModel = Annotated[str | None, option("power (the default) or steps.", metavar="NAME")]
Reliability = Annotated[float | None, option("From 50 to below 100.")]
Temperature = Annotated[float | None, option("The part's, in degrees Celsius.")]
OtherFactor = Annotated[float | None, option("A further factor on the fatigue limit.")]
