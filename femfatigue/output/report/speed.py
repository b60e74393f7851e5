"""The report's figures of the safety factor against speed."""

from typing import Any

from femfatigue.output.figures.sweep import sweep_figure
from femfatigue.output.report.loads import Group
from femfatigue.studies.speed_curves import SingleSpeeds

MAX_SWEEPS = 8


def speed_groups(summary: dict[str, Any], singles: SingleSpeeds | None) -> list[Group]:
    """A figure for each sweep, and one for the other conditions if they have several speeds."""
    required = summary["required_safety_factor"]
    sweeps, note = list(summary["sweeps"].items()), ""
    if len(sweeps) > MAX_SWEEPS:
        sweeps.sort(key=lambda s: min(min(c["safety_factor"]) for c in s[1]["criteria"].values()))
        note = f"The worst {MAX_SWEEPS} of {len(sweeps)} sweeps are drawn; summary.json has all."
    figures = [sweep_figure(name, sweep, required) for name, sweep in sweeps[:MAX_SWEEPS]]
    groups = [Group("", figures, note)] if figures else []

    if singles is not None:
        curves = {
            criterion: {"safety_factor": factors, "node_id": singles.node_ids[criterion]}
            for criterion, factors in singles.factors.items()
        }
        points = {"speed_rpm": singles.speeds_rpm, "criteria": curves}
        figure = sweep_figure("single speeds", points, required)
        figure.update_traces(mode="markers", marker_size=9, selector={"mode": "lines+markers"})
        groups.append(Group("", [figure], "Speeds between these points are not assessed."))
    return groups
