"""Work out all that the report shows beyond the assessment, while the job's files are open."""

from dataclasses import dataclass, field

import numpy as np

from femfatigue.assessment.prepare import PreparedJob
from femfatigue.assessment.result import Assessment
from femfatigue.conditions.operating_points import OperatingPoint
from femfatigue.job import Condition
from femfatigue.loads import LoadCycle
from femfatigue.loads.bearings.selection import BearingLoads, LoadCaseSelection
from femfatigue.studies.bearings import study_bearings
from femfatigue.studies.explanation import Explanation, explain_points
from femfatigue.studies.places import Place
from femfatigue.studies.speed_curves import (
    SingleSpeeds,
    compare_single_speeds,
    find_worst_speed_rpm,
)
from femfatigue.studies.torsion import TorsionStudy

MAX_CONDITIONS = 4
"""The report shows the loads of this many conditions: those with the lowest factors."""


@dataclass(frozen=True, eq=False)
class ShownLoads:
    """The load cycles that the report draws."""

    condition_count: int
    """How many of the job's conditions have loads, whether they are shown or not."""
    points: list[OperatingPoint]
    """The engine's operating points, with their cycles. A sweep gives only its worst speed."""
    tables: dict[str, LoadCycle]
    """The cycles that come from a table of loads alone, by the condition's name."""
    channel_loads: list[str]
    """The names of the loads that the job's channels use."""
    bearing_loads: list[BearingLoads]
    """The main-bearing loads at each of `points`. Empty without `[engine.bearings]`."""
    bearing_cases: LoadCaseSelection | None
    """The bearings' load cases, selected over all the operating points of the job."""


@dataclass(frozen=True, eq=False)
class ReportContent:
    """The studies that the report shows. They hold no open file and no stress of the whole mesh."""

    hotspots: list[Explanation]
    """The explanation of the worst node of each of `places`, in their order."""
    most_damaged: Explanation | None
    """The explanation of the node with the highest damage. None without `[life]`."""
    loads: ShownLoads
    single_speeds: SingleSpeeds | None
    torsion: TorsionStudy | None
    places: list[Place] = field(default_factory=list)
    """The fillets, holes and other notches that hold the hot spots, worst first."""


def study_for_report(
    prepared: PreparedJob, assessment: Assessment, torsion: TorsionStudy | None, places: list[Place]
) -> ReportContent:
    """Explain the worst node of each place, and choose the loads to show.

    Args:
        prepared: The job, with its files still open.
        assessment: The finished result of that job.
        torsion: The study of the torsional vibration, or None for a job without one.
        places: The result of `find_places`.
    """
    points = [place.point for place in places]
    hotspots = explain_points(prepared, points) if points else []
    most_damaged = None
    if assessment.life is not None:
        point = int(np.nanargmax(assessment.fields["damage"]))
        most_damaged = (
            hotspots[points.index(point)]
            if point in points
            else explain_points(prepared, [point])[0]
        )
    return ReportContent(
        hotspots=hotspots,
        most_damaged=most_damaged,
        loads=_choose_loads(prepared, assessment),
        single_speeds=compare_single_speeds(prepared.job, assessment),
        torsion=torsion,
        places=places,
    )


def _choose_loads(prepared: PreparedJob, assessment: Assessment) -> ShownLoads:
    """Take the loads of the conditions with the lowest factors."""
    job, loads = prepared.job, prepared.loads

    def find_lowest_factor(condition: Condition) -> float:
        names = (f"sf_{criterion}.{condition.name}" for criterion in job.analysis.criteria)
        return min(float(np.nanmin(assessment.fields[name])) for name in names)

    shown = loaded = [condition for condition in job.condition if not condition.lists_states]
    if len(loaded) > MAX_CONDITIONS:
        shown = sorted(loaded, key=find_lowest_factor)[:MAX_CONDITIONS]
    shown_names = {condition.name for condition in shown}
    worst_rpm = {name: find_worst_speed_rpm(curve) for name, curve in assessment.curves.items()}
    points = [
        point
        for point in loads.iter_points()
        if point.name in shown_names
        and point.speed_rpm == worst_rpm.get(point.name, point.speed_rpm)
    ]
    bearings = job.engine.bearings if job.engine and points else None
    return ShownLoads(
        condition_count=len(loaded),
        points=points,
        tables={c.name: loads.get_cycle(c) for c in shown if not (c.is_sweep or c.pressure)},
        channel_loads=prepared.superposition.load_names,
        bearing_loads=[
            BearingLoads.from_cycle(point.name, point.speed_rpm, point.cycle, bearings)
            for point in points
            if bearings
        ],
        bearing_cases=study_bearings(loads).selection if bearings else None,
    )
