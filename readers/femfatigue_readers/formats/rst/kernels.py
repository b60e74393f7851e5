"""Unpacks the records of an .rst file and sums their stresses, with compiled code.

A record consists of its length in 4-byte words, a word of flags, the data, and the length again.
numba checks no index, so the bounds of each record are checked before its data is read.
"""

from math import cos, radians, sin
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.io.jit import Words, compiled, inlined
from femfatigue_readers.results import Float64Array, IndexArray

Table: TypeAlias = NDArray[Any]

BIT_SPARSE, WINDOW_SPARSE, ZLIB, HALF_SIZE, INTEGER = 0x08, 0x10, 0x20, 0x40, 0x80
FRAME = 3  # Three words of a record are not data.
DAMAGED, ZIPPED, UNKNOWN_PACKING = -1, -2, -3


@inlined
def _read_length(words: Words, at: int) -> int:
    """Return a record's number of data words, or DAMAGED if no complete record starts at `at`."""
    if at < 0 or at > len(words) - FRAME:
        return DAMAGED
    length = np.int64(words[at])
    if length <= 0 or length > len(words) - FRAME - at or words[at + 2 + length] != length:
        return DAMAGED
    return length  # type: ignore[return-value]


@inlined
def _read_value(words: Words, start: int, item: int, half_words: int, integer: bool) -> Any:
    """Return one of the values that begin at word `start`. Each is `half_words` half-words long."""
    if half_words == 1:
        return np.float64(np.int16(words[start + item // 2] >> (16 * (item % 2))))
    if half_words == 4:
        low, high = words[start + 2 * item], words[start + 2 * item + 1]
        return np.int64((np.int64(high) << 32) | (np.int64(low) & 0xFFFFFFFF)).view(np.float64)
    word = np.int32(words[start + item])
    return np.float64(word) if integer else np.float64(word.view(np.float32))


@inlined
def _unpack_bit_sparse(
    words: Words, at: int, end: int, half_words: int, integer: bool, out: Table
) -> int:
    """Unpack a record that holds a count, a bit mask of the nonzero values, and those values."""
    count, mask, stored = words[at], words[at + 1], 0
    if not 0 <= count <= 32:
        return DAMAGED
    for position in range(count):
        if (mask >> position) & 1:
            if (stored + 1) * half_words > 2 * (end - at - 2):
                return DAMAGED
            if position < len(out):
                out[position] = _read_value(words, at + 2, stored, half_words, integer)
            stored += 1
    return count if (stored * half_words + 1) // 2 == end - at - 2 else DAMAGED


@inlined
def _unpack_window_sparse(
    words: Words, at: int, end: int, half_words: int, integer: bool, out: Table
) -> int:
    """Unpack a record that holds a count, a number of windows, and the windows.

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
        stored = max(run, 1) * half_words // 2
        if run == 0 or first + abs(run) > count or at + stored > end:
            return DAMAGED
        for item in range(min(abs(run), len(out) - first)):
            out[first + item] = _read_value(words, at, item if run > 0 else 0, half_words, integer)
        at += stored
    return count if count >= 0 and at == end else DAMAGED


@inlined
def _unpack_record(words: Words, at: int, integer: bool, out: Table) -> int:
    """Put a record's first values into `out`. Return its number of values, or a fault's code."""
    length = _read_length(words, at)
    if length < 0:
        return DAMAGED
    flags = (words[at + 1] >> 24) & 0xFF
    packing = flags & ~(HALF_SIZE | INTEGER)
    if ((flags & INTEGER) != 0) != integer:
        return DAMAGED
    half_words = (2 if integer else 4) // (2 if flags & HALF_SIZE else 1)
    if packing == 0:
        count = 2 * length // half_words
        for item in range(min(count, len(out))):
            out[item] = _read_value(words, at + 2, item, half_words, integer)
        return count
    if packing == ZLIB:
        return ZIPPED
    if length < 2:
        return DAMAGED
    if packing == BIT_SPARSE:
        return _unpack_bit_sparse(words, at + 2, at + 2 + length, half_words, integer, out)
    if packing == WINDOW_SPARSE and half_words > 1:
        return _unpack_window_sparse(words, at + 2, at + 2 + length, half_words, integer, out)
    return UNKNOWN_PACKING


@compiled
def unpack_records(
    words: Words, starts: IndexArray, integer: bool, out: Table, counts: IndexArray
) -> None:
    """Unpack the first values of many records.

    Args:
        words: (words,) the whole file.
        starts: (records,) the word at which each record starts.
        integer: True if the records hold integers.
        out: (records, width) zeros, which receive the first values of each record.
        counts: (records,) receives each record's number of values, or else DAMAGED, ZIPPED or
            UNKNOWN_PACKING.
    """
    for row in range(len(starts)):
        counts[row] = _unpack_record(words, starts[row], integer, out[row])


@compiled
def follow_records(words: Words, at: int, starts: IndexArray) -> tuple[int, int]:
    """Fill `starts` with the first words of the consecutive records that begin at word `at`.

    Returns:
        The number of complete records found, and the word after the last of them.
    """
    for row in range(len(starts)):
        length = _read_length(words, at)
        if length < 0:
            return row, at
        starts[row] = at
        at += length + FRAME
    return len(starts), at


@inlined
def _turn_back(a: float, b: float, ab: float, ac: float, bc: float, degrees: float) -> Any:
    """Return the components aa, bb, ab, ac, bc before axis a was turned toward b about c."""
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
    stress: Float64Array,
    strides: IndexArray,
    angles: Float64Array,
    angle_strides: IndexArray,
    sums: Float64Array,
) -> None:
    """Turn the elements' corner stresses into global axes, and add them to `sums`.

    Args:
        corners: (elements, 8) each corner's row in `sums`, or -1 to skip the corner.
        stress: (elements, values) the stress records, in the elements' axes and the file's unit.
        strides: (elements,) the number of values for each corner in `stress`.
        angles: (elements, values) Euler angles in degrees, which turn the element's axes about z,
            then x, then y.
        angle_strides: (elements,) 3 if each corner has separate angles, or 0 if all share them.
        sums: (rows, 7) the sums of xx, yy, zz, xy, yz and xz, and the number of corners added.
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
                zz, xx, xz, yz, xy = _turn_back(zz, xx, xz, yz, xy, turns[at + 2])
            if turns[at + 1] != 0:
                yy, zz, yz, xy, xz = _turn_back(yy, zz, yz, xy, xz, turns[at + 1])
            if turns[at] != 0:
                xx, yy, xy, xz, yz = _turn_back(xx, yy, xy, xz, yz, turns[at])
            for column, value in enumerate((xx, yy, zz, xy, yz, xz, 1.0)):
                sums[row, column] += value
