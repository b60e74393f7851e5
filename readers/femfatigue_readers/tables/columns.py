"""Where the numbers start, and which columns hold none."""

import re
from collections import Counter
from collections.abc import Mapping
from itertools import takewhile
from pathlib import Path

from femfatigue_readers.errors import ReadError
from femfatigue_readers.tables.cells import ERROR_VALUE, Row, is_rule, looks_numeric
from femfatigue_readers.tables.header import is_quantity, is_unit

HEADS_TEXT = re.compile(
    r"(load[ _]?)?(case|step)([ _]?(name|label|id))?|(specimen|sample|test)([ _]?(id|no\.?))?|id"
    r"|label|name|condition|(operating[ _])?point|(comment|remark|note|description)s?|info|lastfall"
    r"|probe|bezeichnung|kommentar|(bemerk|anmerk)ung(en)?|commentaires?|remarques?|comentarios?",
    re.IGNORECASE,
)
"""Under these names a column is text, even if it is empty or some of its labels are numbers."""


def first_data_row(rows: list[Row], *, skip_text: bool) -> int | None:
    """The index of the first row that starts with a number, after any columns of labels."""
    places = [
        found
        for row in rows
        if not row.mark and (found := [at for at, c in enumerate(row.cells) if looks_numeric(c)])
    ]
    leads = Counter(found[0] for found in places)
    lead = min(leads, key=lambda n: (-leads[n], n)) if skip_text and leads else 0
    # "Speed, 1200" above the table is shorter than the numbers in the rows that follow.
    ends = Counter(found[-1] + 1 for found in places)
    usual = max(ends, key=lambda end: (ends[end], end), default=0)
    heads_labels = False
    for index, row in enumerate(rows):
        if row.mark:
            continue
        if looks_numeric(next(filter(None, row.cells))):
            return index
        labels = max(lead, heads_labels)
        rest = row.cells[labels:]
        if labels and rest and len(row.cells) >= usual and looks_numeric(rest[0]):
            return index - _count_faulty_rows(rows[:index], labels)
        # Labels such as 1a, 2, 3 start under their heading. "Name, Rig" above a table is a title.
        heads_labels = (
            skip_text
            and HEADS_TEXT.fullmatch(row.cells[0]) is not None
            and not _has_later_names(rows[index + 1 :])
        )
    return None


def _has_later_names(rows: list[Row]) -> bool:
    """Whether a row without numbers comes before the first row that starts with a number."""
    ahead = takewhile(lambda row: not looks_numeric(row.cells[0]), rows)
    return any(not row.mark and not any(map(looks_numeric, row.cells)) for row in ahead)


def _count_faulty_rows(above: list[Row], labels: int) -> int:
    """How many rows under the names have a label, but nothing or "about 5" in place of a number.

    Such a row must be refused as a row of numbers. It would otherwise pass for a title or names.
    """
    for count, row in enumerate(reversed(above)):
        rest = row.cells[labels:]
        is_names = HEADS_TEXT.fullmatch(row.cells[0]) is not None
        if is_names or row.mark or is_unit(row.cells[0]) or is_rule(row):
            return count if is_names and rest else 0
        if not all(re.search(r"(^|\s)[+-]?\d", cell) and not is_unit(cell) for cell in rest):
            # Whatever the names are, a label alone does not stand between them and the numbers.
            return count if all(len(r.cells) <= labels for r in above[len(above) - count :]) else 0
    return 0


def columns_without_numbers(
    above: list[Row], body: list[Row], delimiter: str, *, skip_text: bool
) -> tuple[set[int], set[int]]:
    """The indices of (margins, columns of text). A margin has neither a name nor a value."""
    margins, texts = set(), set()
    named = [row for row in above[-2:] if sum(map(bool, row.cells)) > 1]
    width = max(len(row.cells) for row in body)
    names = next((row.cells for row in reversed(named) if not all(map(is_unit, row.cells))), [])
    for column in range(max(width, len(names))):
        cells, heads = _filled(body, column), _filled(named, column)
        heads_text = any(map(HEADS_TEXT.fullmatch, heads))
        if cells:
            is_text = _holds_text(cells, heads_text)
        else:
            # Between spaces, a name too many is more likely the second word of a name.
            is_last = column >= width and delimiter != " "
            is_text = heads_text or (is_last and not any(head[-1] in ")]" for head in heads))
        if not cells and not heads:
            margins.add(column)
        elif skip_text and is_text:
            texts.add(column)
    return margins, texts


def _holds_text(cells: list[str], heads_text: bool) -> bool:
    cells = [cell for cell in cells if not ERROR_VALUE.fullmatch(cell)]
    if heads_text:
        return not all(looks_numeric(cell) and cell.lower() != "n/a" for cell in cells)
    if len(set(cells)) == 1 < len(cells) and cells[0].startswith("#") and cells[0].isupper():
        return False  # An error value in a language that `ERROR_VALUE` does not know.
    return not any(map(looks_numeric, cells)) and not all(map(is_quantity, cells))


def find_side_notes(above: list[Row], body: list[Row]) -> int | None:
    """The empty column to the right of the numbers, if only a few notes stand beyond it."""
    width = max(len(row.cells) for row in body)
    counts = [len(_filled(body, column)) for column in range(width)]
    last = max((at for at, count in enumerate(counts) if 2 * count > len(body)), default=width)
    empty = (at for at in range(last + 1, width) if not counts[at] and not _filled(above[-1:], at))
    return next(empty, None)


def find_worded_columns(body: list[Row], words: Mapping[str, str]) -> set[int]:
    """The columns in which every row has one of `words`, or a number that a word stands for."""
    known = {*words, *words.values()}
    return {
        column
        for column in range(min(len(row.cells) for row in body))
        if all(row.cells[column].lower() in known for row in body)
    }


def _filled(rows: list[Row], column: int) -> list[str]:
    return [row.cells[column] for row in rows if any(row.cells[column : column + 1])]


def without(rows: list[Row], columns: set[int]) -> list[Row]:
    if not columns:
        return rows
    kept = []
    for row in rows:
        cells = [cell for column, cell in enumerate(row.cells) if column not in columns]
        while cells and not cells[-1]:
            cells.pop()
        kept.append(row._replace(cells=cells))
    return kept


def cells_in(row: Row, columns: set[int]) -> list[str]:
    """Those that hold anything."""
    return [cell for column, cell in enumerate(row.cells) if cell and column in columns]


def check_width(path: Path, rows: list[Row], width: int) -> None:
    for row in rows:
        if len(row.cells) > width:
            raise ReadError(
                f"{path}, line {row.line}: {len(row.cells)} cells, where most rows have {width}. "
                "Fill every cell, and separate columns by semicolons if commas are decimal."
            )


def check_margins(path: Path, rows: list[Row], margins: set[int]) -> None:
    for row in rows:
        for column in margins:
            if any(row.cells[column : column + 1]):
                raise ReadError(
                    f"{path}, line {row.line}, column {column + 1}: '{row.cells[column][:40]}' "
                    "stands in an empty column. Move or delete it."
                )
