"""Refuse values outside the ranges of real engines and metals, and name the likely wrong unit.

The ranges are wide on purpose. They hold the smallest model engine and the largest ship engine,
and metals from lead to cemented carbide, so they catch only a wrong unit or a gross slip.
docs/job-file.md lists the ranges.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, NamedTuple

from pydantic import AfterValidator

from femfatigue._core.spec import NonNegative, Number, Positive


class Unit(NamedTuple):
    """The unit of a key, and the units that people give by mistake."""

    symbol: str
    mistaken: Mapping[str, float]
    """The size of each mistaken unit, in the key's unit."""


MM = Unit("mm", {"m": 1e3, "cm": 10, "inches": 25.4, "µm": 1e-3})
MICROMETRES = Unit("µm", {"mm": 1e3, "m": 1e6})
SQUARE_MICROMETRES = Unit("µm²", {"mm²": 1e6, "m²": 1e12})
KG = Unit("kg", {"g": 1e-3, "tonnes": 1e3})
MPA = Unit("MPa", {"Pa": 1e-6, "kPa": 1e-3, "psi": 6.894757e-3, "GPa": 1e3})
BAR = Unit("bar", {"Pa": 1e-5, "kPa": 1e-2, "mbar": 1e-3, "psi": 6.894757e-2})
RPM = Unit("rpm", {"degrees per second": 1 / 6, "revolutions per hour": 1 / 60})
HV = Unit("HV", {"MPa": 1 / 9.80665, "GPa": 1e3 / 9.80665})
KGM2 = Unit("kg·m²", {"kg·mm²": 1e-6, "kg·cm²": 1e-4, "t·mm²": 1e-3, "t·m²": 1e3})
NM_PER_RAD = Unit("N·m/rad", {"N·mm/rad": 1e-3, "kN·m/rad": 1e3, "MN·m/rad": 1e6})
NMS_PER_RAD = Unit("N·m·s/rad", {"N·mm·s/rad": 1e-3})
SHARE = Unit("", {"per cent": 1e-2})
CYCLES = Unit("cycles", {"millions of cycles": 1e6})

_RIVAL_UNIT = math.log(8)
"""A second unit is named if its value lies nearly as close to the middle of the range."""


def check_range(
    value: float, low: float, high: float, unit: Unit, whose: str, key: str = ""
) -> float:
    """Refuse a value whose size lies outside a range. Zero is left to the key's own type.

    Args:
        value: The number that the job gives. Its sign does not count.
        low: The least size, in `unit`. It may be 0.
        high: The greatest size, in `unit`.
        unit: The key's unit.
        whose: The end of "the range of ...", such as "real metals".
        key: The key that leads the message, unless the validation adds the key itself.

    Returns:
        The value.

    Raises:
        ValueError: The value is out of range. The message names the units in which it would fit.
    """
    if value == 0 or low <= abs(value) <= high:
        return value
    middle = math.sqrt(low * high) or high / 30
    fitting = sorted(
        (abs(math.log(abs(value) * size / middle)), name, value * size)
        for name, size in unit.mistaken.items()
        if (low or high / 1e3) <= abs(value) * size <= high
    )
    remedies = [
        f"If the value is in {name}, write {right:.6g}."
        for distance, name, right in fitting
        if distance <= fitting[0][0] + _RIVAL_UNIT
    ]
    ends = (f"{float(f'{end:.4g}'):,.8g}" for end in (low, high))
    span = f"{' to '.join(ends)} {unit.symbol}".strip()
    remedy = " ".join(remedies) or "Check the value and its unit."
    lead = f"{key}: " if key else ""
    raise ValueError(f"{lead}{value:g} is outside the range of {whose}, {span}. {remedy}")


def limit_to(low: float, high: float, unit: Unit, whose: str = "real engines") -> AfterValidator:
    """Return a validator for a key's annotation. `check_range` describes the arguments."""
    return AfterValidator(lambda value: check_range(value, low, high, unit, whose))


def check_degrees(angles: Sequence[float]) -> Sequence[float]:
    """Return the angles of an engine's layout, or raise `ValueError` if they are in radians.

    Angles count as radians if all are small, and become multiples of 15° when they are converted.
    Whole and half numbers count as degrees, since a narrow V engine has such bank angles.
    """
    converted = [math.degrees(angle) for angle in angles if angle]
    if any(angle % 0.5 for angle in angles) and all(
        14 < abs(angle) < 721 and abs(math.remainder(angle, 15)) < 0.3 for angle in converted
    ):
        degrees = ", ".join(f"{math.degrees(angle):.0f}" for angle in angles)
        raise ValueError(f"the value seems to be in radians. Give degrees: {degrees}.")
    return angles


_Degrees = Annotated[Number, limit_to(0, 1440, Unit("degrees", {}))]
Angle = Annotated[_Degrees, AfterValidator(lambda angle: check_degrees([angle])[0])]
Angles = Annotated[tuple[_Degrees, ...], AfterValidator(check_degrees)]
Mass = Annotated[NonNegative, limit_to(0, 1e6, KG)]
Strength = Annotated[Positive, limit_to(0.1, 1e4, MPA, "real metals")]
# A huge inertia or stiffness is the usual way to model a fixed end or a rigid joint.
Inertia = Annotated[Positive, limit_to(1e-15, 1e15, KGM2)]
STIFFNESS_RANGE = limit_to(1e-6, 1e18, NM_PER_RAD)
Damping = Annotated[NonNegative, limit_to(0, 1e12, NMS_PER_RAD)]
