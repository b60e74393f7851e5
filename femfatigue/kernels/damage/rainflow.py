"""Count the rainflow cycles of a repeating history by the four-point rule (ASTM E1049, 5.4.5).

The residue that is left at the end is joined to a copy of itself and counted again, which closes
its cycles.
"""

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue.kernels.simd.compiling import compiled, entry_point, inlined

_PIECE = 4096


@inlined
def _copy_reversals(signal: FloatArray, length: int, points: FloatArray) -> int:
    """Copy the two ends and every peak and valley to `points`, which may be `signal` itself."""
    count, trend, last = 0, 0, signal[0]
    points[0] = last
    for k in range(1, length):
        value = signal[k]
        sign = int(value > last) - int(value < last)
        count += (sign != 0) & (sign != trend)
        trend = sign if sign != 0 else trend
        points[count] = last = value
    return count + 1


@inlined
def _close_cycles(
    points: FloatArray, length: int, cycles: FloatArray, found: int
) -> tuple[int, int]:
    """Move closed cycles to `cycles`. Return the length of the residue and the number of cycles."""
    left = 0
    for k in range(length):
        new = points[k]
        while left >= 3:
            start, end = points[left - 2], points[left - 1]
            size = abs(end - start)
            if (size > abs(new - end)) | (size > abs(start - points[left - 3])):
                break
            cycles[found, 0], cycles[found, 1] = start, end
            found, left = found + 1, left - 2
        points[left] = new
        left += 1
    return left, found


@compiled
def count_into(signal: FloatArray, length: int, points: FloatArray, cycles: FloatArray) -> int:
    """Count the cycles of one repeat of a signal.

    Args:
        signal: The signal, of which the first `length` values are counted.
        points: (2 * length,) a work array, which may be `signal` itself.
        cycles: (length, 2) receives the two reversals of each cycle.

    Returns:
        The number of cycles.
    """
    left, found = _close_cycles(points, _copy_reversals(signal, length, points), cycles, 0)
    for k in range(left):
        points[left + k] = points[k]
    return _close_cycles(points, _copy_reversals(points, 2 * left, points), cycles, found)[1]


@entry_point
def _count(signal: FloatArray, points: FloatArray, cycles: FloatArray) -> int:
    """Count in pieces that fit the processor's cache. Fill `cycles` with amplitude and mean."""
    start = left = found = 0
    while start < len(signal):
        length = min(max(_PIECE, left), len(signal) - start)
        for k in range(length):
            points[left + k] = signal[start + k]
        start += length
        left, found = _close_cycles(
            points, _copy_reversals(points, left + length, points), cycles, found
        )
    found += count_into(points, left, points, cycles[found:])
    for k in range(found):
        one, other = cycles[k, 0], cycles[k, 1]
        cycles[k, 0], cycles[k, 1] = 0.5 * abs(other - one), 0.5 * (other + one)
    return found


def count_cycles(signal: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Count the full rainflow cycles in one repeat of a signal.

    Args:
        signal: (steps,) finite values in any unit.

    Returns:
        The amplitudes and the means, each (cycles,), in the signal's unit.
    """
    signal = np.require(signal, np.float64, ["C", "W", "A", "E"])
    if signal.ndim != 1 or not len(signal) or not np.isfinite(signal).all():
        raise ValueError("The signal cannot be counted. Give a row of one or more finite numbers.")
    cycles = np.empty((len(signal), 2))
    amplitudes, means = cycles[: _count(signal, np.empty(2 * len(signal)), cycles)].T
    return amplitudes, means
