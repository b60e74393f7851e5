"""Find a table's delimiter, and split the lines of text into cells."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from femfatigue_readers.errors import ReadError

DOTTED_DATE = r"\d\d?\.\d\d?\.(?:\d\d){1,2}$"
_MAX_LINES_IN_A_ROW = 50
ERROR_VALUE = re.compile(
    r"#(?:[¡¿]?[^\W\d][\w./]*[!?]|[^\W\d]/[^\W\d]|NV|YOK|HIÁNYZIK|NEDOSTUPNÝ|NENÍ_K_DISPOZICI"
    r"|GETTING_DATA|#+)|(?:Err|Fehler): ?5\d\d",
    re.IGNORECASE,
)
"""A spreadsheet's error values. In most languages they end in ! or ?, or look like #N/A."""
_NUMBER_LIKE = re.compile(
    rf"(?!{DOTTED_DATE})"
    r"[+-]?([.,]?\d([\d.,]|[ '\u2019]\d{3})*([ed][+-]?\d+)?|nan|inf(inity)?)|n/a|"
    + ERROR_VALUE.pattern,
    re.IGNORECASE,
)
"""A number, or what programs write in place of one, so that such a row is not taken for names."""
_COMMENT_MARK = re.compile(r"\s*((?:#+|%+|//)[ \t]*)")
_RULE = re.compile(r"[-=_+|: ]*[-=_]{3}[-=_+|: ]*")
_LINE_OF_NUMBERS = re.compile(r"[\s\d.,;eEdD+\"'-]*")
_WORD = re.compile(r'"([^"]*)"|([^\s\[(]+(?:\s*[\[(][^\])]*[\])])?|[\[(][^\])]*[\])]|\S+)')


class Row(NamedTuple):
    """One line of a table, split into cells. `line` counts from 1."""

    line: int
    cells: list[str]
    """The cells, without the empty cells at the end of the line."""
    mark: str
    """The mark that makes the line a comment, such as "# ", or "". `cells` omits the mark."""


def looks_numeric(cell: str) -> bool:
    """Tell whether a cell holds a number, or a stand-in for a number such as NaN or #N/A."""
    return _NUMBER_LIKE.fullmatch(cell) is not None


def is_rule(row: Row) -> bool:
    """Tell whether the row is a drawn line, such as the dashes under the column names."""
    return _RULE.fullmatch(" ".join(row.cells)) is not None


def find_delimiter(lines: list[str]) -> str:
    """Return the delimiter of a table's first lines. A space stands for any run of white space.

    Only the lines of numbers are judged, because a title may hold any punctuation.
    """
    with_digits = [line for line in lines if re.search(r"\d", line)]
    with_digits = [line for line in with_digits if not _COMMENT_MARK.match(line)] or with_digits
    numeric = [line for line in with_digits if _LINE_OF_NUMBERS.fullmatch(line)] or with_digits
    sample = [re.sub(r'"[^"]*"', "0", line).strip(" ")[:1000] for line in numeric[:100]]

    def match_most(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in sample) > len(sample)

    if match_most(";"):
        return ";"
    # A tab that starts a line is an indent, unless the names show a column before it.
    tabs = {line.count("\t") for line in lines if "\t" in line and not line.startswith("\t")}
    is_indented = match_most(r"^\t") and sample[0].count("\t") not in tabs
    if match_most(r"(?<![,\t])\t") and not (is_indented or match_most(r"\d +[\d+-]")):
        return "\t"
    if match_most(r"[\d.][ \t]+[\d.+-]") and not match_most(r"\d, |,.*\d \d+:\d|\d \d+:\d.*,"):
        return " "
    # Half will do: of two rows, the last may be cut off.
    if sample and not match_most("^[^,]*$"):
        return ","
    if match_most(r"^\S*[^\W\d]\S* +[+-]?[\d.]+$"):  # A label and one number.
        return " "
    # One column, whose name may hold spaces.
    return ";"


def split_rows(path: Path, lines: list[str], delimiter: str, first_line: int = 1) -> list[Row]:
    """Split lines of text into cells.

    Args:
        path: The file, for messages.
        lines: The lines, without their line endings.
        delimiter: The delimiter from `find_delimiter`.
        first_line: The number of the first of these lines in the file.

    Returns:
        The rows that are not empty, including the comment lines.
    """
    rows = []
    for number, line in _join_wrapped_lines(lines, delimiter, first_line):
        if line.startswith("```"):
            continue
        mark = _find_comment_mark(line, delimiter)
        if mark:
            line = line.lstrip()[len(mark) :]
        if delimiter == " ":
            line = re.sub(r"(?<=\d)[\xa0\u202f\u2009](?=\d{3})", "'", line)
            cells = [quoted or bare for quoted, bare in _WORD.findall(line)]
        else:
            try:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            except csv.Error as error:
                raise ReadError(f"{path}, line {number}: {error}. Save the file as CSV.") from None
        cells = [cell.strip() for cell in cells]
        if not line.isascii():
            cells = [_normalise_cell(cell) for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(number, cells, mark))
    return rows


def _find_comment_mark(line: str, delimiter: str) -> str:
    """Return the mark that starts a comment, or "". An error value or a heading "#" is no mark."""
    found = _COMMENT_MARK.match(line)
    if found is None or (delimiter == "\t" and line.startswith("\t")):
        return ""
    first, *rest = line.split(None if delimiter == " " else delimiter)
    first = first.strip()
    if not first.strip("#%/"):
        # Excel shows ### for a number that is too wide. Between spaces, ### starts a comment.
        is_cell = bool(rest) and delimiter != " "
        return "" if is_cell else found[1]
    is_error = ERROR_VALUE.fullmatch(first) and (delimiter != " " or all(map(looks_numeric, rest)))
    return "" if is_error else found[1]


def find_wrapped_lines(lines: list[str], delimiter: str) -> list[int]:
    """Return the numbers of the lines that only continue a quoted cell from the line before."""
    starts = [number for number, _ in _join_wrapped_lines(lines, delimiter, 1)]
    return [line for start, stop in pairwise(starts) for line in range(start + 1, stop)]


def _join_wrapped_lines(
    lines: list[str], delimiter: str, first_line: int
) -> Iterator[tuple[int, str]]:
    """Yield each line with its number, and join the lines that one quoted cell spans."""
    opens_a_cell = re.compile(rf'(^|{delimiter})"[^"]*$').search
    stop = 0
    for start, line in enumerate(lines):
        if start < stop:
            continue
        stop = start + 1
        if line.count('"') % 2 and opens_a_cell(line):
            for at, later in enumerate(lines[stop : start + _MAX_LINES_IN_A_ROW], stop):
                # A stray quote must not swallow rows of numbers.
                inside = later.partition('"')[0].split(delimiter)
                if any(looks_numeric(cell.strip()) for cell in inside):
                    break
                if later.count('"') % 2:
                    stop = at + 1
                    line = " ".join(lines[start:stop])
                    break
        yield first_line + start, line


def _normalise_cell(cell: str) -> str:
    """Replace the no-break spaces in a cell, and write the cell in ASCII if it is a number."""
    plain = unicodedata.normalize("NFKC", cell).replace("\u2013", "-")
    # Normalising would also turn 10³ into 103.
    has_powers = any(letter.isdigit() and not letter.isdecimal() for letter in cell)
    return plain if looks_numeric(plain) and not has_powers else cell.replace("\xa0", " ")
