"""Each condition's load histories as a table."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from femfatigue._core.errors import InputError
from femfatigue.conditions.operating_points import OperatingPoint, condition_loads, sweep_points
from femfatigue.conditions.sweep_notes import SweepNotes
from femfatigue.job import Job
from femfatigue.loads import LoadCycle
from femfatigue.loads.table import ANGLE_COLUMN
from femfatigue.output.data.table import write_columns
from femfatigue.output.folder.replace import write_together
from femfatigue.output.folder.swap import is_inside

LIST = ".femfatigue-loads.json"
"""The SHA-256 of each table by its path. No name tells a removed condition's from a user's file."""


@dataclass(frozen=True)
class LoadTable:
    """The size of a table, and what works out its loads again, so that no sweep is in memory."""

    loads: int
    steps: int
    cycle: Callable[[], LoadCycle]

    def write(self, path: Path) -> None:
        cycle = self.cycle()
        angles = {} if cycle.angle_deg is None else {ANGLE_COLUMN: cycle.angle_deg}
        write_columns(path, angles | cycle.loads)


@dataclass
class LoadTables:
    """A job's tables by their path. A sweep has a folder, with a table for each speed."""

    tables: dict[str, LoadTable] = field(default_factory=dict)
    assumptions: dict[str, None] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def load_tables(job: Job) -> LoadTables:
    """Works out all loads once, and so finds every fault before anything is written."""
    found = LoadTables()
    notes: SweepNotes | LoadCycle
    for condition in (each for each in job.condition if not each.lists_states):
        name = condition.name
        if condition.is_sweep:
            notes = SweepNotes()
            for point in sweep_points(job, condition):
                notes.add(point)
                table = _table(point.cycle, partial(_cycle_at, replace(point)))
                found.tables[f"{name}/{point.speed_rpm:.10g}rpm.csv"] = table
        else:
            notes = condition_loads(job, condition)
            found.tables[f"{name}.csv"] = _table(notes, partial(condition_loads, job, condition))
        found.assumptions |= {str(n): None for n in notes.notes if n.severity == "assumption"}
        found.warnings += (
            f"condition '{name}': {n}" for n in notes.notes if n.severity == "warning"
        )
    files = {name.casefold() for name in found.tables}
    for sweep in job.condition:
        if sweep.is_sweep and sweep.name.casefold() in files:
            raise InputError(f"Sweep '{sweep.name}' is named like another's table; rename it.")
    return found


def write_load_tables(folder: Path, found: LoadTables, inputs: Iterable[Path]) -> list[str]:
    """Returns the earlier tables that it removed."""

    def write_list(path: Path) -> None:
        digests = {name: _digest(path.parent / name) for name in found.tables}
        path.write_text(json.dumps(digests, indent=2) + "\n", "ascii")

    writers = {name: table.write for name, table in found.tables.items()}
    return write_together(folder, {**writers, LIST: write_list}, inputs, _earlier_tables)


def _table(cycle: LoadCycle, again: Callable[[], LoadCycle]) -> LoadTable:
    return LoadTable(len(cycle.loads), cycle.steps, again)


def _cycle_at(point: OperatingPoint) -> LoadCycle:
    return replace(point).cycle  # A point keeps its cycle; this copy goes at once.


def _earlier_tables(folder: Path) -> Iterator[str]:
    """One that has been edited since is the user's."""
    with suppress(FileNotFoundError, ValueError, TypeError):
        for name, digest in dict(json.loads((folder / LIST).read_bytes())).items():
            if is_inside(name) and (folder / name).is_file() and _digest(folder / name) == digest:
                yield name


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
