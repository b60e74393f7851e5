"""Reads a plain table of stresses, with one row for each point and angle."""

from pathlib import Path

import numpy as np

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.point_cloud import (
    HeldStress,
    lacks_last_line_end,
    make_point_cloud,
    read_whole_numbers,
)
from femfatigue_readers.formats.stress_table.columns import Columns, find_columns
from femfatigue_readers.io.limits import CASES, check_limit
from femfatigue_readers.notes import Note, NoteLog
from femfatigue_readers.results import Case, Float64Array, IndexArray, Results
from femfatigue_readers.tables import Table, read_table
from femfatigue_readers.tables.limits import STRESS_ROWS

__all__ = ["read"]

_MAX_SLOTS_PER_ROW = 20
"""A slot is one point in one case. In a table with more slots per row, the angles must differ."""
_POSITION_TOLERANCE = 1e-4
"""How far the rows of one point may lie apart, as a fraction of the model's size."""


def read(path: Path, sheet: str | int | None = None) -> Results:
    """Read a stress table from a text file or a workbook.

    Args:
        path: The file.
        sheet: A workbook's sheet, by name or by its number from 1.

    Returns:
        Results with one case for each angle, time or step, in ascending order. The stress of a
        missing row is NaN.
    """
    table = read_table(path, skip_text=True, sheet=sheet)
    columns = find_columns(table)
    node_ids, first, point = np.unique(
        read_whole_numbers(table, columns.point), return_index=True, return_inverse=True
    )
    cases, case = _list_cases(table, columns)
    size = len(node_ids) * len(cases)
    if size > _MAX_SLOTS_PER_ROW * len(point):
        raise ReadError(
            f"{path}: {len(point):,} rows cannot cover {len(node_ids):,} points at "
            f"{len(cases):,} {columns.case_kind}s. Give every point the same {columns.case_kind}s."
        )
    check_limit(path, size, STRESS_ROWS)
    slot = point * len(cases) + case
    rows_in_slot = np.bincount(slot, minlength=size)
    for row, again in _find_contradictions(table, columns, slot, rows_in_slot)[:1]:
        raise ReadError(
            f"{path}, line {table.lines[again]}: point {node_ids[point[row]]} is given again "
            f"for {_name_case(cases[case[row]])}, after line {table.lines[row]}. Keep one row for "
            "each point and angle or step, under a column named angle, time or step."
        )
    stress = np.full((size, 6), np.nan)
    for component, column in enumerate(columns.stress):
        stress[slot, component] = table.values[:, column]

    notes = NoteLog()
    if missing := np.count_nonzero(rows_in_slot == 0):
        at_point, at_case = divmod(int(rows_in_slot.argmin()), len(cases))
        notes.warn(
            "rows_missing",
            f"{missing:,} of {size:,} rows are missing, the first for point {node_ids[at_point]} "
            f"at {_name_case(cases[at_case])}. A point has no stress where its row is missing. "
            "Check that the file is complete.",
            path.name,
        )
    if repeats := len(slot) - (size - missing):
        text = f"{repeats:,} of {len(slot):,} rows repeat another row, and count only once."
        notes.warn("rows_repeated", text, path.name)
    if not path.suffix.lower().startswith(".xls") and lacks_last_line_end(path):
        text = "The last line has no line end. Check that the file is not cut off."
        notes.warn("last_line_unfinished", text, path.name)
    points = _find_coordinates(table, columns, first, point)
    return Results(
        path=path,
        mesh=make_point_cloud(len(node_ids), points),
        node_ids=node_ids,
        cases=cases,
        source=HeldStress(stress.reshape(len(node_ids), len(cases), 6)),
        stress_unit=columns.unit,
        warnings=[*(Note.warning(n.code, n.text, n.where) for n in table.notes), *notes],
        located=points is not None,
        partial=True,
    )


def _find_contradictions(
    table: Table, columns: Columns, slot: IndexArray, rows_in_slot: IndexArray
) -> list[tuple[int, int]]:
    """Return the pairs of rows that give one point two different stresses in one case."""
    shared = np.flatnonzero(rows_in_slot[slot] > 1)
    _, first, group = np.unique(slot[shared], return_index=True, return_inverse=True)
    earlier = shared[first[group]]
    differs = (table.values[shared] != table.values[earlier])[:, columns.stress].any(axis=1)
    return list(zip(earlier[differs].tolist(), shared[differs].tolist(), strict=True))


def _list_cases(table: Table, columns: Columns) -> tuple[list[Case], IndexArray]:
    """Return the cases, and (rows,) the position of each row's case among them."""
    if columns.case is None:
        return [Case(1)], np.zeros(len(table.values), np.int64)
    if columns.case_kind == "step":
        steps, case = np.unique(read_whole_numbers(table, columns.case), return_inverse=True)
        check_limit(table.path, len(steps), CASES)
        return [Case(step) for step in steps.tolist()], case
    # Adding zero turns -0 into 0.
    values, case = np.unique(table.values[:, columns.case] + 0.0, return_inverse=True)
    check_limit(table.path, len(values), CASES)
    return [
        Case(step, name=f"{columns.case_kind} {value!r}".removesuffix(".0"), time=value)
        for step, value in enumerate(values.tolist(), 1)
    ], case


def _name_case(case: Case) -> str:
    """Name a case for a message, such as "angle 10" or "step 2"."""
    return case.name or f"step {case.step}"


def _find_coordinates(
    table: Table, columns: Columns, first: IndexArray, point: IndexArray
) -> Float64Array | None:
    """Return the (points, 3) coordinates, or None if the table has none.

    `first` is the first row of each point, and `point` is the point of each row.
    """
    if not columns.position:
        return None
    points = table.values[first][:, columns.position]
    tolerance = _POSITION_TOLERANCE * np.ptp(points, axis=0).max()
    for axis, column in enumerate(columns.position):
        moved = np.abs(table.values[:, column] - points[point, axis]) > tolerance
        if moved.any():
            row = moved.argmax()
            raise ReadError(
                f"{table.path}, line {table.lines[row]}, {table.label(column)}: the point lies "
                f"elsewhere in line {table.lines[first[point[row]]]}. Give each point its own "
                "number, and its undeformed position in every row."
            )
    return points
