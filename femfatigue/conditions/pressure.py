"""Read the pressure curves and peak pressures that a condition names."""

from dataclasses import replace
from typing import Any

from femfatigue._core.errors import InputError
from femfatigue._core.notes import Note
from femfatigue.job.in_memory import convert_to_table
from femfatigue.job.spec.condition import Condition, SweepCurve, describe_uncovered_speeds
from femfatigue.loads import Engine, PressureCurve, read_pressure
from femfatigue.loads.pressure.against_speed import PressureMap, read_peaks, scale_to_peaks


def read_condition_pressure(
    engine: Engine, condition: Condition, curve: SweepCurve | None = None
) -> PressureCurve:
    """Read one pressure curve of a condition.

    Args:
        engine: The engine, which gives the length of the cycle.
        condition: The condition. Its `pressure` is read if `curve` is None.
        curve: One of the condition's `pressure_curves`, whose keys override the condition's.

    Returns:
        The pressure in bar against the angle after firing top dead centre.
    """

    def get_key(key: str) -> Any:
        of_curve = getattr(curve, key, None)
        return getattr(condition, key) if of_curve is None else of_curve

    speed = f" at {curve.speed_rpm:g} rpm" if curve else ""
    return read_pressure(
        convert_to_table(get_key("pressure"), f"pressure of {condition.name}{speed}"),
        engine.cycle_deg,
        column=get_key("pressure_column"),
        unit=get_key("pressure_unit"),
        firing_tdc_deg=get_key("firing_tdc_deg"),
        fill_bar=get_key("pressure_fill_bar"),
        sheet=get_key("pressure_sheet"),
    )


def read_pressure_map(engine: Engine, sweep: Condition) -> PressureMap:
    """Read a sweep's pressure data, which give a curve at any speed of the sweep's range."""
    where = f"sweep '{sweep.name}'"
    if sweep.pressure_curves is not None:
        note = Note.assumption(
            "sweep_pressure_curves",
            "The pressure at each crank angle is linear in speed between the curves given.",
            where,
        )
        return PressureMap(
            tuple(curve.speed_rpm for curve in sweep.pressure_curves),
            tuple(
                read_condition_pressure(engine, sweep, c).add_notes(note)
                for c in sweep.pressure_curves
            ),
        )
    note = Note.assumption(
        "sweep_peak_pressure",
        "The pressure curve keeps one shape at all speeds. Its excess over the crankcase "
        "pressure is scaled to the peak pressure, which is linear in speed between the peaks "
        "given.",
        where,
    )
    shape = read_condition_pressure(engine, sweep).add_notes(note)
    if sweep.peak_pressure is None:
        key, peaks = "peak_pressure_bar", [(r[0], r[1]) for r in sweep.peak_pressure_bar or ()]
    else:
        key = f"peak_pressure ({sweep.peak_pressure.name})"
        peaks, notes = read_peaks(
            sweep.peak_pressure, sweep.peak_pressure_unit, sweep.peak_pressure_sheet
        )
        if problem := describe_uncovered_speeds(sweep, peaks[0][0], peaks[-1][0], key):
            raise InputError(problem)
        shape = replace(shape.add_notes(*notes), files=(*shape.files, sweep.peak_pressure))
    return scale_to_peaks(shape, peaks, engine.crankcase_pressure_bar, key)
