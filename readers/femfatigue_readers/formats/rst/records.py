"""A memory-mapped .rst file as records. Places count 4-byte words from the start of the file."""

import mmap
import os
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.rst import kernels
from femfatigue_readers.formats.rst.kernels import Table
from femfatigue_readers.io.jit import Words
from femfatigue_readers.io.limits import check_unpacked
from femfatigue_readers.results import IndexArray

_UNCOMPRESSED = "Solve again with the command /FCOMP,RST,0, which turns compression off."
_SMALL_RECORD = 1 << 22  # values that a record may have, however small the file
_ZLIB_RATIO = 64


class Records:
    """Reads records of any packing. Safe for many threads."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as stream:
            self._opened_as = _stamp(os.fstat(stream.fileno()))
            self.size = self._opened_as[0]
            data = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) if self.size else b""
        self.words: Words = np.frombuffer(data, "<i4", self.size // 4)
        self.most_records = len(self.words) // (kernels.FRAME + 1)
        self._most_values = max(len(self.words), _SMALL_RECORD)

    def close(self) -> None:
        """Let go of the map, which ends when the last thread has done with it."""
        self.words = np.frombuffer(b"", "<i4")

    def check_unchanged(self) -> None:
        """Call before reading: touching the map of a file that has shrunk ends the process."""
        if _stamp(self.path.stat()) != self._opened_as:
            raise ReadError(
                f"{self.path}: the file changed while it was being read. "
                "Wait for the solver to finish."
            )

    def table(self, starts: IndexArray, width: int, *, integer: bool) -> tuple[Table, IndexArray]:
        """(records, width) the head of each record, padded with zeros, and each one's count."""
        if len(starts) > self.most_records:
            raise self.damaged(starts[0], f"{len(starts):,} records are announced")
        values, counts = _unpack(self.words, starts, width, integer)
        zipped = np.flatnonzero(counts == kernels.ZIPPED)
        if len(zipped):
            values[zipped], counts[zipped] = _unpack(*self._inflate(starts[zipped]), width, integer)
        if len(counts) and counts.min() < 0:
            at = int(starts[counts.argmin()])
            if counts.min() == kernels.UNKNOWN_PACKING:
                raise ReadError(
                    f"{self.path}, byte {4 * at}: a record has the unknown packing "
                    f"0x{int(self.words[at + 1]) >> 24 & 0xFF:02x}. {_UNCOMPRESSED}"
                )
            raise self.damaged(at, "a record is malformed")
        return values, counts

    def record(self, at: int, least: int = 0, *, integer: bool = True) -> Table:
        """All the values of one record, which must have at least `least`."""
        starts = np.array([at], np.int64)
        count = int(self.table(starts, 0, integer=integer)[1][0])
        if not least <= count <= self._most_values:
            raise self.damaged(at, f"a record has {count} values")
        values: Table = self.table(starts, count, integer=integer)[0][0]
        return values

    def pointers(self, at: int, count: int) -> IndexArray:
        """A record of `count` 64-bit pointers."""
        return self.record(at, 2 * count)[: 2 * count].view(np.int64)

    def following(self, at: int, count: int) -> IndexArray:
        """The places of `count` consecutive records."""
        if not 0 <= count <= self.most_records:
            raise self.damaged(at, f"{count:,} records are announced")
        starts = np.empty(count, np.int64)
        found, end = kernels.follow(self.words, at, starts)
        if found < count:
            raise self.damaged(end, "a record is malformed")
        return starts

    def damaged(self, at: int, problem: str) -> ReadError:
        return ReadError(
            f"{self.path}, byte {4 * int(at)}: {problem}. "
            "The file is damaged: copy it again or rerun the solver."
        )

    def _inflate(self, starts: IndexArray) -> tuple[Words, IndexArray]:
        """zlib records as plain ones in a new array, and their places there."""
        words, plain, places = self.words, bytearray(), []
        for at in starts.tolist():
            stream, data = zlib.decompressobj(), b""
            packed = words[at + 2 : at + 2 + int(words[at])].tobytes()
            with suppress(zlib.error):
                data = stream.decompress(packed, _SMALL_RECORD * 8 + _ZLIB_RATIO * len(packed))
            check_unpacked(self.path, len(plain) + len(data), self.size, _ZLIB_RATIO)
            if not data or not stream.eof:
                raise ReadError(
                    f"{self.path}, byte {4 * at}: a zlib record is damaged or too large. "
                    f"Copy the file again. If that fails too: {_UNCOMPRESSED}"
                )
            data += bytes(-len(data) % 4)
            length = (len(data) // 4).to_bytes(4, "little")
            flags = (int(words[at + 1]) >> 24) & 0xFF & ~kernels.ZLIB
            places.append(len(plain) // 4)
            plain += length + bytes((0, 0, 0, flags)) + data + length
        return np.frombuffer(memoryview(plain).toreadonly(), "<i4"), np.array(places, np.int64)


class Header:
    """A record of integers, numbered from 1 as in Ansys's manual. Older files lack late items."""

    def __init__(self, records: Records, at: int, least: int) -> None:
        self._items: list[int] = records.record(at, least)[:200].tolist()

    def __getitem__(self, number: int) -> int:
        return self._items[number - 1] if number <= len(self._items) else 0

    def pointer(self, low: int, high: int | None = None) -> int:
        """The pointer whose halves are these items; by default the high half follows the low."""
        return (self[low + 1 if high is None else high] << 32) | (self[low] & 0xFFFFFFFF)


def text_of(words: NDArray[Any]) -> str:
    """Characters packed four to an integer, the first in the highest byte."""
    return words.astype(">i4").tobytes().decode("latin-1")


def _unpack(
    words: Words, starts: IndexArray, width: int, integer: bool
) -> tuple[Table, IndexArray]:
    values = np.zeros((len(starts), width), np.int32 if integer else np.float64)
    counts = np.empty(len(starts), np.int64)
    kernels.unpack(words, starts, integer, values, counts)
    return values, counts


def _stamp(status: os.stat_result) -> tuple[int, int]:
    return status.st_size, status.st_mtime_ns
