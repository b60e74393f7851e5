"""Which of a job's load cycles the report draws, and their figures."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from femfatigue.loads import LoadCycle
from femfatigue.output.figures.bearings import polar_figure
from femfatigue.output.figures.loads import (
    engine_load_figures,
    is_engine_load,
    pressure_figure,
    table_load_figure,
)
from femfatigue.studies.report_content import ShownLoads

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

MAX_TABLE_LOADS = 12


@dataclass(frozen=True)
class Group:
    """Figures under one heading."""

    heading: str
    figures: list["Figure"]
    note: str = ""


def load_groups(loads: ShownLoads) -> list[Group]:
    """Draw the pressure curves, the engine's loads, the bearing loads and the user's tables."""
    points = {f"{point.name}, {point.speed_rpm:g} rpm": point for point in loads.points}
    groups = []
    if (shown := len(points) + len(loads.tables)) < loads.condition_count:
        note = (
            f"Of {loads.condition_count:,} conditions with loads, the {shown} with the lowest "
            "factors are drawn. The command femfatigue loads writes all."
        )
        groups.append(Group("", [], note))
    if points:
        groups.append(Group("", [pressure_figure({k: p.pressure for k, p in points.items()})]))
    for label, point in points.items():
        note = "The sweep's speed with the lowest factor." if point.condition.is_sweep else ""
        groups.append(Group(label, engine_load_figures(point.cycle), note))
    cycles = {label: point.cycle for label, point in points.items()}
    return groups + _draw_bearings(loads) + _draw_tables(loads.channel_loads, cycles, loads.tables)


def _draw_bearings(loads: ShownLoads) -> list[Group]:
    if (cases := loads.bearing_cases) is None:
        return []
    figures = [polar_figure(n + 1, loads.bearing_loads, cases) for n in range(len(cases.peak_n))]
    note = (
        "The marked cases are those that the command femfatigue bearings selects over all "
        "speeds. They are not the cases of the FE results."
    )
    return [Group("Main bearings", figures, note)]


def _draw_tables(
    used: list[str], engine: dict[str, LoadCycle], tables: dict[str, LoadCycle]
) -> list[Group]:
    """Draw the loads that channels use and that the engine's figures do not show."""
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
