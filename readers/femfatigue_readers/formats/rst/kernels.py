"""Compiled loops over the records of an .rst file.

A record is its length in 4-byte words, a word of flags, the data, and the length again. numba
checks no index, so each record's bounds are checked before its data is touched.
"""

from math import cos, radians, sin
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.io.jit import Words, compiled, inlined
from femfatigue_readers.results import FloatArray, IndexArray

Table: TypeAlias = NDArray[Any]

BIT_SPARSE, WINDOW_SPARSE, ZLIB, HALF_SIZE, INTEGER = 0x08, 0x10, 0x20, 0x40, 0x80
FRAME = 3  # words of a record that are not data
DAMAGED, ZIPPED, UNKNOWN_PACKING = -1, -2, -3


@inlined
def _length(words: Words, at: int) -> int:
    """The number of data words, or DAMAGED if no whole record starts here."""
    if at < 0 or at > len(words) - FRAME:
        return DAMAGED
    length = np.int64(words[at])
    if length <= 0 or length > len(words) - FRAME - at or words[at + 2 + length] != length:
        return DAMAGED
    return length  # type: ignore[return-value]


@inlined
def _item(words: Words, start: int, item: int, halves: int, integer: bool) -> Any:
    """One of the values that begin at word `start`, each `halves` half-words long."""
    if halves == 1:
        return np.float64(np.int16(words[start + item // 2] >> (16 * (item % 2))))
    if halves == 4:
        low, high = words[start + 2 * item], words[start + 2 * item + 1]
        return np.int64((np.int64(high) << 32) | (np.int64(low) & 0xFFFFFFFF)).view(np.float64)
    word = np.int32(words[start + item])
    return np.float64(word) if integer else np.float64(word.view(np.float32))


@inlined
def _bit_sparse(words: Words, at: int, end: int, halves: int, integer: bool, out: Table) -> int:
    """A count, a mask of the values that are not zero, and those values."""
    count, mask, stored = words[at], words[at + 1], 0
    if not 0 <= count <= 32:
        return DAMAGED
    for position in range(count):
        if (mask >> position) & 1:
            if (stored + 1) * halves > 2 * (end - at - 2):
                return DAMAGED
            if position < len(out):
                out[position] = _item(words, at + 2, stored, halves, integer)
            stored += 1
    return count if (stored * halves + 1) // 2 == end - at - 2 else DAMAGED


@inlined
def _window_sparse(words: Words, at: int, end: int, halves: int, integer: bool, out: Table) -> int:
    """A count, a number of windows, and the windows.

    A window is (position, value), (-position, length, values) or (-position, -length, value).
    """
    count, windows = words[at], words[at + 1]
    at += 2
    for _ in range(windows):
        if at + 2 > end:
            return DAMAGED
        single = words[at] > 0
        first, run = abs(0 + words[at]), 1 if single else 0 + words[at + 1]
        at += 1 if single else 2
        stored = max(run, 1) * halves // 2
        if run == 0 or first + abs(run) > count or at + stored > end:
            return DAMAGED
        for item in range(min(abs(run), len(out) - first)):
            out[first + item] = _item(words, at, item if run > 0 else 0, halves, integer)
        at += stored
    return count if count >= 0 and at == end else DAMAGED


@inlined
def _unpack(words: Words, at: int, integer: bool, out: Table) -> int:
    length = _length(words, at)
    if length < 0:
        return DAMAGED
    flags = (words[at + 1] >> 24) & 0xFF
    packing = flags & ~(HALF_SIZE | INTEGER)
    if ((flags & INTEGER) != 0) != integer:
        return DAMAGED
    halves = (2 if integer else 4) // (2 if flags & HALF_SIZE else 1)
    if packing == 0:
        count = 2 * length // halves
        for item in range(min(count, len(out))):
            out[item] = _item(words, at + 2, item, halves, integer)
        return count
    if packing == ZLIB:
        return ZIPPED
    if length < 2:
        return DAMAGED
    if packing == BIT_SPARSE:
        return _bit_sparse(words, at + 2, at + 2 + length, halves, integer, out)
    if packing == WINDOW_SPARSE and halves > 1:
        return _window_sparse(words, at + 2, at + 2 + length, halves, integer, out)
    return UNKNOWN_PACKING


@compiled
def unpack(words: Words, starts: IndexArray, integer: bool, out: Table, counts: IndexArray) -> None:
    """Put each record's head in a row of the zeroed `out`; count its values, or a fault."""
    for row in range(len(starts)):
        counts[row] = _unpack(words, starts[row], integer, out[row])


@compiled
def follow(words: Words, at: int, starts: IndexArray) -> tuple[int, int]:
    """Fill `starts` with the places of consecutive whole records. Returns (count, end)."""
    for row in range(len(starts)):
        length = _length(words, at)
        if length < 0:
            return row, at
        starts[row] = at
        at += length + FRAME
    return len(starts), at


@inlined
def _turn(a: float, b: float, ab: float, ac: float, bc: float, degrees: float) -> Any:
    """The components aa, bb, ab, ac, bc before axis a was turned toward b about c."""
    c, s = cos(radians(degrees)), sin(radians(degrees))
    return (
        c * c * a + s * s * b - 2 * c * s * ab,
        s * s * a + c * c * b + 2 * c * s * ab,
        c * s * (a - b) + (c * c - s * s) * ab,
        c * ac - s * bc,
        s * ac + c * bc,
    )


@compiled
def add_corners(
    corners: IndexArray,
    stress: FloatArray,
    strides: IndexArray,
    angles: FloatArray,
    angle_strides: IndexArray,
    sums: FloatArray,
) -> None:
    """Add each element's corner stresses, in global axes, to `sums`, whose last column counts.

    `corners` (elements, 8) holds rows of `sums`, or -1. A corner's values begin at its position
    times the element's stride. The angles turn the element's frame about z, then x, then y.
    """
    for element in range(len(corners)):
        for corner in range(corners.shape[1]):
            row = corners[element, corner]
            if row < 0:
                continue
            s, at = stress[element], corner * strides[element]
            xx, yy, zz, xy, yz, xz = s[at], s[at + 1], s[at + 2], s[at + 3], s[at + 4], s[at + 5]
            turns, at = angles[element], corner * angle_strides[element]
            if turns[at + 2] != 0:
                zz, xx, xz, yz, xy = _turn(zz, xx, xz, yz, xy, turns[at + 2])
            if turns[at + 1] != 0:
                yy, zz, yz, xy, xz = _turn(yy, zz, yz, xy, xz, turns[at + 1])
            if turns[at] != 0:
                xx, yy, xy, xz, yz = _turn(xx, yy, xy, xz, yz, turns[at])
            for column, value in enumerate((xx, yy, zz, xy, yz, xz, 1.0)):
                sums[row, column] += value
