"""Which of a job's load cycles the report draws, and their figures."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from femfatigue._core.arrays import Fields
from femfatigue.conditions.operating_points import OperatingPoint, condition_loads, operating_points
from femfatigue.job import Job
from femfatigue.loads import LoadCycle
from femfatigue.loads.bearings.selection import BearingLoads, select_cases
from femfatigue.output.data.summary import worst_speed_rpm
from femfatigue.output.figures.bearings import polar_figure
from femfatigue.output.figures.loads import (
    engine_load_figures,
    is_engine_load,
    pressure_figure,
    table_load_figure,
)

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

MAX_CONDITIONS = 4
MAX_TABLE_LOADS = 12


@dataclass(frozen=True)
class Group:
    """Figures under one heading."""

    heading: str
    figures: list["Figure"]
    note: str = ""


def load_groups(job: Job, fields: Fields, summary: dict[str, Any]) -> list[Group]:
    """Of the conditions with the lowest factors, a sweep being drawn at its worst speed."""
    loaded = [condition for condition in job.condition if not condition.lists_states]
    worst = loaded
    if len(loaded) > MAX_CONDITIONS:
        worst = sorted(loaded, key=lambda c: _lowest(c.name, fields, summary))[:MAX_CONDITIONS]
    shown = {condition.name for condition in worst}
    speeds = {name: worst_speed_rpm(sweep) for name, sweep in summary["sweeps"].items()}
    points = {
        f"{point.name}, {point.speed_rpm:g} rpm": point
        for point in operating_points(job)
        if point.name in shown and point.speed_rpm == speeds.get(point.name, point.speed_rpm)
    }
    tables = {c.name: condition_loads(job, c) for c in worst if not (c.is_sweep or c.pressure)}

    groups = []
    if len(worst) < len(loaded):
        note = (
            f"Of {len(loaded):,} conditions with loads, the {len(worst)} with the lowest factors "
            "are drawn. The command femfatigue loads writes all."
        )
        groups.append(Group("", [], note))
    if points:
        groups.append(Group("", [pressure_figure({k: p.pressure for k, p in points.items()})]))
    for label, point in points.items():
        note = "The sweep's speed with the lowest factor." if point.condition.is_sweep else ""
        groups.append(Group(label, engine_load_figures(point.cycle), note))
    cycles = {label: point.cycle for label, point in points.items()}
    return groups + _bearings(job, list(points.values())) + _tables(job, cycles, tables)


def _lowest(condition: str, fields: Fields, summary: dict[str, Any]) -> float:
    return min(float(np.nanmin(fields[f"sf_{name}.{condition}"])) for name in summary["criteria"])


def _bearings(job: Job, shown: list[OperatingPoint]) -> list[Group]:
    if not shown or job.engine is None or (table := job.engine.bearings) is None:
        return []

    def loads(point: OperatingPoint) -> BearingLoads:
        return BearingLoads.of(point.name, point.speed_rpm, point.cycle, table)

    merging = table.merge_angle_deg, table.merge_load_percent
    selection = select_cases(map(loads, operating_points(job)), job.engine.cycle_deg, *merging)
    drawn = list(map(loads, shown))
    figures = [polar_figure(n + 1, drawn, selection) for n in range(len(table.positions_mm))]
    note = (
        "The marked cases are those that the command femfatigue bearings selects over all "
        "speeds. They are not the cases of the FE results."
    )
    return [Group("Main bearings", figures, note)]


def _tables(job: Job, engine: dict[str, LoadCycle], tables: dict[str, LoadCycle]) -> list[Group]:
    """The loads that channels use and that the engine's figures do not show."""
    used = dict.fromkeys(c.load for c in job.channel if isinstance(c.load, str))
    sources = {
        name: cycles
        for name in used
        if (
            cycles := tables if is_engine_load(name) or name == "speed_squared" else engine | tables
        )
    }
    figures = [table_load_figure(*each) for each in list(sources.items())[:MAX_TABLE_LOADS]]
    note = ""
    if len(figures) < len(sources):
        note = f"The first {len(figures)} of {len(sources):,} loads are drawn."
    return [Group("Load tables", figures, note)] if figures else []
