"""The von Mises stress with a sign, and its damage.

The sign is that of the hydrostatic stress p. In shear, p is too small to decide and the sign is
open. Such a step takes the sign of its deviator along a heading, which is the largest of the open
steps. The heading can point either way, and the way that does more damage counts. Between open and
decided steps the two signs are blended, so that a little axial stress changes the damage little.
"""

from math import sqrt

from femfatigue._core.arrays import FloatArray
from femfatigue.kernels.damage.counting import Counting
from femfatigue.kernels.damage.miner import miner_sum
from femfatigue.kernels.damage.rainflow import count_into
from femfatigue.kernels.damage.signals import copy_turns
from femfatigue.kernels.history.layout import TILE, Offset, hydrostatic_at, step_at, tile_at, winner
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import WIDTH, Lanes, splat, store, where
from femfatigue.kernels.simd.tensor import SQRT3, TINY, Deviator, dot, plus

_OPEN, _DECIDED = 0.02, 0.06
"""The sign is open up to the first |3p| over von Mises stress, and follows p from the second."""
_ZERO = (0.0, 0.0, 0.0, 0.0, 0.0)
_TIE_BREAK = (2.3e-4, 3.7e-4, 5.9e-4, 4.3e-4, 1.3e-4)
"""An arbitrary small deviator. It decides ties, which the order of the steps would decide else."""
_SECOND = 0.0137
"""The weight of a second heading, which signs the open steps at right angles to the first."""


@inlined
def _size_of(offset: Offset) -> float:
    return max(sqrt(dot(offset.deviator, offset.deviator)), offset.scale)


@inlined
def _read_tile(history: FloatArray, offset: Offset, tile: int) -> tuple[Deviator, Lanes, Lanes]:
    """The whole deviators over `_size_of`, their von Mises stress, and p's sign from -1 to 1."""
    size = _size_of(offset)
    shift, scale = plus(_ZERO, 1.0 / size, offset.deviator), offset.scale / size
    deviator = plus(shift, scale, tile_at(history, tile))
    p = offset.hydrostatic / size + scale * hydrostatic_at(history, tile)
    value = SQRT3 * sqrt(dot(deviator, deviator))
    weight = (3.0 * abs(p) / (value + TINY) - _OPEN) * (1.0 / (_DECIDED - _OPEN))
    weight = min(max(weight, 0.0), 1.0)
    return deviator, value, where(p < 0.0, -weight, weight)


@compiled
def _find_heading(history: FloatArray, offset: Offset, known: Deviator) -> tuple[float, Deviator]:
    """The size and direction of the largest open deviator, less its part along `known`."""
    best, tiles = splat(-1.0), splat(0.0)
    for tile in range(len(history) // TILE):
        deviator, _, sign = _read_tile(history, offset, tile)
        rest = plus(deviator, -dot(deviator, known), known)
        score = (1.0 - abs(sign)) * (sqrt(dot(rest, rest)) + abs(dot(rest, _TIE_BREAK)))
        best, tiles = max(score, best), where(score > best, tile, tiles)
    highest, step = winner(best, tiles)
    found = plus(offset.deviator, offset.scale, step_at(history, step))
    found = plus(found, -dot(found, known), known)
    length = sqrt(dot(found, found)) + 1e-300
    return highest, plus(_ZERO, (-1.0 if dot(found, _TIE_BREAK) < 0.0 else 1.0) / length, found)


@compiled
def _count_signed(
    history: FloatArray, offset: Offset, heading: Deviator, counting: Counting, node: int
) -> tuple[float, float]:
    tiles = len(history) // TILE
    for tile in range(tiles):
        deviator, value, sign = _read_tile(history, offset, tile)
        rest = 1.0 - abs(sign)
        sign += where(dot(deviator, heading) < 0.0, -rest, rest)
        store(counting.signal, (tile + 1) * WIDTH, sign * value)
    length = copy_turns(counting.signal, tiles, counting.points)
    cycles = counting.cycles[
        : count_into(counting.points, length, counting.points, counting.cycles)
    ]
    return miner_sum(cycles, _size_of(offset), 0.0, counting.curves[node], counting.table)


@compiled
def rate_signed(
    history: FloatArray, offset: Offset, counting: Counting, node: int, keeps_signal: bool
) -> tuple[float, float]:
    """Count the signed von Mises stress of one condition, with the worse choice of open signs.

    Returns:
        The damage of one repeat, and the MPa in one unit of `counting.signal`. With
        `keeps_signal`, that array holds the signal which did the damage.
    """
    size, first = _find_heading(history, offset, _ZERO)
    ways, second = 1, _ZERO
    if size > 0.0:
        rest, second = _find_heading(history, offset, first)
        ways, second = (4, second) if rest > 1e-3 * size else (2, _ZERO)
    worst, worst_guide, worst_heading = -1.0, -1.0, first
    for way in range(ways):
        heading = plus(plus(first, _SECOND if way < 2 else -_SECOND, second), 0.1, _TIE_BREAK)
        heading = plus(_ZERO, -1.0 if way % 2 else 1.0, heading)
        damage, guide = _count_signed(history, offset, heading, counting, node)
        if damage > worst or (damage == worst and guide > worst_guide):
            worst, worst_guide, worst_heading = damage, guide, heading
    if keeps_signal:
        _count_signed(history, offset, worst_heading, counting, node)
    return worst, _size_of(offset)
