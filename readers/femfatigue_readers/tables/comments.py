"""Tell a comment line from a row whose label starts with #, such as "#1 firing"."""

import re
from pathlib import Path

from femfatigue_readers.errors import ReadError
from femfatigue_readers.tables.cells import ERROR_VALUE, Row, looks_numeric
from femfatigue_readers.tables.closing import names_a_statistic
from femfatigue_readers.tables.columns import select_cells
from femfatigue_readers.tables.header import is_quantity

_MAX_LISTED = 6
_CAPITALS = re.compile(r"[^\W\d]{2}[^\s]*")


def restore_label(row: Row) -> Row:
    """Return the row with its comment mark put back as the start of its label."""
    return Row(row.line, [row.mark + row.cells[0], *row.cells[1:]], "")


def may_be_labelled(row: Row, delimiter: str) -> bool:
    """Tell whether a line that starts with #, % or // has the form of a label and numbers.

    `#1,780` and `# 1 cyl,780` have that form. `# 900,5` and `# Total,905` were commented out.
    """
    if not row.mark or not any(map(_is_value, row.cells[1:])):
        return False
    if names_a_statistic(row.cells[0]):
        return False
    return row.mark == "#" or not (delimiter == " " or looks_numeric(row.cells[0]))


def restore_labelled_rows(rows: list[Row], body: list[Row], delimiter: str) -> list[Row]:
    """Turn the lines that only look like comments back into rows.

    Args:
        rows: Lines from below the names.
        body: Rows of the table that are not comments. The first column must hold labels.
        delimiter: The table's delimiter.

    Returns:
        The same lines. A line that fits the columns of `body` is no longer marked as a comment.
    """
    min_cells = min(len(row.cells) for row in body)
    return [
        restore_label(row)
        if may_be_labelled(row, delimiter) and (row.mark == "#" or len(row.cells) >= min_cells)
        else row
        for row in rows
    ]


def check_no_error_value(path: Path, rows: list[Row], width: int) -> None:
    """Refuse a word such as #FEHLT in place of a row's first number; it may be an error value."""
    for row in rows:
        word, rest = row.cells[0], row.cells[1:]
        is_word = row.mark == "#" and word.isupper() and _CAPITALS.fullmatch(word)
        if is_word and len(row.cells) == width and all(_is_value(c) or c[:1] == "#" for c in rest):
            raise ReadError(
                f"{path}, line {row.line}, column 1: '#{word[:40]}' is not a number. Correct the "
                "cell or, if the line is a comment, put a space after the #."
            )


def check_labels(path: Path, rows: list[Row], texts: set[int]) -> None:
    """Refuse an error value in a column of text, since the formula may have meant a number."""
    for row in rows if texts else ():
        for cell in filter(ERROR_VALUE.fullmatch, select_cells(row, texts)):
            raise ReadError(
                f"{path}, line {row.line}, column {row.cells.index(cell) + 1}: '{cell[:40]}' is a "
                "spreadsheet's error value. Correct the cell."
            )


def holds_numbers(row: Row, delimiter: str) -> bool:
    """Tell whether a row holds a number. In space-separated text, only the row's ends count."""
    cells = [row.cells[0], row.cells[-1]] if delimiter == " " else row.cells
    return any(map(_is_value, cells))


def _is_value(cell: str) -> bool:
    """Tell whether a cell is a number, or a faulty one such as "780 N", and so is no comment."""
    return looks_numeric(cell) or is_quantity(cell)


def format_line_numbers(rows: list[Row]) -> str:
    """Name the lines of the rows for a message, as in "line 4" or "lines 4, 7"."""
    more = len(rows) - _MAX_LISTED
    listed = ", ".join(str(row.line) for row in rows[:_MAX_LISTED])
    return f"line{'s' * (len(rows) > 1)} {listed}" + (f" and {more:,} more" if more > 0 else "")
