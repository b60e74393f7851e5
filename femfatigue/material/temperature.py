"""Compute the factor by which heat lowers the fatigue limits."""

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue._core.errors import InputError
from femfatigue._core.notes import Note, NoteLog
from femfatigue.material.classes import CLASSES
from femfatigue.material.factors import ABSOLUTE_ZERO_C
from femfatigue.material.spec import Material

_HOTTEST_C = 550
_COLDEST_C = -40
_WARM_C = 100
"""Steel and iron begin to lose strength at this temperature, by the FKM guideline."""
_WARM_ALUMINIUM_C = 50


def compute_temperature_factor(material: Material, celsius: FloatArray) -> FloatArray:
    """Compute the multipliers that a temperature field puts on the part's fatigue limits.

    The part's limits already include the factor of a uniform `temperature_c`, so that factor is
    divided out here. `list_temperature_notes` gives the assumptions and warnings.

    Args:
        material: The material, whose factors choose the temperature model.
        celsius: (nodes,) temperatures in °C.

    Returns:
        (nodes,) multipliers, with NaN where the temperature is NaN.
    """
    factor = compute_thermal_loss(material, np.asarray(celsius, dtype=float))
    uniform = material.factors.temperature_c
    return (
        factor
        if uniform is None
        else factor / compute_thermal_loss(material, np.array([uniform]))[0]
    )


def compute_thermal_loss(material: Material, celsius: FloatArray) -> FloatArray:
    """Compute the ratio of the fatigue limits at each temperature to the specimen's limits.

    Args:
        material: The material, whose factors choose the temperature model.
        celsius: (nodes,) temperatures in °C. A temperature above the model's range is an error.

    Returns:
        (nodes,) ratios.
    """
    table = material.factors.temperature_table
    _check_range(material, celsius)
    if table is not None:
        known, factors = np.transpose(table)
        return np.asarray(np.interp(celsius, known, factors))
    if material.factors.temperature_model == "hyperbolic":
        return np.where(celsius <= 71.1, 1.0, 344.4 / (273.4 + celsius))
    return np.minimum(1 - 0.0058 * (celsius - 450), 1.0)


def describe_temperature_model(material: Material) -> str:
    """Describe the material's temperature model in a few words."""
    if material.factors.temperature_table is not None:
        return "straight between the rows of temperature_table"
    if material.factors.temperature_model == "hyperbolic":
        return "for steel, 344.4/(273.4 + T) above 71.1 °C"
    return "for steel, 1 up to 450 °C, then 1 - 0.0058 (T - 450)"


def list_temperature_notes(material: Material, celsius: FloatArray) -> list[Note]:
    """List the assumptions and warnings that go with `compute_temperature_factor`.

    Args:
        material: The material, whose factors choose the temperature model.
        celsius: (nodes,) temperatures in °C. NaN is ignored.
    """
    table, uniform = material.factors.temperature_table, material.factors.temperature_c
    notes = NoteLog()
    notes.assume(
        "temperature_model",
        f"Temperature lowers the fatigue limits ({describe_temperature_model(material)}).",
    )
    if uniform is not None:
        notes.assume(
            "uniform_temperature_replaced",
            f"The temperature field replaces temperature_c = {uniform:g}.",
        )
    coldest, hottest = _find_extremes(celsius)
    if coldest < (cold_end := table[0][0] if table else _COLDEST_C):
        notes.warn(
            "temperature_below_model",
            f"{coldest:.4g} °C is below {cold_end:g} °C, where the temperature model begins. The "
            f"factor for {cold_end:g} °C is used, and brittleness is not considered. Check that "
            "the material stays ductile in this cold.",
        )
    if hottest > _WARM_C:
        notes.warn(
            "static_strength_at_temperature",
            f"The temperature reaches {hottest:.4g} °C, but lowers only the fatigue limits. Give "
            "the yield and ultimate strengths at that temperature. Creep is not considered.",
        )
        if table is None and _get_family(material) != "steel":
            notes.warn(
                "temperature_formula_for_steel",
                "The temperature formula is for steel, and material_class is "
                f"{material.material_class or 'not given'}. Give factors.temperature_table.",
            )
    return list(notes)


def _get_family(material: Material) -> str | None:
    return CLASSES[material.material_class].family if material.material_class else None


def _find_extremes(celsius: FloatArray) -> tuple[float, float]:
    known = celsius[~np.isnan(celsius)]
    return float(known.min(initial=np.inf)), float(known.max(initial=-np.inf))


def _check_range(material: Material, celsius: FloatArray) -> None:
    (coldest, hottest), table = _find_extremes(celsius), material.factors.temperature_table
    if coldest <= ABSOLUTE_ZERO_C:
        raise InputError(f"A temperature of {coldest:g} °C is below absolute zero. Check the unit.")
    if table is not None:
        end, model = table[-1][0], "the table ends"
    elif _get_family(material) == "aluminium":
        end, model = _WARM_ALUMINIUM_C, "aluminium begins to weaken and the formulas for steel fail"
    else:
        end, model = _HOTTEST_C, "the temperature formula ends"
    if hottest > end:
        raise InputError(
            f"material.factors: the temperature reaches {hottest:g} °C, above the {end:g} °C "
            f"where {model}. Check the unit, or give a temperature_table that reaches this "
            "temperature."
        )
