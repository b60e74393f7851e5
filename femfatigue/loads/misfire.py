"""Model the pressure in a cylinder that compresses its charge but does not burn the charge."""

from collections.abc import Sequence

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue._core.errors import InputError
from femfatigue._core.notes import Note
from femfatigue.loads.crank import compute_piston_travel
from femfatigue.loads.pressure.curve import PressureCurve
from femfatigue.loads.spec.engine import Engine

_UNBURNT_DEG = 60.0
"""At this angle before top dead centre, valves and ports are shut and nothing burns yet."""
_LATE_COMPRESSION_DEG = 25.0
"""At this angle before top dead centre, combustion has not yet doubled the pressure."""
_ATMOSPHERE_BAR = 1.0


def check_misfiring(engine: Engine, misfiring: Sequence[int]) -> None:
    """Raise `InputError` unless the engine has the cylinders and can model their pressure."""
    count = len(engine.cylinders)
    if len(set(misfiring)) < len(misfiring) or not all(1 <= k <= count for k in misfiring):
        raise InputError(
            f"misfiring_cylinders = {list(misfiring)} must name cylinders from 1 to {count}, "
            "none of them twice."
        )
    if misfiring and engine.compression_ratio is None:
        raise InputError(
            "misfiring_cylinders needs engine.compression_ratio, to find the pressure without "
            "combustion. Add that key."
        )


def compute_motored_pressure(
    engine: Engine, fired: PressureCurve, angle_deg: FloatArray
) -> FloatArray:
    """Compute the pressure in a misfiring cylinder.

    The pressure follows the fired curve until 60 degrees before top dead centre, and then the
    polytropic law p V^n = constant. The second half of the cycle mirrors the first, so the cylinder
    does no net work.

    Args:
        engine: An engine that has a `compression_ratio`.
        fired: The pressure curve of a cylinder that fires.
        angle_deg: Crank angles after the cylinder's firing top dead centre, of any shape.

    Returns:
        The pressure in bar, in the shape of `angle_deg`.
    """
    assert engine.compression_ratio is not None
    half = engine.cycle_deg / 2
    before_top = np.abs((angle_deg + half) % engine.cycle_deg - half)
    to_absolute = _ATMOSPHERE_BAR if engine.crankcase_pressure_bar == 0 else 0.0
    start = np.array([-_UNBURNT_DEG])
    start_bar = fired.at(start)[0] + to_absolute
    if start_bar <= 0:
        raise InputError(
            f"misfiring_cylinders: the absolute pressure {_UNBURNT_DEG:g} degrees before top dead "
            f"centre is {start_bar:.3g} bar, so there is nothing to compress. Check the curve's "
            "offset; for gauge pressure, set engine.crankcase_pressure_bar = 0."
        )
    clearance_m = 2 * engine.crank_radius_m / (engine.compression_ratio - 1)
    start_height_m, height_m = (
        clearance_m + compute_piston_travel(engine, angle) for angle in (start, before_top)
    )
    compressed = start_bar * (start_height_m / height_m) ** engine.polytropic_exponent - to_absolute
    return np.where(before_top < _UNBURNT_DEG, compressed, fired.at(-before_top))


def describe_misfire(engine: Engine, misfiring: Sequence[int]) -> Note:
    """Return the assumption that says how the pressure of the misfiring cylinders is modelled."""
    is_default = "polytropic_exponent" not in engine.model_fields_set
    source = " (default of engine.polytropic_exponent)" if is_default else ""
    return Note.assumption(
        "misfire_pressure",
        f"Where cylinder {' and '.join(map(str, misfiring))} misfires, its pressure follows the "
        f"fired curve until {_UNBURNT_DEG:g} degrees before top dead centre. The charge is then "
        f"compressed with the exponent {engine.polytropic_exponent:g}{source}, and expands along "
        "the same curve. The other cylinders do not make up for the lost work.",
    )


def warn_of_misfire_pressure(engine: Engine, fired: PressureCurve) -> list[Note]:
    """Return a warning if the modelled compression does not fit the fired pressure curve."""
    late = np.array([-_LATE_COMPRESSION_DEG])
    modelled, given = compute_motored_pressure(engine, fired, late)[0], fired.at(late)[0]
    if given > max(2 * modelled, 2 * _ATMOSPHERE_BAR):
        return [
            Note.warning(
                "low_misfire_pressure",
                f"At {_LATE_COMPRESSION_DEG:g} degrees before top dead centre, a misfiring "
                f"cylinder has only {modelled:.1f} bar, but the fired curve has {given:.1f} bar. "
                "Check engine.compression_ratio. Also check that the curve has real values at "
                f"{_UNBURNT_DEG:g} degrees before top dead centre, and is not filled in there by "
                "pressure_fill_bar.",
            )
        ]
    motored, peak = (
        compute_motored_pressure(engine, fired, np.zeros(1))[0],
        fired.pressure_bar.max(),
    )
    if motored <= peak:
        return []
    return [
        Note.warning(
            "high_misfire_pressure",
            f"A misfiring cylinder reaches {motored:.1f} bar, which is more than the fired peak "
            f"of {peak:.1f} bar. Check engine.compression_ratio and engine.polytropic_exponent.",
        )
    ]
