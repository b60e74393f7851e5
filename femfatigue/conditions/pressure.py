"""The pressure files that a condition names."""

from dataclasses import replace
from typing import Any

from femfatigue._core.errors import InputError
from femfatigue._core.notes import Note
from femfatigue.job.in_memory import as_table
from femfatigue.job.spec.condition import Condition, SweepCurve, outside
from femfatigue.loads import Engine, PressureCurve, read_pressure
from femfatigue.loads.pressure.against_speed import PressureMap, read_peaks, scaled_to_peaks


def pressure_of(
    engine: Engine, condition: Condition, curve: SweepCurve | None = None
) -> PressureCurve:
    """The condition's own `pressure`, or one of its `pressure_curves`."""

    def value(key: str) -> Any:
        own = getattr(curve, key, None)
        return getattr(condition, key) if own is None else own

    speed = f" at {curve.speed_rpm:g} rpm" if curve else ""
    return read_pressure(
        as_table(value("pressure"), f"pressure of {condition.name}{speed}"),
        engine.cycle_deg,
        column=value("pressure_column"),
        unit=value("pressure_unit"),
        firing_tdc_deg=value("firing_tdc_deg"),
        fill_bar=value("pressure_fill_bar"),
        sheet=value("pressure_sheet"),
    )


def pressure_map(engine: Engine, sweep: Condition) -> PressureMap:
    """The pressure over a sweep's whole range."""
    where = f"sweep '{sweep.name}'"
    if sweep.pressure_curves is not None:
        note = Note.assumption(
            "sweep_pressure_curves",
            "The pressure at each crank angle is linear in speed between the curves given.",
            where,
        )
        return PressureMap(
            tuple(curve.speed_rpm for curve in sweep.pressure_curves),
            tuple(pressure_of(engine, sweep, c).add_notes(note) for c in sweep.pressure_curves),
        )
    note = Note.assumption(
        "sweep_peak_pressure",
        "The pressure curve keeps one shape at all speeds. Its excess over the crankcase "
        "pressure is scaled to the peak pressure, which is linear in speed between the peaks "
        "given.",
        where,
    )
    shape = pressure_of(engine, sweep).add_notes(note)
    if sweep.peak_pressure is None:
        key, peaks = "peak_pressure_bar", [(r[0], r[1]) for r in sweep.peak_pressure_bar or ()]
    else:
        key = f"peak_pressure ({sweep.peak_pressure.name})"
        peaks, notes = read_peaks(
            sweep.peak_pressure, sweep.peak_pressure_unit, sweep.peak_pressure_sheet
        )
        if problem := outside(sweep, peaks[0][0], peaks[-1][0], key):
            raise InputError(problem)
        shape = replace(shape.add_notes(*notes), files=(*shape.files, sweep.peak_pressure))
    return scaled_to_peaks(shape, peaks, engine.crankcase_pressure_bar, key)
