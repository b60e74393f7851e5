"""Store one node's stress history in the layout that SIMD scans need.

A history is a flat float32 array of tiles. A tile holds 16 consecutive steps: five rows of deviator
coordinates, then one row of hydrostatic stress p. The last tile is padded with the last step. An
offset is first subtracted in float64, and the rest is scaled to about 1, so float32 keeps seven
digits of the amplitude whatever the mean stress or the unit.
"""

from math import frexp, isfinite, ldexp, nan
from typing import NamedTuple

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import (
    WIDTH,
    Lanes,
    find_lowest_bit,
    get_lane,
    load,
    load_one,
    pack_bits,
    reduce_max,
    splat,
    store,
)
from femfatigue.kernels.simd.tensor import Deviator, add_scaled, compute_deviator, subtract

TILE = 6 * WIDTH


class Offset(NamedTuple):
    """The stress in MPa is offset + scale * history. The scale is NaN where stress is missing."""

    deviator: Deviator
    hydrostatic: float
    scale: float


class TiledLoads(NamedTuple):
    """Load histories in the layout that `superpose` reads. `tile_loads` builds them."""

    offsets: FloatArray
    """(channels,) the value nearest zero in each load's range."""
    spans: FloatArray
    """(channels,) the largest distance of each load from its offset."""
    ends: IntArray
    """(tiles,) where each tile's rows end in `channels` and `values`."""
    channels: IntArray
    """(rows,) the channel of each row. A tile has no row for a load that stays at its offset."""
    values: FloatArray
    """(rows * 16,) float32: (load - offset)/span."""
    exact: FloatArray
    """(steps, channels) the loads as given."""


@inlined
def read_tile(history: FloatArray, tile: int) -> Deviator:
    """Read the deviators of one tile's 16 steps."""
    at = tile * TILE
    return (
        load(history, at),
        load(history, at + WIDTH),
        load(history, at + 2 * WIDTH),
        load(history, at + 3 * WIDTH),
        load(history, at + 4 * WIDTH),
    )


@inlined
def read_hydrostatic(history: FloatArray, tile: int) -> Lanes:
    """Read the hydrostatic stresses of one tile's 16 steps."""
    return load(history, tile * TILE + 5 * WIDTH)


@inlined
def locate_step(step: int) -> int:
    """Return the index of a step's first coordinate in a history."""
    return (step >> 4) * TILE + (step & 15)


@inlined
def read_step(history: FloatArray, step: int) -> Deviator:
    """Read the deviator of one step, in float64."""
    at = locate_step(step)
    return (
        load_one(history, at),
        load_one(history, at + WIDTH),
        load_one(history, at + 2 * WIDTH),
        load_one(history, at + 3 * WIDTH),
        load_one(history, at + 4 * WIDTH),
    )


@inlined
def pick_largest(values: Lanes, tiles: Lanes) -> tuple[float, int]:
    """Return a scan's largest value and its step, from each lane's best value and tile."""
    best = reduce_max(values)
    k = find_lowest_bit(pack_bits(values >= best) | 1 << (WIDTH - 1))
    return best, int(get_lane(tiles, k)) * WIDTH + k


@inlined
def _split(stress: FloatArray, row: int) -> tuple[Deviator, float]:
    xx, yy, zz = stress[row, 0], stress[row, 1], stress[row, 2]
    deviator = compute_deviator(xx, yy, zz, stress[row, 3], stress[row, 4], stress[row, 5])
    return deviator, (xx + yy + zz) * (1.0 / 3.0)


@inlined
def _measure_size(deviator: Deviator, hydrostatic: float) -> float:
    """Measure a stress by its deviator. p counts only enough to keep p from overflowing."""
    a, b, c, d, e = deviator
    return float(abs(a) + abs(b) + abs(c) + abs(d) + abs(e) + 1e-20 * abs(hydrostatic))


@inlined
def _round_up_to_power_of_two(size: float) -> float:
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
    """Fill `history` with the sum over the channels of load × unit stress.

    Args:
        stress: (channels, 6) one node's unit stresses, in MPa.
        loads: The factor on each channel at each step.
        units: (6 * channels,) a float32 work array.
        history: Receives the tiles.

    Returns:
        The offset and scale that turn the history into MPa.
    """
    offset, offset_p, size = (0.0, 0.0, 0.0, 0.0, 0.0), 0.0, 0.0
    for channel in range(len(stress)):
        deviator, p = _split(stress, channel)
        offset = add_scaled(offset, loads.offsets[channel], deviator)
        offset_p += loads.offsets[channel] * p
        size += loads.spans[channel] * _measure_size(deviator, p)
    scale = _round_up_to_power_of_two(
        size
    )  # Even an idle channel can make this NaN, as 0 * NaN is NaN.
    for channel in range(len(stress)):
        deviator, p = _split(stress, channel)
        _put(units, 6 * channel, 1, loads.spans[channel] * (1.0 / scale), deviator, p)

    start = 0
    for tile in range(len(loads.ends)):
        a = b = c = d = e = f = splat(0.0)
        for row in range(start, loads.ends[tile]):
            value, at = load(loads.values, row * WIDTH), 6 * loads.channels[row]
            a += value * load_one(units, at)
            b += value * load_one(units, at + 1)
            c += value * load_one(units, at + 2)
            d += value * load_one(units, at + 3)
            e += value * load_one(units, at + 4)
            f += value * load_one(units, at + 5)
        start = loads.ends[tile]
        sums = (a, b, c, d, e, f)
        for k in range(6):
            store(history, tile * TILE + k * WIDTH, sums[k])
    return Offset(offset, offset_p, scale)


@compiled
def copy_states(stress: FloatArray, history: FloatArray) -> Offset:
    """Fill `history` from (steps, 6) stress states in MPa, and return its offset and scale."""
    offset, offset_p = _split(stress, 0)
    size = 0.0
    for step in range(len(stress)):
        deviator, p = _split(stress, step)
        size += _measure_size(subtract(deviator, offset), p - offset_p)
    scale = _round_up_to_power_of_two(size / len(stress))
    for step in range(len(history) // 6):
        deviator, p = _split(stress, min(step, len(stress) - 1))
        _put(
            history, locate_step(step), WIDTH, 1.0 / scale, subtract(deviator, offset), p - offset_p
        )
    return Offset(offset, offset_p, scale)


@compiled
def superpose_exactly(stress: FloatArray, loads: TiledLoads, states: FloatArray) -> None:
    """Superpose in float64 into `states`, (steps, 6), for a node whose channels nearly cancel."""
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
    values = allocate_aligned(len(channels) * WIDTH)
    values[:] = tiled[active].ravel()
    ends = np.cumsum(active.sum(axis=1))
    return TiledLoads(offsets, spans, ends, channels, values, np.array(loads.T, order="C"))


def allocate_aligned(size: int) -> FloatArray:
    """Allocate float32 zeros that start on a cache line, so that no vector spans two lines."""
    array = np.zeros(size + WIDTH, np.float32)
    start = -array.ctypes.data % 64 // 4
    return array[start : start + size]
