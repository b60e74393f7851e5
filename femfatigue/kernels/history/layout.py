"""One node's stress history, laid out for scanning.

A history is a flat float32 array of tiles. A tile holds 16 steps: five rows of deviator
coordinates, then one of hydrostatic stress p. The last tile is filled with the last step.
An offset is taken out in float64 first, and the rest is scaled to about 1, so float32 keeps seven
digits of the amplitude whatever the mean or the unit.
"""

from math import frexp, isfinite, ldexp, nan
from typing import NamedTuple

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import (
    WIDTH,
    Lanes,
    bits,
    item,
    lane,
    largest,
    load,
    lowest_bit,
    splat,
    store,
)
from femfatigue.kernels.simd.tensor import Deviator, deviator_of, minus, plus

TILE = 6 * WIDTH


class Offset(NamedTuple):
    """The stress in MPa is offset + scale * history. The scale is NaN where stress is missing."""

    deviator: Deviator
    hydrostatic: float
    scale: float


class TiledLoads(NamedTuple):
    """Load histories as `superpose` wants them; see `tile_loads`."""

    offsets: FloatArray
    """(channels,)"""
    spans: FloatArray
    """(channels,) the largest distance of each load from its offset."""
    ends: IntArray
    """(tiles,) where each tile's rows end in `channels` and `values`."""
    channels: IntArray
    """(rows,)"""
    values: FloatArray
    """(rows * 16,) float32: (load - offset)/span."""
    exact: FloatArray
    """(steps, channels) the loads as given."""


@inlined
def tile_at(history: FloatArray, tile: int) -> Deviator:
    """The deviators of 16 steps, as lanes."""
    at = tile * TILE
    return (
        load(history, at),
        load(history, at + WIDTH),
        load(history, at + 2 * WIDTH),
        load(history, at + 3 * WIDTH),
        load(history, at + 4 * WIDTH),
    )


@inlined
def hydrostatic_at(history: FloatArray, tile: int) -> Lanes:
    return load(history, tile * TILE + 5 * WIDTH)


@inlined
def index_of(step: int) -> int:
    """Where a step's first coordinate lies in a history."""
    return (step >> 4) * TILE + (step & 15)


@inlined
def step_at(history: FloatArray, step: int) -> Deviator:
    """The deviator of one step, in float64."""
    at = index_of(step)
    return (
        item(history, at),
        item(history, at + WIDTH),
        item(history, at + 2 * WIDTH),
        item(history, at + 3 * WIDTH),
        item(history, at + 4 * WIDTH),
    )


@inlined
def winner(values: Lanes, tiles: Lanes) -> tuple[float, int]:
    """The end of a scan: the largest value and its step, from each lane's best value and tile."""
    best = largest(values)
    k = lowest_bit(bits(values >= best) | 1 << (WIDTH - 1))
    return best, int(lane(tiles, k)) * WIDTH + k


@inlined
def _split(stress: FloatArray, row: int) -> tuple[Deviator, float]:
    xx, yy, zz = stress[row, 0], stress[row, 1], stress[row, 2]
    deviator = deviator_of(xx, yy, zz, stress[row, 3], stress[row, 4], stress[row, 5])
    return deviator, (xx + yy + zz) * (1.0 / 3.0)


@inlined
def _size(deviator: Deviator, hydrostatic: float) -> float:
    """The deviator sets the scale; p counts only so far that it cannot overflow."""
    a, b, c, d, e = deviator
    return float(abs(a) + abs(b) + abs(c) + abs(d) + abs(e) + 1e-20 * abs(hydrostatic))


@inlined
def _power_of_two(size: float) -> float:
    return ldexp(1.0, frexp(size + 1e-200)[1]) if isfinite(size) else nan


@inlined
def _put(array: FloatArray, at: int, stride: int, factor: float, s: Deviator, p: float) -> None:
    for k in range(5):
        array[at + k * stride] = factor * s[k]
    array[at + 5 * stride] = factor * p


@compiled
def superpose(
    stress: FloatArray, loads: TiledLoads, units: FloatArray, history: FloatArray
) -> Offset:
    """Fill `history` with sum(load(t) * stress) over the channels; `stress` is (channels, 6)."""
    offset, offset_p, size = (0.0, 0.0, 0.0, 0.0, 0.0), 0.0, 0.0
    for channel in range(len(stress)):
        deviator, p = _split(stress, channel)
        offset = plus(offset, loads.offsets[channel], deviator)
        offset_p += loads.offsets[channel] * p
        size += loads.spans[channel] * _size(deviator, p)
    scale = _power_of_two(size)  # NaN even for an idle channel, as 0 * NaN and 0 * inf are
    for channel in range(len(stress)):
        deviator, p = _split(stress, channel)
        _put(units, 6 * channel, 1, loads.spans[channel] * (1.0 / scale), deviator, p)

    start = 0
    for tile in range(len(loads.ends)):
        a = b = c = d = e = f = splat(0.0)
        for row in range(start, loads.ends[tile]):
            value, at = load(loads.values, row * WIDTH), 6 * loads.channels[row]
            a += value * item(units, at)
            b += value * item(units, at + 1)
            c += value * item(units, at + 2)
            d += value * item(units, at + 3)
            e += value * item(units, at + 4)
            f += value * item(units, at + 5)
        start = loads.ends[tile]
        sums = (a, b, c, d, e, f)
        for k in range(6):
            store(history, tile * TILE + k * WIDTH, sums[k])
    return Offset(offset, offset_p, scale)


@compiled
def transcribe(stress: FloatArray, history: FloatArray) -> Offset:
    """Fill `history` from full stress states, (steps, 6)."""
    offset, offset_p = _split(stress, 0)
    size = 0.0
    for step in range(len(stress)):
        deviator, p = _split(stress, step)
        size += _size(minus(deviator, offset), p - offset_p)
    scale = _power_of_two(size / len(stress))
    for step in range(len(history) // 6):
        deviator, p = _split(stress, min(step, len(stress) - 1))
        _put(history, index_of(step), WIDTH, 1.0 / scale, minus(deviator, offset), p - offset_p)
    return Offset(offset, offset_p, scale)


@compiled
def superpose_exactly(stress: FloatArray, loads: TiledLoads, states: FloatArray) -> None:
    """Fill `states`, (steps, 6), in float64, for a node whose channels all but cancel."""
    for step in range(len(states)):
        for k in range(6):
            value = 0.0
            for channel in range(len(stress)):
                value += loads.exact[step, channel] * stress[channel, k]
            states[step, k] = value


def tile_loads(loads: FloatArray) -> TiledLoads:
    """Prepare loads, (channels, steps), for `superpose`.

    A load's offset is the value nearest zero in its range. Constant channels then cost nothing,
    and a one-sided case costs nothing in the tiles where it is idle.
    """
    offsets = np.clip(0.0, loads.min(axis=1), loads.max(axis=1))
    varying = loads - offsets[:, None]
    spans = np.abs(varying).max(axis=1)
    varying /= np.where(spans > 0, spans, 1.0)[:, None]
    padded = np.pad(varying.astype(np.float32), ((0, 0), (0, -loads.shape[1] % WIDTH)), "edge")
    tiled = padded.reshape(len(loads), -1, WIDTH).transpose(1, 0, 2)
    active = np.asarray(tiled.any(axis=2))
    channels = np.ascontiguousarray(np.nonzero(active)[1])
    values = aligned(len(channels) * WIDTH)
    values[:] = tiled[active].ravel()
    ends = np.cumsum(active.sum(axis=1))
    return TiledLoads(offsets, spans, ends, channels, values, np.array(loads.T, order="C"))


def aligned(size: int) -> FloatArray:
    """float32 zeros that start on a cache line, so that no load of lanes spans two."""
    array = np.zeros(size + WIDTH, np.float32)
    start = -array.ctypes.data % 64 // 4
    return array[start : start + size]
