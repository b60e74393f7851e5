"""A table of numbers under its titles, names and units."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.errors import ReadError
from femfatigue_readers.io.limits import LINE_BYTES, check_limit
from femfatigue_readers.notes import HasNotes, Note, NoteLog
from femfatigue_readers.tables.bulk import Block, blocks, read_block
from femfatigue_readers.tables.cells import Row, find_delimiter, split_rows, wrapped_lines
from femfatigue_readers.tables.closing import check_no_closing_label, check_no_closing_phrase
from femfatigue_readers.tables.columns import cells_in, check_margins, check_width, without
from femfatigue_readers.tables.header import header, name_and_unit
from femfatigue_readers.tables.layout import Layout, find_layout
from femfatigue_readers.tables.limits import CELLS, COLUMNS, LINES
from femfatigue_readers.tables.numbers import to_numbers
from femfatigue_readers.tables.remarks import check_labels, holds_numbers, list_lines
from femfatigue_readers.tables.text import read_text
from femfatigue_readers.tables.workbook import is_workbook, workbook_text

_HEAD = re.compile(r"(?:.*\n?){1,500}")
"""The lines that settle the layout. Later ones are read in bulk where they are plain."""
_INVISIBLE = re.compile("[\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
"""What comes along with text that is pasted, or joined from several files."""
_PLAIN_SIGNS = str.maketrans("\u2212\uff08\uff09\uff3b\uff3d", "-()[]")
"""The typographic minus, and the wide brackets of East Asian keyboards."""


@dataclass(frozen=True, eq=False)
class Table(HasNotes):
    """Finite numbers in columns. A heading, name or unit that the file does not give is ""."""

    path: Path
    headings: tuple[str, ...]
    """As written, such as "pressure [bar]"."""
    names: tuple[str, ...]
    units: tuple[str, ...]
    values: NDArray[np.float64]
    """(rows, columns)"""
    lines: tuple[int, ...]
    """Each row's line in the file, counted from 1."""
    columns: tuple[int, ...]
    """Each column's place in the file, counted from 1."""
    notes: tuple[Note, ...] = ()
    text_names: tuple[str, ...] = ()
    """What stands in the two rows above the columns that were left out as text."""
    in_memory: bool = False
    """Whether `path` is just a name, and `lines` are the rows."""
    sheet: str | None = None
    """The workbook's sheet, if one was asked for."""

    @property
    def title(self) -> str:
        """How a note names the table."""
        return _title(self.path, self.sheet)

    @property
    def files(self) -> tuple[Path, ...]:
        """What was read."""
        return () if self.in_memory else (self.path,)

    def label(self, column: int) -> str:
        """How a message names the column with this index."""
        name = self.names[column]
        return f"column {self.columns[column]}" + (f" ('{name}')" if name else "")

    def select_columns(self, indices: Sequence[int]) -> "Table":
        """The table with only these columns, in this order."""
        return replace(
            self,
            headings=tuple(self.headings[i] for i in indices),
            names=tuple(self.names[i] for i in indices),
            units=tuple(self.units[i] for i in indices),
            columns=tuple(self.columns[i] for i in indices),
            values=self.values[:, list(indices)],
        )

    def select_rows(self, indices: NDArray[np.intp]) -> "Table":
        """The table with only these rows, in this order."""
        lines = tuple(self.lines[i] for i in indices.tolist())
        return replace(self, values=self.values[indices], lines=lines)

    def add_note(self, note: Note) -> "Table":
        """Return the table with one more note, whose place starts with the table's title."""
        return replace(self, notes=(*self.notes, note.at(self.title)))

    def add_assumption(self, sentence: str) -> "Table":
        """Return the table with one more assumption."""
        return self.add_note(Note.assumption("table_reading", sentence))


def table_of(name: str, columns: Mapping[str, NDArray[Any]]) -> Table:
    """From finite columns of one length, under headings as a file would have them."""
    path, values = Path(name), np.column_stack(list(columns.values()))
    names, units = zip(*(name_and_unit(path, heading, "") for heading in columns), strict=True)
    rows, places = (tuple(range(1, count + 1)) for count in values.shape)
    return Table(path, tuple(columns), names, units, values, rows, places, in_memory=True)


def read_table(
    path: str | os.PathLike[str] | Table,
    *,
    skip_text: bool = False,
    trust_points: bool = False,
    sheet: str | int | None = None,
    sheet_key: str = "sheet",
    words: Mapping[str, int] | None = None,
) -> Table:
    """Read delimited text or an .xlsx workbook.

    Args:
        path: The file. A `Table` is returned as it is.
        skip_text: Leave out the columns that hold no numbers, such as labels, remarks and dates.
        trust_points: Between semicolons, take a column that is all like 1.234 or 1,234 for
            decimals. This is for callers that would notice a factor of 1,000.
        sheet: A workbook's sheet, by name or by its number from 1.
        sheet_key: The key or option that gives `sheet`, for messages.
        words: The numbers that words in lower case stand for, such as {"yes": 1, "no": 0}.

    Returns:
        The table. Its assumptions name every column and every row of numbers that was left out.

    Raises:
        ReadError: A cell is ambiguous, empty or not a number.
    """
    if sheet is not None and (isinstance(path, Table) or not is_workbook(Path(path))):
        shown = path.path if isinstance(path, Table) else path
        raise ReadError(
            f"{shown}: there is no such .xlsx workbook. Check it, or remove {sheet_key}."
        )
    if isinstance(path, Table):
        return path
    path = Path(path)
    text, sheet_name, is_legacy = _source(path, sheet, sheet_key)
    line_count = text.count("\n") + (not text.endswith("\n"))
    check_limit(path, line_count, LINES)
    head = next(_HEAD.finditer(text))[0]
    check_limit(path, max(map(len, head.split("\n"))), LINE_BYTES)
    delimiter = find_delimiter(head.split("\n")) if sheet_name is None else "\t"
    rows = split_rows(path, head.split("\n"), delimiter)
    if not rows and len(head) == len(text):
        raise ReadError(f"{path}: the file is empty, with no rows of numbers. Save it again.")
    check_limit(path, max((len(row.cells) for row in rows), default=0), COLUMNS)
    numbers = {word: str(number) for word, number in (words or {}).items()}
    layout, rows = find_layout(path, rows, delimiter, skip_text=skip_text, words=numbers)
    left_out, texts, columns = layout.left_out, layout.texts, layout.find_columns()
    width = len(columns)
    check_limit(path, line_count * (width + len(left_out)), CELLS)

    parts = []
    for line, block in blocks(text, len(head)):
        # A line that is longer than a block ends its block.
        check_limit(path, len(block) - block.rfind("\n", 0, -1), LINE_BYTES)
        if not left_out and (part := read_block(line, block, delimiter, width)):
            parts.append(part)
        else:
            rows += split_rows(path, block.split("\n"), delimiter, line)
    wrapped = wrapped_lines(text.split("\n"), delimiter) if width == 1 and texts else []
    del text
    body, remarks = layout.sort_rows(rows)
    check_no_closing_label(path, body, texts)
    check_labels(path, body, texts)
    check_margins(path, body, layout.margins)
    cells = without(body, left_out)
    check_width(path, cells, width)
    known = [witness for part in parts for witness in part.witnesses]
    values = to_numbers(path, cells, columns, delimiter, known, trust_points=trust_points)
    lines, values = _in_order([Block(np.array([row.line for row in body]), values, []), *parts])
    check_no_closing_phrase(path, body[-1], texts, values)
    if width == 1 and not (layout.has_labels and all(row.cells[0] for row in body)):
        filled = np.union1d(lines, [*wrapped, *(row.line for row in rows)])
        for number in np.setdiff1d(np.arange(lines[0], lines[-1]), filled)[:1]:
            raise ReadError(f"{path}, line {number}: the cell is empty. Fill or delete it.")

    text_headings = [cell for row in layout.above[-2:] for cell in cells_in(row, texts)]
    above = [row for row in without(layout.above, left_out) if row.cells]
    headings, unit_row = header(path, above, columns, delimiter)
    names, units = zip(*map(partial(name_and_unit, path), headings, unit_row), strict=True)
    sheet_name = None if sheet is None else sheet_name
    titles = [row for row in above if row.cells not in (headings, unit_row)]
    notes = _note_what_is_left_out(layout, titles, remarks, body)
    if is_legacy and not "".join(names + units).isascii():
        sentence = "The file is not Unicode, so its column names are read as Windows-1252."
        notes.append(Note.assumption("legacy_encoding", sentence))
    return Table(
        path,
        tuple(headings),
        names,
        units,
        values,
        tuple(lines.tolist()),
        tuple(column + 1 for column in columns),
        tuple(note.at(_title(path, sheet_name)) for note in notes),
        tuple(name_and_unit(path, heading, "")[0] for heading in text_headings),
        sheet=sheet_name,
    )


def _title(path: Path, sheet: str | None) -> str:
    return path.name if sheet is None else f"{path.name}, sheet '{sheet}'"


def _note_what_is_left_out(
    layout: Layout, titles: list[Row], remarks: list[Row], body: list[Row]
) -> list[Note]:
    """List the columns and the rows with numbers that the table does not hold."""
    notes = NoteLog()
    for column in sorted(layout.texts):
        content = "text" if any(cells_in(row, {column}) for row in body) else "no values"
        notes.assume("column_left_out", f"Column {column + 1} holds {content}, and is left out.")
    if layout.side is not None:
        notes.assume(
            "column_left_out",
            f"The notes to the right of the empty column {layout.side + 1} are left out.",
        )
    for rows, place in ((titles, "stand above the names"), (remarks, "are commented out")):
        if found := [row for row in rows if holds_numbers(row, layout.delimiter)]:
            notes.assume(
                "rows_left_out", f"The numbers in {list_lines(found)} {place}, and are left out."
            )
    if labelled := [row for row in body if row.cells[0].startswith("#")]:
        notes.assume(
            "hash_in_label",
            f"The # in {list_lines(labelled)} is read as the start of a label, so the numbers "
            "beside the label are used. To leave a row out, delete the row.",
        )
    return list(notes)


def _source(path: Path, sheet: str | int | None, sheet_key: str) -> tuple[str, str | None, bool]:
    """The text, the sheet's name if it is a workbook's, and whether the code page is a guess."""
    sheet_name, is_legacy = None, False
    if is_workbook(path):
        sheet_name, text = workbook_text(path, sheet, sheet_key)
    else:
        try:
            text = read_text(path)
        except ReadError:
            # Digits are the same in every legacy code page, so this can only misspell a name.
            text, is_legacy = read_text(path, fallback="cp1252"), True
    if not text.isascii():
        text = _INVISIBLE.sub("", text).translate(_PLAIN_SIGNS)
    return text, sheet_name, is_legacy


def _in_order(parts: list[Block]) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    lines = np.concatenate([part.lines for part in parts])
    values = np.concatenate([part.values for part in parts])
    if (np.diff(lines) > 0).all():
        return lines, values
    order = np.argsort(lines, kind="stable")
    return lines[order], values[order]
