"""Reads the records of one ASCII or binary block of an .frd file, in pieces of bounded size."""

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

SHORT, LONG, FLOAT32, FLOAT64 = range(4)  # The last field of a block's header is its encoding.


@dataclass(frozen=True)
class Block:
    """The place and the encoding of one block's records.

    Attributes:
        start: The byte at which the first record begins.
        stop: The byte after the last record.
        encoding: SHORT or LONG for ASCII, FLOAT32 or FLOAT64 for binary.
        announced_count: The number of records according to the header, if the header gives one.
    """

    start: int
    stop: int
    encoding: int
    announced_count: int | None

    @property
    def is_binary(self) -> bool:
        return self.encoding >= FLOAT32

    @property
    def id_width(self) -> int:
        return 5 if self.encoding == SHORT else 10


@cache
def make_row_dtype(encoding: int, columns: int) -> np.dtype[np.void]:
    """Return the NumPy type of a binary row: a node's number, followed by `columns` values."""
    return np.dtype([("id", "<i4"), ("values", "<f4" if encoding == FLOAT32 else "<f8", columns)])


def read_rows(file: ByteFile, block: Block, columns: int) -> Iterator[NDArray[np.void]]:
    """Read a block of nodes or of nodal results, piece by piece.

    Args:
        file: The open file.
        block: The block to read.
        columns: The number of values that follow each node's number.

    Yields:
        (rows,) records with the fields "id" and "values", in the file's units.
    """
    dtype = make_row_dtype(block.encoding, columns)
    if block.is_binary:
        length = files.CHUNK_BYTES // dtype.itemsize * dtype.itemsize
        for start in range(block.start, block.stop, length):
            yield np.frombuffer(file.read(start, min(length, block.stop - start)), dtype)
        return
    for start, text in _read_whole_rows(file, block, columns):
        max_rows = len(text) // (block.id_width + 3 * columns) + 1
        ids, values = np.empty(max_rows, np.int32), np.empty((max_rows, columns))
        count, bad_line = parse_rows(np.frombuffer(text, np.uint8), block.id_width, ids, values)
        if bad_line >= 0:
            raise file.damaged(start + bad_line, f"expected a node number and {columns} values")
        piece = np.empty(count, dtype)
        piece["id"], piece["values"] = ids[:count], values[:count]
        yield piece


def _read_whole_rows(file: ByteFile, block: Block, columns: int) -> Iterator[tuple[int, bytes]]:
    """Yield the offset and text of each piece of an ASCII block, with no row split between two."""
    carried = b""
    for start, text in file.iter_whole_lines(block.start, block.stop):
        is_last = start + len(text) >= block.stop
        start, text, carried = start - len(carried), carried + text, b""
        if columns > VALUES_PER_LINE and not is_last:
            last_row = text.rfind(b"\n -1") + 1
            text, carried = text[:last_row], text[last_row:]
        if text:
            yield start, text


def read_element_words(file: ByteFile, block: Block) -> Words:
    """Read a block of elements as the 4-byte words of the binary layout.

    Returns:
        (words,) the number, type, group, material and nodes of each element in turn.
    """
    if block.is_binary:
        return np.frombuffer(file.read(block.start, block.stop - block.start), "<i4")
    pieces, nodes_due = [np.empty(0, np.int32)], 0
    for start, text in file.iter_whole_lines(block.start, block.stop):
        words = np.empty(len(text) // 3, np.int32)
        count, nodes_due, bad_line = parse_elements(
            np.frombuffer(text, np.uint8), block.id_width, nodes_due, words
        )
        if bad_line >= 0:
            raise file.damaged(
                start + bad_line, "expected an element of type 1 to 12 and its nodes"
            )
        pieces.append(words[:count].copy())
    if nodes_due:
        raise file.damaged(block.stop, "the last element lacks nodes")
    return np.concatenate(pieces)


def find_element_starts(words: Words) -> tuple[IndexArray, int]:
    """Find the elements at the beginning of `words`, up to the first word that starts no element.

    Args:
        words: (words,) element records, as from `read_element_words`.

    Returns:
        (elements,) the word at which each complete element starts, and the word after the last one.
    """
    starts = np.empty(len(words) // ELEMENT_HEAD, np.int64)
    words = words.view()
    words.flags.writeable = False  # This lets one compiled signature serve both encodings.
    count, end = walk_elements(words, starts)
    return starts[:count], end
