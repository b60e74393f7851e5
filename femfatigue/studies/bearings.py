"""Study a job's main-bearing loads over all its operating points."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from femfatigue._core.errors import InputError
from femfatigue._core.notes import HasNotes, Note, NoteLog
from femfatigue.conditions.job_loads import JobLoads
from femfatigue.conditions.sweep_notes import SweepNotes
from femfatigue.loads.bearings.influence import Influence, compute_throw_influence
from femfatigue.loads.bearings.selection import BearingLoads, LoadCaseSelection, select_cases


@dataclass(frozen=True, eq=False)
class BearingStudy(HasNotes):
    """How the throws load the bearings, and the load cases that hold the extremes."""

    kind: str
    """How the influence matrices were found: the value of `engine.bearings.influence`."""
    influence: Influence
    selection: LoadCaseSelection
    notes: tuple[Note, ...]


def study_bearings(loads: JobLoads) -> BearingStudy:
    """Compute the influence matrices, and select the load cases with the extreme bearing loads.

    The job needs `[engine.bearings]`, and a condition that has a pressure curve.
    """
    job = loads.job
    if job.engine is None or job.engine.bearings is None:
        raise InputError(
            "there is no [engine.bearings] table. Add one under [engine], with positions_mm and "
            "influence."
        )
    engine, table = job.engine, job.engine.bearings
    influence = compute_throw_influence(table, np.array(engine.throw_directions_deg))
    point_notes = SweepNotes()

    def iter_bearing_loads() -> Iterator[BearingLoads]:
        for point in loads.iter_points():
            point_notes.add(point)
            yield BearingLoads.from_cycle(point.name, point.speed_rpm, point.cycle, table)
        if not point_notes.speed_counts:
            raise InputError("no [[condition]] has a pressure and a speed. Add such a condition.")

    angle_deg, percent = table.merge_angle_deg, table.merge_load_percent
    selection = select_cases(iter_bearing_loads(), engine.cycle_deg, angle_deg, percent)
    notes = NoteLog((*point_notes.notes, *selection.warn_of_missed_peaks()))
    notes.assume(
        "merged_bearing_cases",
        f"Extreme loads within {angle_deg:g} degrees of each other share one load case if at most "
        f"{percent:g} % of the load is lost (engine.bearings.merge_angle_deg and "
        "merge_load_percent).",
    )
    return BearingStudy(table.influence, influence, selection, tuple(notes))


def compute_bearing_curves(
    loads: JobLoads, selection: LoadCaseSelection
) -> dict[int, list[BearingLoads]]:
    """Compute the load cycles that each bearing's diagram shows.

    Args:
        loads: The job's loads, which `selection` was made from.
        selection: The extremes of the bearing loads.

    Returns:
        By the bearing's number, the loads of each single condition, and of those speeds of a sweep
        at which the bearing has an extreme.
    """
    job = loads.job
    assert job.engine is not None
    assert job.engine.bearings is not None
    holders = {(e.bearing, e.instant.condition, e.instant.speed_rpm) for e in selection.extremes}
    drawn: dict[int, list[BearingLoads]] = {n + 1: [] for n in range(len(selection.peak_n))}
    for point in loads.iter_points():
        for bearing, curves in drawn.items():
            if not point.condition.is_sweep or (bearing, point.name, point.speed_rpm) in holders:
                curves.append(
                    BearingLoads.from_cycle(
                        point.name, point.speed_rpm, point.cycle, job.engine.bearings
                    )
                )
    return drawn
