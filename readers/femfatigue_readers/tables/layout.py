"""Sort the lines of a table into titles, names, rows of numbers, comments and side notes."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from femfatigue_readers.errors import ReadError
from femfatigue_readers.tables.cells import Row, is_rule, looks_numeric
from femfatigue_readers.tables.columns import (
    TEXT_HEADING,
    drop_columns,
    find_columns_without_numbers,
    find_first_data_row,
    find_side_notes,
    find_worded_columns,
)
from femfatigue_readers.tables.comments import (
    check_no_error_value,
    may_be_labelled,
    restore_label,
    restore_labelled_rows,
)


@dataclass(frozen=True)
class TableLayout:
    """Describes a table as its first lines show it. Columns are given as indices from 0."""

    path: Path
    delimiter: str
    above: list[Row]
    """The titles, names and units."""
    sample: list[Row]
    """The first rows of numbers."""
    margins: set[int]
    """The columns with neither a name nor a value."""
    texts: set[int]
    """The columns of text."""
    side: int | None
    """The empty column beyond which only notes stand."""
    words: Mapping[str, str]
    worded: set[int]
    """The columns whose cells are among `words`."""
    has_labels: bool
    """Whether the first column holds labels."""

    @property
    def left_out(self) -> set[int]:
        """The columns that are not read as numbers."""
        return self.margins | self.texts

    def sort_rows(self, rows: list[Row]) -> tuple[list[Row], list[Row]]:
        """Split the lines below the names into rows of numbers and comments."""
        if self.has_labels:
            rows = restore_labelled_rows(rows, self.sample, self.delimiter)
        comments = [row for row in rows if row.mark]
        check_no_error_value(self.path, comments, len(self.sample[0].cells))
        body = _drop_side_notes([row for row in rows if not row.mark], self.side)
        while is_rule(body[-1]) and len(body) > 1:
            body.pop()
        return _replace_words(body, self.worded, self.words), comments

    def find_columns(self) -> list[int]:
        """Return the columns of numbers. Most rows set their count; in a tie the larger wins."""
        counts = Counter(len(row.cells) for row in drop_columns(self.sample, self.left_out))
        width = max(counts, key=lambda cells: (counts[cells], cells))
        return [c for c in range(width + len(self.left_out)) if c not in self.left_out][:width]


def find_layout(
    path: Path, rows: list[Row], delimiter: str, *, skip_text: bool, words: Mapping[str, str]
) -> tuple[TableLayout, list[Row]]:
    """Find where the numbers start and what each column holds.

    Args:
        path: The file, for messages.
        rows: The first lines of the file.
        delimiter: The delimiter that `rows` were split at.
        skip_text: Whether the table may have columns of text.
        words: The number that each of some words in lower case stands for.

    Returns:
        The layout, and the lines of `rows` that stand below the names.
    """
    start = find_first_data_row(rows, skip_text=skip_text)
    if start is None and skip_text:  # Every label may start with #, as in #1, #2, #3.
        rows = [restore_label(row) if may_be_labelled(row, delimiter) else row for row in rows]
        start = find_first_data_row(rows, skip_text=True)
    if start is None:
        raise ReadError(
            f"{path}: there are no rows of numbers. Give numbers in every column, separated by "
            "commas, semicolons, tabs or spaces, from one of the first 500 lines on."
        )
    above = [row for row in rows[:start] if not is_rule(row)]
    sample = [row for row in rows[start:] if not row.mark and not is_rule(row)]
    # Lines with a # between the names and the first number may be rows, or commented-out rows.
    names_at = _find_names(above, len(sample[0].cells))
    above, below = above[: names_at + 1], above[names_at + 1 :] + rows[start:]

    side = find_side_notes(above, sample) if skip_text else None
    above, sample = _drop_side_notes(above, side), _drop_side_notes(sample, side)
    worded = find_worded_columns(sample, words)
    sample = _replace_words(sample, worded, words)
    margins, texts = find_columns_without_numbers(above, sample, delimiter, skip_text=skip_text)
    if skip_text and _has_only_marked_labels(above, below, sample, delimiter):
        margins, texts = margins - {0}, texts | {0}
    has_labels = 0 in texts
    layout = TableLayout(
        path, delimiter, above, sample, margins, texts, side, words, worded, has_labels
    )
    return layout, below


def _find_names(above: list[Row], width: int) -> int:
    """Return the index of the last line that may hold names or units, or -1."""
    plain = [index for index, row in enumerate(above) if not row.mark]
    if plain and len(above[plain[-1]].cells) > 1:
        return plain[-1]
    wordy = [index for index, row in enumerate(above) if not any(map(looks_numeric, row.cells))]
    if plain:  # A title, or the name of a single column.
        wordy = [index for index in wordy if len(above[index].cells) == width > 1]
    return max([*plain, *wordy], default=-1)


def _has_only_marked_labels(
    above: list[Row], below: list[Row], sample: list[Row], delimiter: str
) -> bool:
    """Tell whether a label such as "#1 firing" stands in an empty or numbered first column."""
    marked = [row for row in below if may_be_labelled(row, delimiter)]
    if not any(row.cells[0] for row in sample):
        return bool(marked)
    return any(TEXT_HEADING.fullmatch(row.cells[0]) for row in above[-2:]) and any(
        len(row.cells) == len(sample[0].cells) and not looks_numeric(row.cells[0]) for row in marked
    )


def _drop_side_notes(rows: list[Row], side: int | None) -> list[Row]:
    if side is None:
        return rows
    widest = max((len(row.cells) for row in rows), default=0)
    return [row for row in drop_columns(rows, set(range(side, widest))) if row.cells]


def _replace_words(rows: list[Row], columns: set[int], words: Mapping[str, str]) -> list[Row]:
    if not columns:
        return rows
    return [
        row._replace(
            cells=[
                words.get(cell.lower(), cell) if column in columns else cell
                for column, cell in enumerate(row.cells)
            ]
        )
        for row in rows
    ]
