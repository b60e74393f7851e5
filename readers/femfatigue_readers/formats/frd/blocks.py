"""The records of one block, in pieces of bounded size, alike for ASCII and binary."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.formats.frd.parse import (
    ELEMENT_HEAD,
    VALUES_PER_LINE,
    parse_elements,
    parse_rows,
    walk_elements,
)
from femfatigue_readers.io import files
from femfatigue_readers.io.files import ByteFile
from femfatigue_readers.io.jit import Words
from femfatigue_readers.results import IndexArray

SHORT, LONG, FLOAT32, FLOAT64 = range(4)  # the last field of a block's header


@dataclass(frozen=True)
class Block:
    """A block's records: their byte range, their encoding, and the count that the header claims."""

    start: int
    stop: int
    encoding: int
    claimed: int | None

    @property
    def is_binary(self) -> bool:
        return self.encoding >= FLOAT32

    @property
    def id_width(self) -> int:
        return 5 if self.encoding == SHORT else 10


@cache
def row_type(encoding: int, columns: int) -> np.dtype[np.void]:
    """A node's number and its values, as binary blocks store them."""
    return np.dtype([("id", "<i4"), ("values", "<f4" if encoding == FLOAT32 else "<f8", columns)])


def rows(file: ByteFile, block: Block, columns: int) -> Iterator[NDArray[np.void]]:
    """The nodes or nodal results of a block, as arrays of `row_type`."""
    dtype = row_type(block.encoding, columns)
    if block.is_binary:
        length = files.CHUNK_BYTES // dtype.itemsize * dtype.itemsize
        for start in range(block.start, block.stop, length):
            yield np.frombuffer(file.read(start, min(length, block.stop - start)), dtype)
        return
    for start, text in _read_whole_rows(file, block, columns):
        most = len(text) // (block.id_width + 3 * columns) + 1
        ids, values = np.empty(most, np.int32), np.empty((most, columns))
        count, bad = parse_rows(np.frombuffer(text, np.uint8), block.id_width, ids, values)
        if bad >= 0:
            raise file.damaged(start + bad, f"expected a node number and {columns} values")
        piece = np.empty(count, dtype)
        piece["id"], piece["values"] = ids[:count], values[:count]
        yield piece


def _read_whole_rows(file: ByteFile, block: Block, columns: int) -> Iterator[tuple[int, bytes]]:
    """Yield the offset and text of each piece of an ASCII block, with no row split between two."""
    held = b""
    for start, text in file.whole_lines(block.start, block.stop):
        is_last = start + len(text) >= block.stop
        start, text, held = start - len(held), held + text, b""
        if columns > VALUES_PER_LINE and not is_last:
            last_row = text.rfind(b"\n -1") + 1
            text, held = text[:last_row], text[last_row:]
        if text:
            yield start, text


def element_words(file: ByteFile, block: Block) -> Words:
    """Every element's number, type, group, material and nodes, end to end."""
    if block.is_binary:
        return np.frombuffer(file.read(block.start, block.stop - block.start), "<i4")
    pieces, owed = [np.empty(0, np.int32)], 0
    for start, text in file.whole_lines(block.start, block.stop):
        words = np.empty(len(text) // 3, np.int32)
        count, owed, bad = parse_elements(
            np.frombuffer(text, np.uint8), block.id_width, owed, words
        )
        if bad >= 0:
            raise file.damaged(start + bad, "expected an element of type 1 to 12 and its nodes")
        pieces.append(words[:count].copy())
    if owed:
        raise file.damaged(block.stop, "the last element lacks nodes")
    return np.concatenate(pieces)


def element_starts(words: Words) -> tuple[IndexArray, int]:
    """Where each leading whole element starts in `words`, and where the last one ends."""
    starts = np.empty(len(words) // ELEMENT_HEAD, np.int64)
    words = words.view()
    words.flags.writeable = False  # one compiled signature serves both encodings
    count, end = walk_elements(words, starts)
    return starts[:count], end
