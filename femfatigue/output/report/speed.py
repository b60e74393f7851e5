"""The report's figures of the safety factor against speed."""

from typing import Any

import numpy as np

from femfatigue._core.arrays import Fields
from femfatigue.job import Job
from femfatigue.output.figures.sweep import sweep_figure
from femfatigue.output.report.loads import Group

MAX_SWEEPS = 8


def speed_groups(job: Job, fields: Fields, summary: dict[str, Any]) -> list[Group]:
    """A figure for each sweep, and one for the other conditions if they have several speeds."""
    required = summary["required_safety_factor"]
    sweeps, note = list(summary["sweeps"].items()), ""
    if len(sweeps) > MAX_SWEEPS:
        sweeps.sort(key=lambda s: min(min(c["safety_factor"]) for c in s[1]["criteria"].values()))
        note = f"The worst {MAX_SWEEPS} of {len(sweeps)} sweeps are drawn; summary.json has all."
    figures = [sweep_figure(name, sweep, required) for name, sweep in sweeps[:MAX_SWEEPS]]
    groups = [Group("", figures, note)] if figures else []

    singles = sorted((c.speed_rpm, c.name) for c in job.condition if c.speed_rpm is not None)
    if len({speed for speed, _ in singles}) > 1:
        names = [name for _, name in singles]
        curves = {each: _lowest(fields, each, names) for each in summary["criteria"]}
        points = {"speed_rpm": [speed for speed, _ in singles], "criteria": curves}
        figure = sweep_figure("single speeds", points, required)
        figure.update_traces(mode="markers", marker_size=9, selector={"mode": "lines+markers"})
        groups.append(Group("", [figure], "Speeds between these points are not assessed."))
    return groups


def _lowest(fields: Fields, criterion: str, conditions: list[str]) -> dict[str, list[Any]]:
    """One criterion's curve, in the form that the summary has for a sweep."""
    factors = [fields[f"sf_{criterion}.{name}"] for name in conditions]
    points = [np.nanargmin(each) for each in factors]
    return {
        "safety_factor": [float(each[at]) for each, at in zip(factors, points, strict=True)],
        "node_id": fields["node_id"][points].tolist(),
    }
