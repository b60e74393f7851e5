"""Define the `[[condition]]` table, and the speeds of a sweep."""

import math
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from femfatigue._core.spec import JobTable, Number, Ordinal, Positive
from femfatigue.job.in_memory import ResultInput, SheetKey, TableInput
from femfatigue.job.values import CaseKey, ColumnKey, FileStem, JobPath, StateKeys
from femfatigue.loads import PressureUnit

_KEYS_OF_STATES = ("name", "cases", "file", "files", "baseline_case", "baseline_file", "repeats")


CURVE_KEYS = (
    "pressure_sheet",
    "pressure_column",
    "pressure_unit",
    "pressure_fill_bar",
    "firing_tdc_deg",
)
SWEEP_KEYS = (
    "speed_step_rpm",
    "speed_count",
    "pressure_curves",
    "peak_pressure_bar",
    "peak_pressure",
    "peak_pressure_unit",
    "peak_pressure_sheet",
)
MAX_SPEEDS = 10_000
FINEST_STEP_RPM = 0.1

FillPressure = Annotated[Number, Field(ge=-1.1, le=20)]


class SweepCurve(JobTable):
    """The pressure curve at one speed of a sweep. A key that is left out is the condition's."""

    speed_rpm: Positive
    """The speed at which the curve holds."""
    pressure: TableInput
    """A table of crank angle and cylinder pressure."""
    pressure_sheet: SheetKey | None = None
    """The sheet, if `pressure` is a workbook: its name, or its number counted from 1."""
    pressure_column: ColumnKey | None = None
    """The pressure's column: its name, or its number counted from 1."""
    pressure_unit: PressureUnit | None = None
    """The unit of the pressure, if the column's heading does not state the unit."""
    pressure_fill_bar: FillPressure | None = None
    """The pressure for the rest of the cycle, if the curve has only compression and expansion."""
    firing_tdc_deg: Number | None = None
    """Firing top dead centre on the pressure table's own angle scale."""


class Condition(JobTable):
    """One repeating load cycle: an engine at one speed, a table of loads, or stress states.

    A sweep is the engine's cycle at each speed of a range.
    """

    name: FileStem
    """A name that no other condition has. The name must be usable as a file name."""
    speed_rpm: Positive | None = None
    """The shaft's speed, which also gives the load `speed_squared`."""
    pressure: TableInput | None = None
    """A table of crank angle and cylinder pressure."""
    pressure_sheet: SheetKey | None = None
    """The sheet, if `pressure` is a workbook: its name, or its number counted from 1."""
    pressure_column: ColumnKey | None = None
    """The pressure's column: its name, or its number counted from 1."""
    pressure_unit: PressureUnit | None = None
    """The unit of the pressure, if the column's heading does not state the unit."""
    pressure_fill_bar: FillPressure | None = None
    """The pressure for the rest of the cycle, if the curve has only compression and expansion."""
    firing_tdc_deg: Number | None = None
    """Firing top dead centre on the pressure table's own angle scale.

    By default, the multiple of 180 degrees nearest the peak pressure.
    """
    misfiring_cylinders: tuple[Ordinal, ...] | None = None
    """The numbers of the cylinders that compress their charge but do not burn it."""
    speed_range_rpm: tuple[Positive, ...] | None = None
    """In place of `speed_rpm`: the lowest and the highest speed of a sweep."""
    speed_step_rpm: Positive | None = None
    """The step between the speeds of a sweep. The last step may be shorter."""
    speed_count: Annotated[Ordinal, Field(ge=2)] | None = None
    """In place of `speed_step_rpm`: the number of evenly spaced speeds in a sweep."""
    pressure_curves: Annotated[tuple[SweepCurve, ...], Field(min_length=2)] | None = None
    """In place of `pressure`: the curves at rising speeds that a sweep interpolates between."""
    peak_pressure_bar: Annotated[tuple[tuple[Positive, ...], ...], Field(min_length=2)] | None = (
        None
    )
    """Pairs of [speed in rpm, peak in bar]. A sweep scales the curve in `pressure` to the peaks."""
    peak_pressure: JobPath | None = None
    """In place of `peak_pressure_bar`: a table with columns of speed in rpm and peak pressure."""
    peak_pressure_unit: PressureUnit | None = None
    """The unit of the peaks in `peak_pressure`, if the column's heading does not state the unit."""
    peak_pressure_sheet: SheetKey | None = None
    """The sheet, if `peak_pressure` is a workbook."""
    loads: TableInput | None = None
    """A table with a row per step and a named column per load."""
    loads_sheet: SheetKey | None = None
    """The sheet, if `loads` is a workbook."""
    cases: StateKeys | None = None
    """The FE cases that are the stress states of the cycle, in order, or "all".

    No channel scales these states or adds to them.
    """
    file: ResultInput | None = None
    """The result file that holds `cases`. By default, the model's file."""
    files: Annotated[tuple[ResultInput, ...], Field(min_length=1)] | None = None
    """One result file for each stress state, in the order of the cycle."""
    baseline_case: CaseKey | None = None
    """The stress state that stays fixed if `analysis.scaling` is "varying"."""
    baseline_file: ResultInput | None = None
    """The result file that holds `baseline_case`. By default, `file` or else the model's file."""
    repeats: Annotated[Positive, Field(le=1e15)] | None = None
    """For `[life]`: how often the cycle occurs in one duty cycle. By default, once."""
    hours: Annotated[Positive, Field(le=1e8)] | None = None
    """In place of `repeats`: how long the condition lasts, at its speed."""
    cycle_revolutions: Positive | None = None
    """The number of revolutions that the table in `loads` spans, which `hours` needs."""

    @property
    def lists_states(self) -> bool:
        """Whether the cycle is given as stress states rather than as loads."""
        return self.cases is not None or self.files is not None

    @property
    def is_sweep(self) -> bool:
        """Whether the engine runs through a range of speeds."""
        return self.speed_range_rpm is not None

    @property
    def speeds_rpm(self) -> tuple[float, ...]:
        """The rising speeds of a sweep, or the one speed of a single condition, if it has one."""
        if self.is_sweep:
            return list_sweep_speeds(self)
        return () if self.speed_rpm is None else (self.speed_rpm,)

    def _check_states(self) -> Self:
        for key in type(self).model_fields:
            if key not in _KEYS_OF_STATES and getattr(self, key) is not None:
                raise ValueError(
                    f"'{self.name}' lists full stress states, to which {key} does not apply. "
                    "Remove one or the other."
                )
        if self.files is not None:
            if self.file is not None:
                raise ValueError("give file or files, not both.")
            if isinstance(self.cases, tuple) and len(self.cases) != len(self.files):
                raise ValueError(
                    f"there are {len(self.files)} files but {len(self.cases)} cases. Give one "
                    'case for each file, or "all".'
                )
        return self

    @model_validator(mode="after")
    def _check_duration(self) -> Self:
        if self.hours is not None and self.repeats is not None:
            raise ValueError("give repeats or hours, not both.")
        if self.hours is not None and not (self.is_sweep or self.speed_rpm):
            raise ValueError(f"'{self.name}' has no speed_rpm to count its hours by. Give repeats.")
        needs_length = self.hours is not None and self.pressure is None and not self.is_sweep
        if needs_length and self.cycle_revolutions is None:
            raise ValueError(
                "hours needs cycle_revolutions, the revolutions that the table of loads spans. "
                "Add that key, or give repeats."
            )
        if self.cycle_revolutions is not None and not needs_length:
            raise ValueError(
                "cycle_revolutions serves only the hours of a table of loads without a pressure "
                "curve. Remove the key."
            )
        return self

    @model_validator(mode="after")
    def _check_sources(self) -> Self:
        if self.baseline_file is not None and self.baseline_case is None:
            raise ValueError("baseline_file needs baseline_case. Add that key.")
        if self.lists_states:
            return self._check_states()
        if self.loads_sheet is not None and self.loads is None:
            raise ValueError("loads_sheet picks a sheet of the workbook in loads. Add loads.")
        if self.baseline_case is not None:
            raise ValueError(
                "baseline_case belongs to a list of stress states. Beside loads, give the fixed "
                "stress as a channel whose load is a number."
            )
        if self.file is not None:
            raise ValueError('file needs cases. Add a list of cases, or "all".')
        if self.is_sweep:
            check_sweep(self)
            return self
        for key in SWEEP_KEYS:
            if getattr(self, key) is not None:
                raise ValueError(f"{key} describes a sweep. Add speed_range_rpm, or remove {key}.")
        if self.pressure is not None:
            if self.speed_rpm is None:
                raise ValueError(f"'{self.name}' has a pressure curve but no speed. Add speed_rpm.")
            return self
        if self.misfiring_cylinders is not None:
            raise ValueError("misfiring_cylinders needs an engine's pressure curve. Add pressure.")
        if self.loads is None:
            raise ValueError(
                f"'{self.name}' has no loads. Give pressure and speed_rpm for an engine, "
                "loads for a table, or cases for full stress states."
            )
        for key in CURVE_KEYS:
            if getattr(self, key) is not None:
                raise ValueError(
                    f"{key} describes a pressure curve. Add pressure, or remove {key}."
                )
        return self


def list_sweep_speeds(sweep: Condition) -> tuple[float, ...]:
    """Return a sweep's rising speeds: both ends of the range, and the steps rounded to 0.01 rpm."""
    assert sweep.speed_range_rpm is not None, "only a sweep has speeds"
    first, last = sweep.speed_range_rpm
    step = _compute_step_rpm(sweep, last - first)
    between = np.round(first + step * np.arange(1, math.ceil((last - first) / step)), 2)
    return (first, *between[between < last - FINEST_STEP_RPM / 2].tolist(), last)


def _compute_step_rpm(sweep: Condition, span_rpm: float) -> float:
    if sweep.speed_count is not None and sweep.speed_step_rpm is None:
        return span_rpm / (sweep.speed_count - 1)
    if sweep.speed_step_rpm is not None and sweep.speed_count is None:
        return sweep.speed_step_rpm
    raise ValueError(
        "speed_range_rpm needs either speed_step_rpm or speed_count. Give one of the two."
    )


def check_sweep(sweep: Condition) -> None:
    """Raise `ValueError` unless the sweep's keys describe one range and one source of pressure."""
    assert sweep.speed_range_rpm is not None, "only a sweep has speeds"
    if sweep.speed_rpm is not None:
        raise ValueError("give speed_rpm or speed_range_rpm, not both.")
    if len(sweep.speed_range_rpm) != 2 or sweep.speed_range_rpm[0] >= sweep.speed_range_rpm[1]:
        raise ValueError("give speed_range_rpm as [lowest, highest], such as [1000, 3000].")
    span = sweep.speed_range_rpm[1] - sweep.speed_range_rpm[0]
    step = _compute_step_rpm(sweep, span)
    if step < FINEST_STEP_RPM or span / step > MAX_SPEEDS:
        raise ValueError(
            f"steps of {step:.3g} rpm are too fine: a sweep has up to {MAX_SPEEDS:,} steps of "
            f"{FINEST_STEP_RPM:g} rpm or more. Change speed_step_rpm or speed_count."
        )
    sources = ("pressure_curves", "peak_pressure_bar", "peak_pressure")
    given = [key for key in sources if getattr(sweep, key) is not None]
    if len(given) != 1 or (sweep.pressure is None) == (sweep.pressure_curves is None):
        raise ValueError(
            "a sweep takes its pressure either from pressure_curves, or from one shape in "
            "pressure with one of peak_pressure_bar (typed in) and peak_pressure (a table)."
        )
    for key in ("peak_pressure_unit", "peak_pressure_sheet"):
        if getattr(sweep, key) is not None and sweep.peak_pressure is None:
            raise ValueError(
                f"{key} describes the table in peak_pressure. Add peak_pressure, or remove {key}."
            )
    if any(len(row) != 2 for row in sweep.peak_pressure_bar or ()):
        raise ValueError("give peak_pressure_bar as pairs: [[speed_rpm, peak_bar], ...].")
    speeds = [curve.speed_rpm for curve in sweep.pressure_curves or ()]
    speeds += [row[0] for row in sweep.peak_pressure_bar or ()]
    for slower, faster in pairwise(speeds):
        if faster <= slower:
            raise ValueError(
                f"the speed in {given[0]} goes from {slower:g} to {faster:g}. Give rising speeds."
            )
    if speeds and (problem := describe_uncovered_speeds(sweep, speeds[0], speeds[-1], given[0])):
        raise ValueError(problem)


def describe_uncovered_speeds(
    sweep: Condition, slowest_rpm: float, fastest_rpm: float, key: str
) -> str | None:
    """Check that pressure data cover the whole range of a sweep.

    Args:
        sweep: The condition that has `speed_range_rpm`.
        slowest_rpm: The lowest speed of the pressure data.
        fastest_rpm: The highest speed of the pressure data.
        key: The job's key that gave the pressure data.

    Returns:
        The error message, or None if the data cover the range.
    """
    assert sweep.speed_range_rpm is not None, "only a sweep has speeds"
    first, last = sweep.speed_range_rpm
    if slowest_rpm <= first and last <= fastest_rpm:
        return None
    return (
        f"speed_range_rpm runs from {first:.10g} to {last:.10g} rpm, but {key} covers only "
        f"{slowest_rpm:.10g} to {fastest_rpm:.10g} rpm. Pressure is never extrapolated: narrow "
        "the range, or add data."
    )
