"""Read one sheet of an Excel workbook as tab-separated text."""

import warnings
import zipfile
from pathlib import Path
from typing import Any

from femfatigue_readers.errors import ReadError
from femfatigue_readers.io.limits import check_limit
from femfatigue_readers.tables.cells import looks_numeric
from femfatigue_readers.tables.limits import SHEET_ROWS, WORKBOOK_BYTES, WORKBOOK_CELLS

_Sheet = dict[int, list[tuple[str, str]]]
"""Each cell's text and openpyxl type, by the number of its row. Empty rows are left out."""
_BLANK = ("", "n")
_EMPTY_ROWS_BETWEEN_CHECKS = 4096
_MAX_CELL_LENGTH = 255
"""Longer text is cut, because a small workbook can repeat one long text in very many cells."""


def is_workbook(path: Path) -> bool:
    """Tell whether the file starts like a ZIP archive, as every .xlsx workbook does."""
    try:
        with path.open("rb") as stream:
            return stream.read(4) == b"PK\x03\x04"
    except OSError:
        return False  # Reading it as text names the fault.


def read_workbook_text(path: Path, sheet: str | int | None, sheet_key: str) -> tuple[str, str]:
    """Read one sheet of a workbook.

    Args:
        path: The workbook.
        sheet: The sheet's name, or its number from 1. None takes the only visible sheet of numbers.
        sheet_key: The key or option that gives `sheet`, for messages.

    Returns:
        The sheet's name, and its text, whose line numbers are the sheet's row numbers.
    """
    from openpyxl.utils import get_column_letter

    sheets = _read_sheets(path, sheet, sheet_key, results=False)
    formulas = [
        (name, row, column)
        for name, rows in sheets.items()
        for row, cells in rows.items()
        for column, (_, kind) in enumerate(cells)
        if kind == "f"
    ]
    if formulas:
        sheets = _read_sheets(path, sheet, sheet_key, results=True)
    for name, row, column in formulas:
        if sheets[name].get(row, [])[column : column + 1] in ([], [_BLANK]):
            raise ReadError(
                f"{path}, sheet '{name}', cell {get_column_letter(column + 1)}{row}: the "
                "formula has no stored result. Open the workbook in a spreadsheet and save it."
            )
    found = [
        name
        for name, rows in sheets.items()
        if any(looks_numeric(text) for cells in rows.values() for text, _ in cells)
    ]
    if len(found) > 1:
        raise ReadError(
            f"{path}: the table could be on any of the sheets {', '.join(map(repr, found))}. "
            f"Choose one with {sheet_key}, or hide the others."
        )
    if not found and sheet is not None:
        raise ReadError(
            f"{path}: there are no rows of numbers on sheet {sheet!r}. Check {sheet_key}."
        )
    if not found:
        raise ReadError(
            f"{path}: there are no rows of numbers on a visible sheet. Unhide the table's sheet."
        )
    rows = sheets[found[0]]
    lines = [""] * max(rows)
    for number, cells in rows.items():
        lines[number - 1] = "\t".join(text for text, _ in cells)
    return found[0], "\n".join(lines).rstrip()


def _read_sheets(
    path: Path, sheet: str | int | None, sheet_key: str, *, results: bool
) -> dict[str, _Sheet]:
    """Read the chosen sheets. With `results`, each formula is replaced by its stored result."""
    import openpyxl

    try:
        with path.open("rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns only of styles and extensions.
            with zipfile.ZipFile(stream) as archive:
                unpacked = sum(part.file_size for part in archive.infolist())
            check_limit(path, unpacked, WORKBOOK_BYTES)
            book: Any = openpyxl.load_workbook(stream, read_only=True, data_only=results)
            return _read_cells(path, _choose_sheets(path, book.worksheets, sheet, sheet_key))
    except (ReadError, MemoryError):
        raise
    except Exception as error:  # A damaged archive raises errors of many kinds.
        raise ReadError(
            f"{path}: this is not a readable .xlsx workbook ({error}). "
            "Save the file again as .xlsx or CSV."
        ) from error


def _choose_sheets(path: Path, sheets: list[Any], sheet: str | int | None, key: str) -> list[Any]:
    """Return the chosen sheet, or else all visible sheets. Like Excel, ignore a name's case."""
    if sheet is None:
        return [each for each in sheets if each.sheet_state == "visible"]
    for number, each in enumerate(sheets, 1):
        if sheet == number or (isinstance(sheet, str) and sheet.lower() == each.title.lower()):
            return [each]
    names = ", ".join(repr(each.title) for each in sheets)
    raise ReadError(f"{path}: there is no sheet {sheet!r}. Set {key} to one of {names}.")


def _read_cells(path: Path, worksheets: list[Any]) -> dict[str, _Sheet]:
    """Read the cells of each sheet. Gaps count toward the limits, because openpyxl fills them."""
    from openpyxl.cell.read_only import EMPTY_CELL

    sheets: dict[str, _Sheet] = {}
    count = 0
    for sheet in worksheets:
        sheet.reset_dimensions()  # Programs state too few rows, or far too many.
        rows = sheets[sheet.title] = {}
        for number, row in enumerate(sheet.rows, 1):
            count += len(row) or 1
            if not row and number % _EMPTY_ROWS_BETWEEN_CHECKS:
                continue
            check_limit(path, number, SHEET_ROWS)
            check_limit(path, count, WORKBOOK_CELLS)
            cells = [
                _BLANK if c is EMPTY_CELL else (_format_cell(c.value), c.data_type) for c in row
            ]
            while cells and cells[-1] == _BLANK:  # Such cells hold only a format.
                cells.pop()
            if cells:
                rows[number] = cells
    return sheets


def _format_cell(value: object) -> str:
    """Write a cell's value as the text of one cell in a tab-separated line."""
    if isinstance(value, float):
        # 2.25 as 225e-2, so that it says nothing of the decimal mark in numbers stored as text.
        digits, _, exponent = repr(value).partition("e")
        whole, _, decimals = digits.partition(".")
        return f"{whole}{decimals}e{int(exponent or 0) - len(decimals)}"
    text = "" if value is None else " ".join(str(value)[:_MAX_CELL_LENGTH].split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
