"""Convert cells to numbers, with the decimal mark that the table as a whole proves."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.errors import ReadError
from femfatigue_readers.tables.cells import Row

_SPELLING = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+[{mark}]?\d*|[{mark}]\d+)(?:[eEdD][+-]?\d+)?"
        rf"|[1-9]\d{{0,2}}([{other} '\u2019])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d*)?)",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
"""The pattern of a number for each decimal mark. Group 1 is the thousands separator."""
_TO_PYTHON = {
    mark: str.maketrans(f"{mark}dD", ".ee", f"{other} '\u2019") for mark, other in (".,", ",.")
}


class MarkEvidence(NamedTuple):
    """A cell that shows which decimal mark, point or comma, the table may use."""

    line: int
    cell: str
    mark: str


def parse_numbers(
    path: Path,
    rows: list[Row],
    columns: list[int],
    delimiter: str,
    evidence: list[MarkEvidence],
    *,
    trust_points: bool,
) -> NDArray[np.float64]:
    """Convert rows of cells to numbers.

    Args:
        path: The file, for messages.
        rows: The rows, with only the cells that must be numbers.
        columns: The index in the file of each of these columns, for messages.
        delimiter: The table's delimiter.
        evidence: What the rows that were read in bulk show about the decimal mark.
        trust_points: As for `read_table`.

    Returns:
        (rows, columns) finite numbers.

    Raises:
        ReadError: A cell is empty, is not a number, or has an ambiguous decimal mark.
    """
    mark = _find_decimal_mark(path, rows, delimiter, evidence, trust_points)
    is_number, to_python = _SPELLING[mark].fullmatch, _TO_PYTHON[mark]
    values = np.empty((len(rows), len(columns)))
    for index, (line, cells, _) in enumerate(rows):
        for column, cell in enumerate(cells + [""] * (len(columns) - len(cells))):
            value = float(cell.translate(to_python)) if is_number(cell) else math.nan
            if not math.isfinite(value):
                fault = f"'{cell[:40]}' is not a number" if cell else "the cell is empty"
                raise ReadError(
                    f"{path}, line {line}, column {columns[column] + 1}: {fault}. Give a plain "
                    "number in every cell, and start a comment line with #."
                )
            values[index, column] = value
    return values


def _find_decimal_mark(
    path: Path, rows: list[Row], delimiter: str, evidence: list[MarkEvidence], trust_points: bool
) -> str:
    """Return "." or ",". Refuse a mark that could as well group thousands, as in 1,234."""
    certain = {mark: [cell for cell in evidence if cell.mark == mark] for mark in ".,"}
    ambiguous: dict[str, list[MarkEvidence]] = {".": [], ",": []}
    ambiguous_columns, whole_columns = set(), set()
    is_grouped = False
    for line, cells, _ in rows:
        for column, cell in enumerate(cells):
            if "." not in cell and "," not in cell:
                whole_columns.add(column)
                continue
            point, comma = _SPELLING["."].fullmatch(cell), _SPELLING[","].fullmatch(cell)
            if point and comma:
                ambiguous[cell[-4]].append(MarkEvidence(line, cell, cell[-4]))
                ambiguous_columns.add(column)
            elif spelt := point or comma:
                mark = "." if point else ","
                certain[mark].append(MarkEvidence(line, cell, mark))
                is_grouped |= spelt[1] in (".", ",")
    # Only a number such as 1,234.5 shows that the other mark groups thousands.
    uses = [certain[mark] + ([] if is_grouped else ambiguous[mark]) for mark in ",."]
    if all(uses):
        rare, usual = (use[0] for use in sorted(uses, key=len))
        raise ReadError(
            f"{path}, line {rare.line}: '{rare.cell}' is ambiguous, since the table's numbers "
            f"hold both commas and points, as '{usual.cell}' in line {usual.line} shows. Use one "
            "decimal mark, and no thousands separator."
        )
    if certain["."] or certain[","]:
        return "." if certain["."] else ","
    if (
        trust_points
        and delimiter == ";"
        and ambiguous[","]
        and not ambiguous_columns & whole_columns
    ):
        return ","
    # Semicolons come from the countries where a point groups thousands. Between tabs or
    # spaces, the sign of grouping is 500 above 1.500 in one column.
    has_semicolons = delimiter == ";" and len(rows[0].cells) > 1 and not trust_points
    may_group = has_semicolons or (delimiter != "," and ambiguous_columns & whole_columns)
    if doubtful := ambiguous[","] or (ambiguous["."] if may_group else []):
        line, cell, _ = doubtful[0]
        raise ReadError(
            f"{path}, line {line}: '{cell}' is ambiguous: it may have decimals or grouped "
            "thousands. Save the table with no thousands separator, or another number of decimals."
        )
    return "."
