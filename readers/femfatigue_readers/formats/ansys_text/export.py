"""Mechanical's "Export Text File": one component a file, which the file does not name."""

import csv
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.ansys_text.sides import worse_sides
from femfatigue_readers.formats.point_cloud import (
    HeldStress,
    cloud,
    component_named,
    ends_within_a_line,
    plain,
    stress_unit,
    whole_numbers,
)
from femfatigue_readers.formats.stress_table.components import find_components
from femfatigue_readers.notes import Note
from femfatigue_readers.results import COMPONENTS, Case, FloatArray, IndexArray, Results
from femfatigue_readers.tables import Table, read_table

_NODE = re.compile(r"nodenumber|knotennummer")
_LOCATION = re.compile(r"([xyz])(?:location|position|koordinate|ort|lage)")
_NORMAL = re.compile(r"normalstress|normalspannung")
_SHEAR = re.compile(r"shearstress|(scher|schub)spannung")
_OTHER_RESULT = re.compile(
    r"equivalent|mises|principal|maxim|minim|intensity|strain|deformation|pressure|membrane|bending"
    r"|temperatur|seqv|sint|^s[123]$|vergleich|haupt|intensität|dehnung|verformung"
)
_WANTED = "Export Normal Stress in X, Y and Z, and Shear Stress in XY, YZ and XZ."
_HOW_TO_NAME = "file = { " + ", ".join(f'{name} = "s{name}.txt"' for name in COMPONENTS) + " }"


@dataclass(frozen=True)
class _Export:
    table: Table
    nodes: IndexArray | None
    points: FloatArray | None
    values: FloatArray
    unit: str | None


def is_export(text: str) -> bool:
    """Whether the heads are Mechanical's, above a single result."""
    for line in text[:4096].lstrip().split("\n")[:5]:
        delimiter = next((mark for mark in "\t;" if mark in line), ",")
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        names = [re.sub(r"[(\[].*", "", cell).strip() for cell in cells]
        known = (_NODE, _LOCATION, _NORMAL, _SHEAR)
        if any(head.fullmatch(plain(name)) for head in known for name in names):
            return sum(map(bool, find_components(names))) < 2
    return False


def lone_export(path: Path) -> ReadError:
    """The error for an export that is opened without the other five."""
    return ReadError(
        f"{path}: this export from Ansys Mechanical holds one result, and a stress tensor needs "
        f"six. {_WANTED} Name the six files in the job as {_HOW_TO_NAME}."
    )


def read_components(paths: Mapping[str, Path]) -> Results:
    """One case from the files for xx, yy, zz, xy, yz and xz."""
    for one, other in combinations(COMPONENTS, 2):
        if paths[one].samefile(paths[other]):
            raise ReadError(f"{paths[one]}: named for both {one} and {other}. {_WANTED}")
    exports = [_read_export(paths[component], component) for component in COMPONENTS]
    first = exports[0]
    longest = max(exports, key=lambda export: len(export.values))
    for export in exports:
        _check_same_rows(export, longest)
    notes = [
        Note.warning(note.code, note.text, note.where)
        for export in exports
        for note in export.table.notes
        if note.code in ("column_left_out", "rows_left_out")
    ]
    notes += [
        Note.warning(
            "equal_components",
            f"{one.table.path.name} and {other.table.path.name} hold the same values. "
            "Check the Orientation of each result.",
        )
        for one, other in combinations(exports, 2)
        if one.values.any() and np.array_equal(one.values, other.values)
    ]
    point, node_ids = _number_points(first)
    stress = np.column_stack([export.values for export in exports])[:, None]
    rows, interface_notes = worse_sides(point, stress, paths["xx"].name)
    return Results(
        companions=paths.values(),
        path=paths["xx"],
        mesh=cloud(len(rows), None if first.points is None else first.points[rows]),
        node_ids=node_ids,
        cases=[Case(1)],
        source=HeldStress(stress[rows]),
        stress_unit=first.unit,
        warnings=notes + interface_notes,
        numbered=first.nodes is not None,
        located=first.points is not None,
        partial=True,
    )


def _read_export(path: Path, component: str) -> _Export:
    table = read_table(path)
    if ends_within_a_line(path):
        raise ReadError(
            f"{path}, line {table.lines[-1]}: the file is cut off, since its last line has no "
            "end. Export or copy it again."
        )
    names = [plain(name) for name in table.names]
    node = [column for column, name in enumerate(names) if _NODE.fullmatch(name)]
    axes = {m[1]: column for column, name in enumerate(names) if (m := _LOCATION.fullmatch(name))}
    rest = [column for column in range(len(names)) if column not in (*node, *axes.values())]
    if len(rest) != 1 or len(node) > 1 or len(axes) not in (0, 3) or not names[rest[0]]:
        raise ReadError(
            f"{path}: expected Node Number, X, Y and Z Location and one stress, but the columns "
            f"are {', '.join(filter(None, table.headings[:20])) or 'not named'}. Export an "
            "averaged nodal result, with Mechanical set to English or German."
        )
    _check_result(table, rest[0], component)
    if not node and not axes:
        raise ReadError(
            f"{path}: the export has neither node numbers nor locations. In Mechanical, turn on "
            "Include Node Numbers and Include Node Location under Options > Export."
        )
    return _Export(
        table,
        whole_numbers(table, node[0]) if node else None,
        table.values[:, [axes[axis] for axis in "xyz"]] if axes else None,
        table.values[:, rest[0]],
        stress_unit(table, rest[0]),
    )


def _check_result(table: Table, column: int, component: str) -> None:
    """The head tells a normal from a shear stress, though not its direction."""
    name = plain(table.names[column])
    other_kind = _SHEAR if component[0] == component[1] else _NORMAL
    if (
        _OTHER_RESULT.search(name)
        or other_kind.search(name)
        or component_named(name) not in (None, component)
    ):
        raise ReadError(
            f"{table.path}: named for {component}, but it holds '{table.names[column]}'. {_WANTED}"
        )


def _check_same_rows(export: _Export, model: _Export) -> None:
    """The sides of a repeated node can only be paired by their place in the files."""
    path, other = export.table.path, model.table.path.name
    remedy = "Export all six from one solution, with the same scope and settings."
    if len(export.values) != len(model.values):
        raise ReadError(
            f"{path}: {len(export.values):,} rows, but {other} has {len(model.values):,}. "
            f"The file is cut off or covers other nodes. {remedy}"
        )
    if export.unit != model.unit:
        raise ReadError(
            f"{path}: it has {export.unit or 'no unit'}, but {other} has "
            f"{model.unit or 'no unit'}. {remedy}"
        )
    for what, mine, theirs in (
        ("node number", export.nodes, model.nodes),
        ("location", export.points, model.points),
    ):
        if (mine is None) != (theirs is None):
            raise ReadError(f"{path}: only one of this file and {other} has {what}s. {remedy}")
        if mine is not None and theirs is not None and not np.array_equal(mine, theirs):
            line = export.table.lines[np.argwhere(mine != theirs)[0, 0]]
            raise ReadError(f"{path}, line {line}: the {what} differs from {other}. {remedy}")


def _number_points(export: _Export) -> tuple[IndexArray, IndexArray]:
    """Each row's point, and each point's number."""
    if export.nodes is not None:
        node_ids, point = np.unique(export.nodes, return_inverse=True)
        return point, node_ids
    assert export.points is not None
    _, first, place = np.unique(export.points, axis=0, return_index=True, return_inverse=True)
    return np.unique(first[place.ravel()], return_inverse=True)[1], np.arange(1, len(first) + 1)
