"""Parses the ASCII records of an .frd file with compiled code.

The text comes as bytes, in whole lines. numba checks no index, so every read goes through
`_get_byte`, and every write is compared with the length of its array. A parser returns the offset
of the first malformed line, or -1 if there is none.
"""

from math import isnan
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.io.jit import Words, compiled, inlined
from femfatigue_readers.results import Float64Array, IndexArray

Text: TypeAlias = NDArray[np.uint8]

NODES_OF_TYPE = np.array([0, 8, 6, 4, 20, 15, 10, 3, 6, 4, 8, 2, 3])
ELEMENT_HEAD = 4  # The number, type, group and material come before an element's nodes.

_NEWLINE, _RETURN, _SPACE, _PLUS, _MINUS, _POINT, _COMMA, _HASH = b"\n\r +-.,#"
_ZERO, _ONE, _TWO, _NINE, _OPEN, _CLOSE = b"0129()"
_A, _E, _F, _I, _N = b"aefin"
_LOWER_CASE = 0x20
_NUMBER_WIDTH = 12
VALUES_PER_LINE = 6
_MAX_ID = 2**31 - 1
_POWERS_OF_TEN = np.array([float(10**power) for power in range(309)])
_DIGIT_VALUES = np.array([b - _ZERO if _ZERO <= b <= _NINE else -(10**7) for b in range(256)])


@inlined
def _get_byte(text: Text, at: int) -> int:
    """Return the byte at an offset. Outside the text, return a line end."""
    return int(text[np.uint64(at)]) if 0 <= at < len(text) else _NEWLINE


@inlined
def _starts_record(text: Text, at: int, key: int) -> bool:
    """Tell whether a line starts with a blank, a minus sign and the digit `key`."""
    return (
        _get_byte(text, at) == _SPACE
        and _get_byte(text, at + 1) == _MINUS
        and _get_byte(text, at + 2) == key
    )


@inlined
def _find_next_line(text: Text, at: int) -> int:
    """Return the start of the next line, or -1 if more than blanks remain on the current line."""
    while _get_byte(text, at) == _SPACE or _get_byte(text, at) == _RETURN:
        at += 1
    return at + 1 if _get_byte(text, at) == _NEWLINE else -1


@inlined
def _append_digits(text: Text, at: int, value: int) -> tuple[int, int]:
    """Append the digits at an offset to `value`. Return the new value and the digits' end."""
    while _ZERO <= _get_byte(text, at) <= _NINE:
        value = 10 * value + _get_byte(text, at) - _ZERO
        at += 1
    return value, at


@inlined
def _parse_integer(text: Text, at: int, width: int) -> int:
    """Return the right-aligned whole number in a field of `width` bytes, or -1."""
    stop, value = at + width, 0
    while at < stop - 1 and _get_byte(text, at) == _SPACE:
        at += 1
    for place in range(at, stop):
        if not _ZERO <= _get_byte(text, place) <= _NINE:
            return -1
        value = 10 * value + _get_byte(text, place) - _ZERO
    return value if value <= _MAX_ID else -1


@inlined
def _skip_not_finite(text: Text, at: int) -> int:
    """Return the end of the word NaN, nan(ind) or INF, or -1 for any other word."""
    a = _get_byte(text, at) | _LOWER_CASE
    b = _get_byte(text, at + 1) | _LOWER_CASE
    c = _get_byte(text, at + 2) | _LOWER_CASE
    if not ((a == _N and b == _A and c == _N) or (a == _I and b == _N and c == _F)):
        return -1
    return (
        at + 8 if _get_byte(text, at + 3) == _OPEN and _get_byte(text, at + 7) == _CLOSE else at + 3
    )


@inlined
def _parse_number(text: Text, field: int) -> tuple[float, int]:
    """Return a number and its end, which is -1 if the number is malformed.

    The width of a number is not fixed, because CalculiX on Windows writes three-digit exponents.
    """
    at = field
    while _get_byte(text, at) == _SPACE:
        at += 1
    sign = -1.0 if _get_byte(text, at) == _MINUS else 1.0
    first = at + (_get_byte(text, at) == _MINUS or _get_byte(text, at) == _PLUS)
    mantissa, point = _append_digits(text, first, 0)
    if point == first:
        return np.nan, _skip_not_finite(text, first)
    if _get_byte(text, point) != _POINT and _get_byte(text, point) != _COMMA:
        return np.nan, -1
    if _get_byte(text, point + 1) == _HASH:  # Windows writes NaN in forms such as 1.#QNANE+000.
        sign, at = np.nan, point + 6
    else:
        mantissa, at = _append_digits(text, point + 1, mantissa)
    if at - first > 19:  # The mantissa cannot hold so many digits.
        return np.nan, -1
    power = point + 1 - at
    if _get_byte(text, at) | _LOWER_CASE == _E:
        exponent, stop = _append_digits(text, at + 2, 0)
        if _get_byte(text, stop) == _POINT or _get_byte(text, stop) == _COMMA:
            exponent, stop = exponent // 10, stop - 1  # The last digit starts the next number.
        exponent_sign = _get_byte(text, at + 1)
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
def _parse_digit(text: Text, at: int) -> int:
    """Return a digit's value. Any other byte gives a value that makes the whole number negative."""
    return int(_DIGIT_VALUES[_get_byte(text, at)])


@inlined
def _parse_usual_number(text: Text, at: int) -> float:
    """Parse a field such as -1.23456E+01 faster than `_parse_number`. Other forms give NaN."""
    mantissa = _parse_digit(text, at + 1)
    for place in range(3, 8):
        mantissa = 10 * mantissa + _parse_digit(text, at + place)
    exponent = 10 * _parse_digit(text, at + 10) + _parse_digit(text, at + 11)
    sign, exponent_sign = _get_byte(text, at), _get_byte(text, at + 9)
    is_usual = (
        ((sign == _SPACE) | (sign == _MINUS))
        & (_get_byte(text, at + 2) == _POINT)
        & (_get_byte(text, at + 8) | _LOWER_CASE == _E)
        & ((exponent_sign == _PLUS) | (exponent_sign == _MINUS))
        & ((_get_byte(text, at + 12) <= _SPACE) | (_get_byte(text, at + 12) == _MINUS))
    )
    if not is_usual or mantissa < 0 or exponent < 0:
        return np.nan
    power = (exponent if exponent_sign == _PLUS else -exponent) - 5
    signed = (-1.0 if sign == _MINUS else 1.0) * mantissa
    return float(signed * _POWERS_OF_TEN[power] if power >= 0 else signed / _POWERS_OF_TEN[-power])


@compiled
def parse_rows(text: Text, id_width: int, ids: Words, values: Float64Array) -> tuple[int, int]:
    """Parse the ' -1' records of a block of nodes or nodal results.

    A row of more than six values continues in ' -2' lines, which leave the node's number blank.

    Args:
        text: (bytes,) whole lines.
        id_width: The number of characters of a node's number, 5 or 10.
        ids: (rows,) receives the node numbers.
        values: (rows, columns) receives the values.

    Returns:
        The number of rows parsed, and the offset of the first malformed line or -1.
    """
    line = row = 0
    while line < len(text):
        node = _parse_integer(text, line + 3, id_width)
        if node < 0 or row >= min(len(ids), len(values)) or not _starts_record(text, line, _ONE):
            return row, line
        ids[row] = node
        at = line + 3 + id_width
        for column in range(values.shape[1]):
            if column >= VALUES_PER_LINE and _find_next_line(text, at) >= 0:
                following = _find_next_line(text, at)
                if column % VALUES_PER_LINE or not _starts_record(text, following, _TWO):
                    return row, line
                line, at = following, following + 3 + id_width
            value, end = _parse_usual_number(text, at), at + _NUMBER_WIDTH
            if isnan(value):
                value, end = _parse_number(text, at)
                if end < 0:
                    return row, line
            values[row, column], at = value, end
        at = _find_next_line(text, at)
        if at < 0:
            return row, line
        line, row = at, row + 1
    return row, -1


@compiled
def parse_elements(text: Text, id_width: int, nodes_due: int, words: Words) -> tuple[int, int, int]:
    """Turn ASCII element records into the words of the binary layout.

    Args:
        text: (bytes,) whole lines.
        id_width: The number of characters of a node's or element's number, 5 or 10.
        nodes_due: How many nodes of its last element the previous text did not list.
        words: (words,) receives the number, type, group, material and nodes of each element.

    Returns:
        The number of words written, `nodes_due` for the next text, and the offset of the first
        malformed line or -1.
    """
    line = count = 0
    while line < len(text):
        at = line + 3
        if nodes_due == 0:
            number, kind = (
                _parse_integer(text, at, id_width),
                _parse_integer(text, at + id_width, 5),
            )
            known = number >= 0 and 0 < kind < len(NODES_OF_TYPE)
            if not (known and _starts_record(text, line, _ONE)) or count + 4 > len(words):
                return count, nodes_due, line
            # Old files give the material's name, which is read as 0.
            material = max(_parse_integer(text, at + id_width + 10, 5), 0)
            words[count], words[count + 1] = number, kind
            words[count + 2], words[count + 3] = 0, material
            count, nodes_due = count + ELEMENT_HEAD, NODES_OF_TYPE[kind]
            while _get_byte(text, at) != _NEWLINE:
                at += 1
        elif _starts_record(text, line, _TWO):
            while _find_next_line(text, at) < 0:
                node = _parse_integer(text, at, id_width)
                if node < 0 or nodes_due == 0 or count >= len(words):
                    return count, nodes_due, line
                words[count] = node
                count, nodes_due, at = count + 1, nodes_due - 1, at + id_width
        else:
            return count, nodes_due, line
        line = _find_next_line(text, at)
    return count, nodes_due, -1


@compiled
def walk_elements(words: Words, starts: IndexArray) -> tuple[int, int]:
    """Fill `starts` with the word at which each complete element starts.

    Returns:
        The number of elements before the first word that starts no element, and that word's index.
    """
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
