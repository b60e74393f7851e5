"""The keys that make a condition a sweep over speeds."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from femfatigue._section import Number, Positive, Section
from femfatigue.job.in_memory import SheetKey, TableInput
from femfatigue.job.values import ColumnKey
from femfatigue.loads import PressureUnit

if TYPE_CHECKING:
    from femfatigue.job.condition import Condition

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
MOST_SPEEDS = 10_000
FINEST_STEP_RPM = 0.1

FillPressure = Annotated[Number, Field(ge=-1.1, le=20)]


class SweepCurve(Section):
    """The pressure curve at one speed. A key that it leaves out is the condition's."""

    speed_rpm: Positive
    pressure: TableInput
    pressure_sheet: SheetKey | None = None
    pressure_column: ColumnKey | None = None
    pressure_unit: PressureUnit | None = None
    pressure_fill_bar: FillPressure | None = None
    firing_tdc_deg: Number | None = None


def speeds_of(sweep: "Condition") -> tuple[float, ...]:
    """Rising, with both ends of the range; those between are rounded to 0.01 rpm."""
    assert sweep.speed_range_rpm is not None, "only a sweep has speeds"
    first, last = sweep.speed_range_rpm
    step = _step_rpm(sweep, last - first)
    between = np.round(first + step * np.arange(1, math.ceil((last - first) / step)), 2)
    return (first, *between[between < last - FINEST_STEP_RPM / 2].tolist(), last)


def _step_rpm(sweep: "Condition", span_rpm: float) -> float:
    if sweep.speed_count is not None and sweep.speed_step_rpm is None:
        return span_rpm / (sweep.speed_count - 1)
    if sweep.speed_step_rpm is not None and sweep.speed_count is None:
        return sweep.speed_step_rpm
    raise ValueError("speed_range_rpm needs either speed_step_rpm or speed_count; give one.")


def check_sweep(sweep: "Condition") -> None:
    """Raises `ValueError` unless the keys describe one range and one source of pressure."""
    assert sweep.speed_range_rpm is not None, "only a sweep has speeds"
    if sweep.speed_rpm is not None:
        raise ValueError("give speed_rpm or speed_range_rpm, not both.")
    if len(sweep.speed_range_rpm) != 2 or sweep.speed_range_rpm[0] >= sweep.speed_range_rpm[1]:
        raise ValueError("give speed_range_rpm as [lowest, highest], such as [1000, 3000].")
    span = sweep.speed_range_rpm[1] - sweep.speed_range_rpm[0]
    step = _step_rpm(sweep, span)
    if step < FINEST_STEP_RPM or span / step > MOST_SPEEDS:
        raise ValueError(
            f"steps of {step:.3g} rpm are too fine: a sweep has up to {MOST_SPEEDS:,} steps of "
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
            raise ValueError(f"{key} describes the table in peak_pressure; remove it.")
    if any(len(row) != 2 for row in sweep.peak_pressure_bar or ()):
        raise ValueError("give peak_pressure_bar as pairs: [[speed_rpm, peak_bar], ...].")
    speeds = [curve.speed_rpm for curve in sweep.pressure_curves or ()]
    speeds += [row[0] for row in sweep.peak_pressure_bar or ()]
    for slower, faster in pairwise(speeds):
        if faster <= slower:
            raise ValueError(
                f"the speed in {given[0]} goes from {slower:g} to {faster:g}; give rising speeds."
            )
    if speeds and (problem := outside(sweep, speeds[0], speeds[-1], given[0])):
        raise ValueError(problem)


def outside(sweep: "Condition", slowest_rpm: float, fastest_rpm: float, key: str) -> str | None:
    """The complaint, if the range leaves the speeds that `key` gives pressure for."""
    assert sweep.speed_range_rpm is not None, "only a sweep has speeds"
    first, last = sweep.speed_range_rpm
    if slowest_rpm <= first and last <= fastest_rpm:
        return None
    return (
        f"speed_range_rpm runs from {first:.10g} to {last:.10g} rpm, but {key} covers only "
        f"{slowest_rpm:.10g} to {fastest_rpm:.10g} rpm. Pressure is never extrapolated: narrow "
        "the range, or add data."
    )
