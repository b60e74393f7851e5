"""Read blocks of lines that hold only plain numbers, which is the fast path for long tables."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.tables.numbers import MarkEvidence

BLOCK_CHARACTERS = 1 << 19


class Block(NamedTuple):
    """Holds rows of numbers that were read together.

    Attributes:
        lines: (rows,) each row's line in the file, counted from 1.
        values: (rows, columns) the numbers.
        evidence: The cells that show which decimal mark the rows use.
    """

    lines: NDArray[np.int64]
    values: NDArray[np.float64]
    evidence: list[MarkEvidence]


def split_blocks(text: str, start: int) -> Iterator[tuple[int, str]]:
    """Yield `text` from the offset `start` as (number of the first line, whole lines)."""
    line = text.count("\n", 0, start) + 1
    while start < len(text):
        stop = text.find("\n", start + BLOCK_CHARACTERS) + 1 or len(text)
        yield line, text[start:stop]
        line += text.count("\n", start, stop)
        start = stop


def read_block(first_line: int, text: str, delimiter: str, width: int) -> Block | None:
    """Read a block of lines in one call, if the lines hold only plain numbers.

    Args:
        first_line: The number of the block's first line in the file.
        text: The block's lines.
        delimiter: The table's delimiter.
        width: The number of columns that each row must have.

    Returns:
        The rows, or None if the block has to be read cell by cell.
    """
    marks = [mark for mark in ".," if mark != delimiter and mark in text]
    if len(marks) > 1 or not text.isascii():
        return None
    evidence = []
    for mark in marks:
        # Look for a mark that cannot group thousands. Between commas, any point is decimal.
        decimal = rf"[{mark}](?:(?!\d{{3}}(?![\deE]))|(?<=\d{{4}}.)|(?<=(?<!\d)0.))"
        found = re.search(r"\." if mark == "." and delimiter == "," else decimal, text)
        if found is None:
            return None
        at = found.start()
        before = re.split(r"[^\d+-]", text[max(0, at - 30) : at])[-1]
        after = re.split(r"[^\deE+-]", text[at + 1 : at + 30])[0]
        evidence.append(
            MarkEvidence(first_line + text.count("\n", 0, at), before + mark + after, mark)
        )
    if marks == [","]:
        text = text.replace(",", ".")
    padding = f" \t{delimiter}"
    lines = [line.rstrip(padding) for line in text.split("\n")]
    numbers = first_line + np.flatnonzero(np.fromiter(map(bool, lines), bool, len(lines)))
    if not len(numbers) or text.count('"') % 2:
        return None
    separator = None if delimiter == " " else delimiter
    try:
        values = np.loadtxt(lines, delimiter=separator, comments=None, quotechar='"', ndmin=2)
    except ValueError:
        return None
    if values.shape != (len(numbers), width) or not np.isfinite(values).all():
        return None
    return Block(numbers, values, evidence)
