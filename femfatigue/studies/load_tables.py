"""List the load cycles of a job as tables: one for each condition, or each speed of a sweep."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from femfatigue._core.errors import InputError
from femfatigue._core.notes import HasNotes, Note, NoteLog
from femfatigue.conditions.job_loads import JobLoads
from femfatigue.conditions.sweep_notes import SweepNotes
from femfatigue.loads import LoadCycle


@dataclass(frozen=True)
class LoadTable:
    """The size of one table. The loads are fetched on demand, so no whole sweep is in memory."""

    load_count: int
    steps: int
    get_cycle: Callable[[], LoadCycle]


@dataclass(frozen=True)
class LoadTables(HasNotes):
    """A job's load tables, and the notes on their loads."""

    tables: dict[str, LoadTable]
    """By the table's relative path. A sweep has a folder, with one table for each speed."""
    notes: tuple[Note, ...]


def list_load_tables(loads: JobLoads) -> LoadTables:
    """Compute every load cycle, so that any fault shows before a file is written.

    `loads` must stay open until the tables have been written.
    """
    tables, notes = {}, NoteLog()
    for condition in (each for each in loads.job.condition if not each.lists_states):
        name = condition.name
        if condition.is_sweep:
            sweep_notes = SweepNotes()
            for point in loads.iter_points(condition):
                sweep_notes.add(point)
                # A point keeps its cycle in memory. The copy that `replace` makes does not.
                fetch = partial(loads.get_cycle_at, replace(point))
                table = LoadTable(len(point.cycle.loads), point.cycle.steps, fetch)
                tables[f"{name}/{point.speed_rpm:.10g}rpm.csv"] = table
            condition_notes = sweep_notes.notes
        else:
            cycle, fetch = loads.get_cycle(condition), partial(loads.get_cycle, condition)
            tables[f"{name}.csv"] = LoadTable(len(cycle.loads), cycle.steps, fetch)
            condition_notes = cycle.notes
        notes.extend(
            note if note.severity == "assumption" else note.at(f"condition '{name}'")
            for note in condition_notes
        )
    paths = {path.casefold() for path in tables}
    for sweep in loads.job.condition:
        if sweep.is_sweep and sweep.name.casefold() in paths:
            raise InputError(
                f"Sweep '{sweep.name}' is named like the table of another condition, so its "
                "folder cannot be made. Rename the sweep."
            )
    return LoadTables(tables, tuple(notes))
