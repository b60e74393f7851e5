"""The options that `material` and `shaft` share. Each option is named after a key of the job."""

from typing import Annotated, Any

import typer

from femfatigue.material.classes import CLASSES
from femfatigue.material.factors import FINISHES


def option(text: str, *names: str, metavar: str = "X") -> Any:
    """Declare an option with the help `text`, and without a default value in the help."""
    return typer.Option(*names, help=text, metavar=metavar, show_default=False)


def drop_missing(**keys: Any) -> dict[str, Any]:
    """Return the options that the user gave, which are those that are not None."""
    return {key: value for key, value in keys.items() if value is not None}


def parse_number_or_name(text: str | None) -> float | str | None:
    """Return the option's text as a number if it is one, and otherwise unchanged."""
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


MaterialClass = Annotated[
    str | None, option(f"Estimates the limit: {', '.join(CLASSES)}.", metavar="NAME")
]
UltimateStrength = Annotated[float | None, option("Tensile strength.")]
YieldStrength = Annotated[float | None, option("Yield strength.")]
SpecimenLimit = Annotated[float | None, option("The specimen's fatigue limit, fully reversed.")]
Surface = Annotated[str | None, option(f"{', '.join(FINISHES)}, or a factor.")]
Size = Annotated[float | None, option("A fixed size factor.")]
SizeModel = Annotated[str | None, option("power (the default) or steps.", metavar="NAME")]
Reliability = Annotated[float | None, option("Reliability, from 50 to below 100.")]
Temperature = Annotated[float | None, option("The part's temperature, in degrees Celsius.")]
OtherFactor = Annotated[float | None, option("A further factor on the fatigue limit.")]
