"""Compiled parsers of .frd records.

Text comes as whole lines of bytes. numba checks no index, so every read goes through `_at` and
every write is compared with its array's length. A parser returns the offset of a bad line, or -1.
"""

from math import isnan
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.io.jit import Words, compiled, inlined
from femfatigue_readers.results import FloatArray, IndexArray

Text: TypeAlias = NDArray[np.uint8]

NODES_OF_TYPE = np.array([0, 8, 6, 4, 20, 15, 10, 3, 6, 4, 8, 2, 3])
ELEMENT_HEAD = 4  # number, type, group and material come before an element's nodes

_NEWLINE, _RETURN, _SPACE, _PLUS, _MINUS, _POINT, _COMMA, _HASH = b"\n\r +-.,#"
_ZERO, _ONE, _TWO, _NINE, _OPEN, _CLOSE = b"0129()"
_A, _E, _F, _I, _N = b"aefin"
_LOWER_CASE = 0x20
_NUMBER_WIDTH = 12
VALUES_PER_LINE = 6
_LARGEST_ID = 2**31 - 1
_POWERS_OF_TEN = np.array([float(10**power) for power in range(309)])
_DIGIT_VALUES = np.array([b - _ZERO if _ZERO <= b <= _NINE else -(10**7) for b in range(256)])


@inlined
def _at(text: Text, at: int) -> int:
    return int(text[np.uint64(at)]) if 0 <= at < len(text) else _NEWLINE


@inlined
def _starts_record(text: Text, at: int, key: int) -> bool:
    return _at(text, at) == _SPACE and _at(text, at + 1) == _MINUS and _at(text, at + 2) == key


@inlined
def _next_line(text: Text, at: int) -> int:
    """Where the next line starts, or -1 if more than blanks remain on this one."""
    while _at(text, at) == _SPACE or _at(text, at) == _RETURN:
        at += 1
    return at + 1 if _at(text, at) == _NEWLINE else -1


@inlined
def _digits(text: Text, at: int, value: int) -> tuple[int, int]:
    """`value` with the digits from `at` appended, and where they end."""
    while _ZERO <= _at(text, at) <= _NINE:
        value = 10 * value + _at(text, at) - _ZERO
        at += 1
    return value, at


@inlined
def _integer(text: Text, at: int, width: int) -> int:
    """The right-aligned whole number in a field, or -1."""
    stop, value = at + width, 0
    while at < stop - 1 and _at(text, at) == _SPACE:
        at += 1
    for place in range(at, stop):
        if not _ZERO <= _at(text, place) <= _NINE:
            return -1
        value = 10 * value + _at(text, place) - _ZERO
    return value if value <= _LARGEST_ID else -1


@inlined
def _after_not_finite(text: Text, at: int) -> int:
    """Where NaN, nan(ind) or INF ends, or -1 for any other word."""
    a = _at(text, at) | _LOWER_CASE
    b = _at(text, at + 1) | _LOWER_CASE
    c = _at(text, at + 2) | _LOWER_CASE
    if not ((a == _N and b == _A and c == _N) or (a == _I and b == _N and c == _F)):
        return -1
    return at + 8 if _at(text, at + 3) == _OPEN and _at(text, at + 7) == _CLOSE else at + 3


@inlined
def _number(text: Text, field: int) -> tuple[float, int]:
    """A number and where it ends (-1 if malformed). Its width is not fixed on Windows."""
    at = field
    while _at(text, at) == _SPACE:
        at += 1
    sign = -1.0 if _at(text, at) == _MINUS else 1.0
    first = at + (_at(text, at) == _MINUS or _at(text, at) == _PLUS)
    mantissa, point = _digits(text, first, 0)
    if point == first:
        return np.nan, _after_not_finite(text, first)
    if _at(text, point) != _POINT and _at(text, point) != _COMMA:
        return np.nan, -1
    if _at(text, point + 1) == _HASH:  # 1.#QNANE+000 and its kin
        sign, at = np.nan, point + 6
    else:
        mantissa, at = _digits(text, point + 1, mantissa)
    if at - first > 19:  # more digits than the mantissa holds
        return np.nan, -1
    power = point + 1 - at
    if _at(text, at) | _LOWER_CASE == _E:
        exponent, stop = _digits(text, at + 2, 0)
        if _at(text, stop) == _POINT or _at(text, stop) == _COMMA:
            exponent, stop = exponent // 10, stop - 1  # that digit opens the next number
        exponent_sign = _at(text, at + 1)
        if not 4 <= stop - at <= 5 or (exponent_sign != _PLUS and exponent_sign != _MINUS):
            return np.nan, -1
        power += exponent if exponent_sign == _PLUS else -exponent
        at = stop
    elif at - field != _NUMBER_WIDTH:
        return np.nan, -1
    if power >= len(_POWERS_OF_TEN):
        return np.nan, -1
    if power >= 0:
        return sign * mantissa * _POWERS_OF_TEN[power], at
    return sign * mantissa / _POWERS_OF_TEN[min(-power, len(_POWERS_OF_TEN) - 1)], at


@inlined
def _digit(text: Text, at: int) -> int:
    """A digit's value; for any other byte, a number that leaves every sum of digits negative."""
    return int(_DIGIT_VALUES[_at(text, at)])


@inlined
def _usual_number(text: Text, at: int) -> float:
    """What `_number` gives for a field like -1.23456E+01, but sooner; NaN for any other."""
    mantissa = _digit(text, at + 1)
    for place in range(3, 8):
        mantissa = 10 * mantissa + _digit(text, at + place)
    exponent = 10 * _digit(text, at + 10) + _digit(text, at + 11)
    sign, exponent_sign = _at(text, at), _at(text, at + 9)
    is_usual = (
        ((sign == _SPACE) | (sign == _MINUS))
        & (_at(text, at + 2) == _POINT)
        & (_at(text, at + 8) | _LOWER_CASE == _E)
        & ((exponent_sign == _PLUS) | (exponent_sign == _MINUS))
        & ((_at(text, at + 12) <= _SPACE) | (_at(text, at + 12) == _MINUS))
    )
    if not is_usual or mantissa < 0 or exponent < 0:
        return np.nan
    power = (exponent if exponent_sign == _PLUS else -exponent) - 5
    signed = (-1.0 if sign == _MINUS else 1.0) * mantissa
    return float(signed * _POWERS_OF_TEN[power] if power >= 0 else signed / _POWERS_OF_TEN[-power])


@compiled
def parse_rows(text: Text, id_width: int, ids: Words, values: FloatArray) -> tuple[int, int]:
    """Fill `ids` and `values` (rows, columns) from ' -1' records. Returns (rows, bad line).

    A row of more than six values goes on in ' -2' lines, which leave the node's number blank.
    """
    line = row = 0
    while line < len(text):
        node = _integer(text, line + 3, id_width)
        if node < 0 or row >= min(len(ids), len(values)) or not _starts_record(text, line, _ONE):
            return row, line
        ids[row] = node
        at = line + 3 + id_width
        for column in range(values.shape[1]):
            if column >= VALUES_PER_LINE and _next_line(text, at) >= 0:
                following = _next_line(text, at)
                if column % VALUES_PER_LINE or not _starts_record(text, following, _TWO):
                    return row, line
                line, at = following, following + 3 + id_width
            value, end = _usual_number(text, at), at + _NUMBER_WIDTH
            if isnan(value):
                value, end = _number(text, at)
                if end < 0:
                    return row, line
            values[row, column], at = value, end
        at = _next_line(text, at)
        if at < 0:
            return row, line
        line, row = at, row + 1
    return row, -1


@compiled
def parse_elements(text: Text, id_width: int, owed: int, words: Words) -> tuple[int, int, int]:
    """Turn element records into the words of the binary layout.

    `owed` counts the nodes that the previous text left unlisted. Returns (words, owed, bad line).
    """
    line = count = 0
    while line < len(text):
        at = line + 3
        if owed == 0:
            number, kind = _integer(text, at, id_width), _integer(text, at + id_width, 5)
            known = number >= 0 and 0 < kind < len(NODES_OF_TYPE)
            if not (known and _starts_record(text, line, _ONE)) or count + 4 > len(words):
                return count, owed, line
            material = max(_integer(text, at + id_width + 10, 5), 0)  # old files give a name
            words[count], words[count + 1] = number, kind
            words[count + 2], words[count + 3] = 0, material
            count, owed = count + ELEMENT_HEAD, NODES_OF_TYPE[kind]
            while _at(text, at) != _NEWLINE:
                at += 1
        elif _starts_record(text, line, _TWO):
            while _next_line(text, at) < 0:
                node = _integer(text, at, id_width)
                if node < 0 or owed == 0 or count >= len(words):
                    return count, owed, line
                words[count] = node
                count, owed, at = count + 1, owed - 1, at + id_width
        else:
            return count, owed, line
        line = _next_line(text, at)
    return count, owed, -1


@compiled
def walk_elements(words: Words, starts: IndexArray) -> tuple[int, int]:
    """Note where each whole element starts, up to the first non-element. Returns (count, end)."""
    at = count = 0
    while at + ELEMENT_HEAD <= len(words) and count < len(starts):
        kind = words[at + 1]
        if not 0 < kind < len(NODES_OF_TYPE):
            break
        stop = at + ELEMENT_HEAD + NODES_OF_TYPE[kind]
        if stop > len(words):
            break
        starts[count] = at
        at, count = stop, count + 1
    return count, at
