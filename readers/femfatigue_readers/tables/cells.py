"""From lines of text to cells."""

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
"""Also what programs write in place of a number, so that such a row is not taken for names."""
_REMARK_MARK = re.compile(r"\s*((?:#+|%+|//)[ \t]*)")
_RULE = re.compile(r"[-=_+|: ]*[-=_]{3}[-=_+|: ]*")
_LINE_OF_NUMBERS = re.compile(r"[\s\d.,;eEdD+\"'-]*")
_WORD = re.compile(r'"([^"]*)"|([^\s\[(]+(?:\s*[\[(][^\])]*[\])])?|[\[(][^\])]*[\])]|\S+)')


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Without the empty ones at the end."""
    mark: str
    """What starts the line as a remark, such as "# ", and is not part of `cells`; or ""."""


def looks_numeric(cell: str) -> bool:
    return _NUMBER_LIKE.fullmatch(cell) is not None


def is_rule(row: Row) -> bool:
    """Whether the row is a drawn line, such as the dashes under the names."""
    return _RULE.fullmatch(" ".join(row.cells)) is not None


def find_delimiter(lines: list[str]) -> str:
    """Judged by the lines of numbers, since titles hold any punctuation. A space is any run."""
    with_digits = [line for line in lines if re.search(r"\d", line)]
    with_digits = [line for line in with_digits if not _REMARK_MARK.match(line)] or with_digits
    numeric = [line for line in with_digits if _LINE_OF_NUMBERS.fullmatch(line)] or with_digits
    sample = [re.sub(r'"[^"]*"', "0", line).strip(" ")[:1000] for line in numeric[:100]]

    def mostly(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in sample) > len(sample)

    if mostly(";"):
        return ";"
    # A tab that starts a line is an indent, unless the names show a column before it.
    tabs = {line.count("\t") for line in lines if "\t" in line and not line.startswith("\t")}
    is_indented = mostly(r"^\t") and sample[0].count("\t") not in tabs
    if mostly(r"(?<![,\t])\t") and not (is_indented or mostly(r"\d +[\d+-]")):
        return "\t"
    if mostly(r"[\d.][ \t]+[\d.+-]") and not mostly(r"\d, |,.*\d \d+:\d|\d \d+:\d.*,"):
        return " "
    # Half will do: of two rows, the last may be cut off.
    if sample and not mostly("^[^,]*$"):
        return ","
    if mostly(r"^\S*[^\W\d]\S* +[+-]?[\d.]+$"):  # A label and one number.
        return " "
    # One column, whose name may hold spaces.
    return ";"


def split_rows(path: Path, lines: list[str], delimiter: str, first_line: int = 1) -> list[Row]:
    """The rows that hold anything."""
    rows = []
    for number, line in _unwrapped(lines, delimiter, first_line):
        if line.startswith("```"):
            continue
        mark = _find_remark_mark(line, delimiter)
        if mark:
            line = line.lstrip()[len(mark) :]
        if delimiter == " ":
            line = re.sub(r"(?<=\d)[\xa0\u202f\u2009](?=\d{3})", "'", line)
            cells = [quoted or bare for quoted, bare in _WORD.findall(line)]
        else:
            try:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            except csv.Error as error:
                raise ReadError(f"{path}, line {number}: {error}. Save it as CSV.") from None
        cells = [cell.strip() for cell in cells]
        if not line.isascii():
            cells = [_plain(cell) for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(number, cells, mark))
    return rows


def _find_remark_mark(line: str, delimiter: str) -> str:
    """An error value starts no remark, and neither does the # or % that is a whole heading."""
    found = _REMARK_MARK.match(line)
    if found is None or (delimiter == "\t" and line.startswith("\t")):
        return ""
    first, *rest = line.split(None if delimiter == " " else delimiter)
    first = first.strip()
    if not first.strip("#%/"):
        # Excel shows ### for a number that is too wide. Between spaces, ### starts a remark.
        is_cell = bool(rest) and delimiter != " "
        return "" if is_cell else found[1]
    is_error = ERROR_VALUE.fullmatch(first) and (delimiter != " " or all(map(looks_numeric, rest)))
    return "" if is_error else found[1]


def wrapped_lines(lines: list[str], delimiter: str) -> list[int]:
    """The numbers of the lines that only continue a quoted cell."""
    starts = [number for number, _ in _unwrapped(lines, delimiter, 1)]
    return [line for start, stop in pairwise(starts) for line in range(start + 1, stop)]


def _unwrapped(lines: list[str], delimiter: str, first_line: int) -> Iterator[tuple[int, str]]:
    """Numbered lines, of which those that a quoted cell spans are joined."""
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


def _plain(cell: str) -> str:
    """Without no-break spaces and, if it is a number, in ASCII."""
    plain = unicodedata.normalize("NFKC", cell).replace("\u2013", "-")
    # Normalising would also turn 10³ into 103.
    has_powers = any(letter.isdigit() and not letter.isdecimal() for letter in cell)
    return plain if looks_numeric(plain) and not has_powers else cell.replace("\xa0", " ")
