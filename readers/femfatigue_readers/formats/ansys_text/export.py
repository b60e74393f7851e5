"""Reads the files of Ansys Mechanical's "Export Text File".

Each file holds one stress component and does not say which, so the user names all six files.
"""

import csv
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.ansys_text.interfaces import choose_worse_sides
from femfatigue_readers.formats.point_cloud import (
    HeldStress,
    find_stress_unit,
    lacks_last_line_end,
    make_point_cloud,
    parse_component_name,
    read_whole_numbers,
    simplify_name,
)
from femfatigue_readers.formats.stress_table.components import find_components
from femfatigue_readers.notes import Note
from femfatigue_readers.results import COMPONENTS, Case, Float64Array, IndexArray, Results
from femfatigue_readers.tables import Table, read_table

_NODE = re.compile(r"nodenumber|knotennummer")
_LOCATION = re.compile(r"([xyz])(?:location|position|koordinate|ort|lage)")
_NORMAL = re.compile(r"normalstress|normalspannung")
_SHEAR = re.compile(r"shearstress|(scher|schub)spannung")
_OTHER_RESULT = re.compile(
    r"equivalent|mises|principal|maxim|minim|intensity|strain|deformation|pressure|membrane|bending"
    r"|temperatur|seqv|sint|^s[123]$|vergleich|haupt|intensität|dehnung|verformung"
)
_WHAT_TO_EXPORT = "Export Normal Stress in X, Y and Z, and Shear Stress in XY, YZ and XZ."
_HOW_TO_NAME = "file = { " + ", ".join(f'{name} = "s{name}.txt"' for name in COMPONENTS) + " }"


@dataclass(frozen=True)
class _Export:
    """One file's (rows,) node numbers, (rows, 3) locations and (rows,) stresses in `unit`."""

    table: Table
    nodes: IndexArray | None
    points: Float64Array | None
    values: Float64Array
    unit: str | None


def is_export(text: str) -> bool:
    """Tell whether the text has Mechanical's column headings, above a single result."""
    for line in text[:4096].lstrip().split("\n")[:5]:
        delimiter = next((mark for mark in "\t;" if mark in line), ",")
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        names = [re.sub(r"[(\[].*", "", cell).strip() for cell in cells]
        known = (_NODE, _LOCATION, _NORMAL, _SHEAR)
        if any(head.fullmatch(simplify_name(name)) for head in known for name in names):
            return sum(map(bool, find_components(names))) < 2
    return False


def refuse_lone_export(path: Path) -> ReadError:
    """Return the error for an export that is opened without the other five."""
    return ReadError(
        f"{path}: this export from Ansys Mechanical holds one result, and a stress tensor needs "
        f"six. {_WHAT_TO_EXPORT} Name the six files in the job as {_HOW_TO_NAME}."
    )


def read_components(paths: Mapping[str, Path]) -> Results:
    """Join six exports into one case.

    Args:
        paths: The file for each of xx, yy, zz, xy, yz and xz.

    Returns:
        Results on a point cloud, in the files' unit. A node that is listed once for each of several
        bodies takes the stress with the highest von Mises value.
    """
    for one, other in combinations(COMPONENTS, 2):
        if paths[one].samefile(paths[other]):
            raise ReadError(
                f"{paths[one]}: this file is named for both {one} and {other}. {_WHAT_TO_EXPORT}"
            )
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
    rows, interface_notes = choose_worse_sides(point, stress, paths["xx"].name)
    return Results(
        companions=paths.values(),
        path=paths["xx"],
        mesh=make_point_cloud(len(rows), None if first.points is None else first.points[rows]),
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
    """Read the export that the user has named for one component."""
    table = read_table(path)
    if lacks_last_line_end(path):
        raise ReadError(
            f"{path}, line {table.lines[-1]}: the file is cut off, since its last line has no "
            "end. Export or copy the file again."
        )
    names = [simplify_name(name) for name in table.names]
    node = [column for column, name in enumerate(names) if _NODE.fullmatch(name)]
    axes = {m[1]: column for column, name in enumerate(names) if (m := _LOCATION.fullmatch(name))}
    result_columns = [
        column for column in range(len(names)) if column not in (*node, *axes.values())
    ]
    if (
        len(result_columns) != 1
        or len(node) > 1
        or len(axes) not in (0, 3)
        or not names[result_columns[0]]
    ):
        raise ReadError(
            f"{path}: expected Node Number, X, Y and Z Location and one stress, but the columns "
            f"are {', '.join(filter(None, table.headings[:20])) or 'not named'}. Export an "
            "averaged nodal result, with Mechanical set to English or German."
        )
    _check_result(table, result_columns[0], component)
    if not node and not axes:
        raise ReadError(
            f"{path}: the export has neither node numbers nor locations. In Mechanical, turn on "
            "Include Node Numbers and Include Node Location under Options > Export."
        )
    return _Export(
        table,
        read_whole_numbers(table, node[0]) if node else None,
        table.values[:, [axes[axis] for axis in "xyz"]] if axes else None,
        table.values[:, result_columns[0]],
        find_stress_unit(table, result_columns[0]),
    )


def _check_result(table: Table, column: int, component: str) -> None:
    """Refuse an export whose heading shows another result than the wanted component.

    Mechanical's heading tells a normal stress from a shear stress, but does not give the direction.
    """
    name = simplify_name(table.names[column])
    other_kind = _SHEAR if component[0] == component[1] else _NORMAL
    if (
        _OTHER_RESULT.search(name)
        or other_kind.search(name)
        or parse_component_name(name) not in (None, component)
    ):
        raise ReadError(
            f"{table.path}: this file is named for {component}, but it holds "
            f"'{table.names[column]}'. {_WHAT_TO_EXPORT}"
        )


def _check_same_rows(export: _Export, reference: _Export) -> None:
    """Refuse an export whose unit or rows differ from the reference's.

    The rows must be in the same order, because only the order pairs the rows of a repeated node.
    """
    path, other = export.table.path, reference.table.path.name
    remedy = "Export all six from one solution, with the same scope and settings."
    if len(export.values) != len(reference.values):
        raise ReadError(
            f"{path}: the file has {len(export.values):,} rows, but {other} has "
            f"{len(reference.values):,}. The file is cut off or covers other nodes. {remedy}"
        )
    if export.unit != reference.unit:
        raise ReadError(
            f"{path}: the file has {export.unit or 'no unit'}, but {other} has "
            f"{reference.unit or 'no unit'}. {remedy}"
        )
    for what, values, reference_values in (
        ("node number", export.nodes, reference.nodes),
        ("location", export.points, reference.points),
    ):
        if (values is None) != (reference_values is None):
            raise ReadError(f"{path}: only one of this file and {other} has {what}s. {remedy}")
        if (
            values is not None
            and reference_values is not None
            and not np.array_equal(values, reference_values)
        ):
            line = export.table.lines[np.argwhere(values != reference_values)[0, 0]]
            raise ReadError(f"{path}, line {line}: the {what} differs from {other}. {remedy}")


def _number_points(export: _Export) -> tuple[IndexArray, IndexArray]:
    """Return (rows,) each row's point, and (points,) each point's node number.

    Without node numbers, the rows at one location are one point, and points are numbered from 1.
    """
    if export.nodes is not None:
        node_ids, point = np.unique(export.nodes, return_inverse=True)
        return point, node_ids
    assert export.points is not None
    _, first, place = np.unique(export.points, axis=0, return_index=True, return_inverse=True)
    return np.unique(first[place.ravel()], return_inverse=True)[1], np.arange(1, len(first) + 1)
