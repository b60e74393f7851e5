"""Convert units of stress and pressure, and recognise the ways in which people spell them."""

import re
from collections.abc import Callable

_PSI = 0.45359237 * 9.80665 / 25.4**2  # one pound-force per square inch, in N/mm²

MPA_PER_UNIT: dict[str, float] = {
    "Pa": 1e-6,
    "kPa": 1e-3,
    "MPa": 1.0,
    "GPa": 1e3,
    "psi": _PSI,
    "ksi": 1e3 * _PSI,
}
_SPELLINGS = {unit.lower(): unit for unit in MPA_PER_UNIT} | {
    "n/m2": "Pa",
    "kn/m2": "kPa",
    "n/mm2": "MPa",
    "mn/m2": "MPa",
    "kn/mm2": "GPa",
    "lbf/in2": "psi",
    "lb/in2": "psi",
    "lbs/in2": "psi",
    "kip/in2": "ksi",
    "kpsi": "ksi",
    "pascal": "Pa",
    "megapascal": "MPa",
}
BAR_PER_UNIT: dict[str, float] = {
    "bar": 1.0,
    "Pa": 1e-5,
    "kPa": 1e-2,
    "MPa": 10.0,
    "psi": 0.06894757293168361,
    "mbar": 1e-3,
    "hPa": 1e-3,
    "kgf/cm²": 0.980665,
}
_PRESSURE_SPELLINGS = (
    {spelling: unit for spelling, unit in _SPELLINGS.items() if unit in BAR_PER_UNIT}
    | {unit.lower(): unit for unit in BAR_PER_UNIT}
    | {"bars": "bar", "kgf/cm2": "kgf/cm²", "kg/cm2": "kgf/cm²", "kp/cm2": "kgf/cm²"}
)
_ABSOLUTE = re.compile(r"[_,-]?\(?(a|abs|absolute?)\.?\)?$")


def parse_stress_unit(written: str) -> str | None:
    """Return the key of `MPA_PER_UNIT` for a spelling such as "MPA" or "N/mm²", or None.

    "mPa" gives None, because a millipascal is not a megapascal.
    """
    if twice := re.fullmatch(r"([^()]+)\(([^()]+)\)", written):  # SolidWorks: N/mm^2 (MPa)
        unit = parse_stress_unit(twice[1].strip())
        return unit if unit == parse_stress_unit(twice[2]) else None
    return None if written == "mPa" else _SPELLINGS.get(_simplify(written))


def parse_pressure_unit(written: str) -> str | None:
    """Return the key of `BAR_PER_UNIT` for a spelling such as "bara" or "kPa (abs)", or None.

    A gauge unit such as "barg" gives None, because a factor alone cannot convert a gauge pressure.
    """
    plain = _simplify(written)
    return _PRESSURE_SPELLINGS.get(plain) or _PRESSURE_SPELLINGS.get(_ABSOLUTE.sub("", plain))


def split_unit(name: str, spelt: Callable[[str], str | None]) -> tuple[str, str]:
    """Split off a unit that ends a name without brackets, as in "sxx_MPa" or "p in bar".

    Args:
        name: A column's name.
        spelt: `parse_stress_unit` or `parse_pressure_unit`.

    Returns:
        The rest of the name, and the unit as written. The unit is "" if the name ends in none.
    """
    for gap in re.finditer(r"(?:[\s_]+in(?=[\s_]))?[\s_/,]+", name):
        if spelt(name[gap.end() :]):
            return name[: gap.start()], name[gap.end() :]
    return name, ""


def _simplify(written: str) -> str:
    """Reduce spellings such as "N/mm²", "N / mm**2", "N_mm2" and "N·mm⁻²" to "n/mm2"."""
    plain = re.sub(r"[\s^*·]", "", written.lower().replace("²", "2").replace("⁻", "-"))
    return re.sub(r"^([km]?n)(?:_?(mm?)2|\.?(mm?)-2)$", r"\1/\2\g<3>2", plain)
