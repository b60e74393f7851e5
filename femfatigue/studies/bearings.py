"""A job's main-bearing loads over all its operating points, with their remarks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from femfatigue._core.errors import InputError
from femfatigue._core.notes import HasNotes, Note, NoteLog
from femfatigue.conditions.operating_points import operating_points
from femfatigue.conditions.sweep_notes import SweepNotes
from femfatigue.job import Job
from femfatigue.loads.bearings.influence import Influence, throw_influence
from femfatigue.loads.bearings.selection import BearingLoads, Selection, select_cases


@dataclass(frozen=True, eq=False)
class BearingStudy(HasNotes):
    """How the throws load the bearings, and the load cases that hold the extremes."""

    kind: str
    """Of the influence matrices."""
    influence: Influence
    selection: Selection
    notes: tuple[Note, ...]


def study_bearings(job: Job) -> BearingStudy:
    """Needs `[engine.bearings]`, and a condition with a pressure curve."""
    if job.engine is None or job.engine.bearings is None:
        raise InputError("there is no [engine.bearings] table; add one.")
    engine, table = job.engine, job.engine.bearings
    influence = throw_influence(table, np.array(engine.throw_directions_deg))
    point_notes = SweepNotes()

    def points() -> Iterator[BearingLoads]:
        for point in operating_points(job):
            point_notes.add(point)
            yield BearingLoads.of(point.name, point.speed_rpm, point.cycle, table)
        if not point_notes.speed_counts:
            raise InputError("no [[condition]] has a pressure and a speed; add one.")

    angle_deg, percent = table.merge_angle_deg, table.merge_load_percent
    selection = select_cases(points(), engine.cycle_deg, angle_deg, percent)
    notes = NoteLog((*point_notes.notes, *selection.warn_of_missed_peaks()))
    notes.assume(
        "merged_bearing_cases",
        f"Extreme loads within {angle_deg:g} degrees of each other share one load case if at most "
        f"{percent:g} % of the load is lost (engine.bearings.merge_angle_deg and "
        "merge_load_percent).",
    )
    return BearingStudy(table.influence, influence, selection, tuple(notes))


def curves_to_draw(job: Job, selection: Selection) -> dict[int, list[BearingLoads]]:
    """By bearing. Of a sweep, only the speeds that hold an extreme."""
    assert job.engine is not None
    assert job.engine.bearings is not None
    holders = {(e.bearing, e.instant.condition, e.instant.speed_rpm) for e in selection.extremes}
    drawn: dict[int, list[BearingLoads]] = {n + 1: [] for n in range(len(selection.peak_n))}
    for point in operating_points(job):
        for bearing, curves in drawn.items():
            if not point.condition.is_sweep or (bearing, point.name, point.speed_rpm) in holders:
                curves.append(
                    BearingLoads.of(point.name, point.speed_rpm, point.cycle, job.engine.bearings)
                )
    return drawn
