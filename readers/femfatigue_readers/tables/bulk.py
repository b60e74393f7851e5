"""The fast path: blocks of lines that hold nothing but plain numbers."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.tables.numbers import Witness

BLOCK_CHARACTERS = 1 << 19


class Block(NamedTuple):
    lines: NDArray[np.int64]
    values: NDArray[np.float64]
    witnesses: list[Witness]


def blocks(text: str, start: int) -> Iterator[tuple[int, str]]:
    """(number of the first line, whole lines) from the offset `start` on."""
    line = text.count("\n", 0, start) + 1
    while start < len(text):
        stop = text.find("\n", start + BLOCK_CHARACTERS) + 1 or len(text)
        yield line, text[start:stop]
        line += text.count("\n", start, stop)
        start = stop


def read_block(first_line: int, text: str, delimiter: str, width: int) -> Block | None:
    """None if anything needs a closer look, cell by cell."""
    marks = [mark for mark in ".," if mark != delimiter and mark in text]
    if len(marks) > 1 or not text.isascii():
        return None
    witnesses = []
    for mark in marks:
        # A mark that cannot group thousands, unless the delimiter vouches for a point.
        decimal = rf"[{mark}](?:(?!\d{{3}}(?![\deE]))|(?<=\d{{4}}.)|(?<=(?<!\d)0.))"
        found = re.search(r"\." if mark == "." and delimiter == "," else decimal, text)
        if found is None:
            return None
        at = found.start()
        before = re.split(r"[^\d+-]", text[max(0, at - 30) : at])[-1]
        after = re.split(r"[^\deE+-]", text[at + 1 : at + 30])[0]
        witnesses.append(Witness(first_line + text.count("\n", 0, at), before + mark + after, mark))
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
    return Block(numbers, values, witnesses)
