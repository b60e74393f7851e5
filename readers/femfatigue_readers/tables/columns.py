"""Find the row at which a table's numbers start, and the columns that hold no numbers."""

import re
from collections import Counter
from collections.abc import Mapping
from itertools import takewhile
from pathlib import Path

from femfatigue_readers.errors import ReadError
from femfatigue_readers.tables.cells import ERROR_VALUE, Row, is_rule, looks_numeric
from femfatigue_readers.tables.header import is_quantity, is_unit

TEXT_HEADING = re.compile(
    r"(load[ _]?)?(case|step)([ _]?(name|label|id))?|(specimen|sample|test)([ _]?(id|no\.?))?|id"
    r"|label|name|condition|(operating[ _])?point|(comment|remark|note|description)s?|info|lastfall"
    r"|probe|bezeichnung|kommentar|(bemerk|anmerk)ung(en)?|commentaires?|remarques?|comentarios?",
    re.IGNORECASE,
)
"""Under these names a column is text, even if it is empty or some of its labels are numbers."""


def find_first_data_row(rows: list[Row], *, skip_text: bool) -> int | None:
    """Find the first row that starts with a number, after any columns of labels.

    Args:
        rows: The first rows of the file.
        skip_text: Whether the table may have columns of labels.

    Returns:
        The row's index in `rows`, or None if there is no such row.
    """
    places = [
        found
        for row in rows
        if not row.mark and (found := [at for at, c in enumerate(row.cells) if looks_numeric(c)])
    ]
    first_number_counts = Counter(found[0] for found in places)
    label_columns = (
        min(first_number_counts, key=lambda n: (-first_number_counts[n], n))
        if skip_text and first_number_counts
        else 0
    )
    # "Speed, 1200" above the table is shorter than the numbers in the rows that follow.
    ends = Counter(found[-1] + 1 for found in places)
    usual_width = max(ends, key=lambda end: (ends[end], end), default=0)
    under_label_heading = False
    for index, row in enumerate(rows):
        if row.mark:
            continue
        if looks_numeric(next(filter(None, row.cells))):
            return index
        labels = max(label_columns, under_label_heading)
        rest = row.cells[labels:]
        if labels and rest and len(row.cells) >= usual_width and looks_numeric(rest[0]):
            return index - _count_faulty_rows(rows[:index], labels)
        # Labels such as 1a, 2, 3 start under their heading. "Name, Rig" above a table is a title.
        under_label_heading = (
            skip_text
            and TEXT_HEADING.fullmatch(row.cells[0]) is not None
            and not _has_later_names(rows[index + 1 :])
        )
    return None


def _has_later_names(rows: list[Row]) -> bool:
    """Tell whether a row without numbers comes before the first row that starts with a number."""
    ahead = takewhile(lambda row: not looks_numeric(row.cells[0]), rows)
    return any(not row.mark and not any(map(looks_numeric, row.cells)) for row in ahead)


def _count_faulty_rows(above: list[Row], labels: int) -> int:
    """Count the rows under the names that have a label, but nothing or "about 5" for a number.

    Such a row must be refused as a faulty row of numbers, or it would pass for a title or names.
    """
    for count, row in enumerate(reversed(above)):
        rest = row.cells[labels:]
        is_names = TEXT_HEADING.fullmatch(row.cells[0]) is not None
        if is_names or row.mark or is_unit(row.cells[0]) or is_rule(row):
            return count if is_names and rest else 0
        if not all(re.search(r"(^|\s)[+-]?\d", cell) and not is_unit(cell) for cell in rest):
            # Whatever the names are, a label alone does not stand between them and the numbers.
            return count if all(len(r.cells) <= labels for r in above[len(above) - count :]) else 0
    return 0


def find_columns_without_numbers(
    above: list[Row], body: list[Row], delimiter: str, *, skip_text: bool
) -> tuple[set[int], set[int]]:
    """Find the columns that are not read as numbers.

    Args:
        above: The rows of titles, names and units.
        body: The first rows of numbers.
        delimiter: The table's delimiter.
        skip_text: Whether the table may have columns of text.

    Returns:
        The indices of the margins, which are columns with neither a name nor a value.
        The indices of the columns of text.
    """
    margins, texts = set(), set()
    named = [row for row in above[-2:] if sum(map(bool, row.cells)) > 1]
    width = max(len(row.cells) for row in body)
    names = next((row.cells for row in reversed(named) if not all(map(is_unit, row.cells))), [])
    for column in range(max(width, len(names))):
        cells, headings = _list_filled_cells(body, column), _list_filled_cells(named, column)
        has_text_heading = any(map(TEXT_HEADING.fullmatch, headings))
        if cells:
            is_text = _holds_text(cells, has_text_heading)
        else:
            # Between spaces, a name too many is more likely the second word of a name.
            is_last = column >= width and delimiter != " "
            is_text = has_text_heading or (
                is_last and not any(heading[-1] in ")]" for heading in headings)
            )
        if not cells and not headings:
            margins.add(column)
        elif skip_text and is_text:
            texts.add(column)
    return margins, texts


def _holds_text(cells: list[str], has_text_heading: bool) -> bool:
    """Tell whether the filled cells of a column are text, rather than numbers or faulty numbers."""
    cells = [cell for cell in cells if not ERROR_VALUE.fullmatch(cell)]
    if has_text_heading:
        return not all(looks_numeric(cell) and cell.lower() != "n/a" for cell in cells)
    if len(set(cells)) == 1 < len(cells) and cells[0].startswith("#") and cells[0].isupper():
        return False  # An error value in a language that `ERROR_VALUE` does not know.
    return not any(map(looks_numeric, cells)) and not all(map(is_quantity, cells))


def find_side_notes(above: list[Row], body: list[Row]) -> int | None:
    """Find an empty column to the right of the numbers, beyond which only a few notes stand.

    Args:
        above: The rows of titles, names and units.
        body: The first rows of numbers.

    Returns:
        The index of the empty column, or None.
    """
    width = max(len(row.cells) for row in body)
    counts = [len(_list_filled_cells(body, column)) for column in range(width)]
    last = max((at for at, count in enumerate(counts) if 2 * count > len(body)), default=width)
    empty = (
        at
        for at in range(last + 1, width)
        if not counts[at] and not _list_filled_cells(above[-1:], at)
    )
    return next(empty, None)


def find_worded_columns(body: list[Row], words: Mapping[str, str]) -> set[int]:
    """Return the columns in which every cell is a key or a value of `words`, such as yes or 1."""
    known = {*words, *words.values()}
    return {
        column
        for column in range(min(len(row.cells) for row in body))
        if all(row.cells[column].lower() in known for row in body)
    }


def _list_filled_cells(rows: list[Row], column: int) -> list[str]:
    return [row.cells[column] for row in rows if any(row.cells[column : column + 1])]


def drop_columns(rows: list[Row], columns: set[int]) -> list[Row]:
    """Return the rows without the cells in `columns`, and without empty cells at their ends."""
    if not columns:
        return rows
    kept = []
    for row in rows:
        cells = [cell for column, cell in enumerate(row.cells) if column not in columns]
        while cells and not cells[-1]:
            cells.pop()
        kept.append(row._replace(cells=cells))
    return kept


def select_cells(row: Row, columns: set[int]) -> list[str]:
    """Return the cells of `row` that lie in `columns` and are not empty."""
    return [cell for column, cell in enumerate(row.cells) if cell and column in columns]


def check_width(path: Path, rows: list[Row], width: int) -> None:
    """Refuse a row that has more than `width` cells."""
    for row in rows:
        if len(row.cells) > width:
            raise ReadError(
                f"{path}, line {row.line}: {len(row.cells)} cells, where most rows have {width}. "
                "Fill every cell, and separate columns by semicolons if commas are decimal."
            )


def check_margins(path: Path, rows: list[Row], margins: set[int]) -> None:
    """Refuse a value in one of `margins`, the columns that are empty in the first rows."""
    for row in rows:
        for column in margins:
            if any(row.cells[column : column + 1]):
                raise ReadError(
                    f"{path}, line {row.line}, column {column + 1}: '{row.cells[column][:40]}' "
                    "stands in an empty column. Move or delete the cell."
                )
