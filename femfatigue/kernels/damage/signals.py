"""One stress signal out of a node's history, reduced to the steps where it may turn."""

from femfatigue._core.arrays import FloatArray
from femfatigue.kernels.history.layout import TILE, Offset, hydrostatic_at, tile_at
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import WIDTH, bits, item, load, lowest_bit, store
from femfatigue.kernels.simd.tensor import Direction, dot, resolver


@inlined
def copy_turns(signal: FloatArray, tiles: int, points: FloatArray) -> int:
    """Copy the ends, peaks, valleys and level steps of `signal`, which starts at index 16."""
    end = (tiles + 1) * WIDTH
    signal[WIDTH - 1], signal[end] = signal[WIDTH], signal[end - 1]
    count = 0
    for at in range(WIDTH, end, WIDTH):
        here = load(signal, at)
        flags = bits((here - load(signal, at - 1)) * (load(signal, at + 1) - here) <= 0.0)
        while flags:
            points[count] = item(signal, at + lowest_bit(flags))
            count += 1
            flags &= flags - 1
    return count


@compiled
def normal_signal(
    history: FloatArray, offset: Offset, normal: Direction, signal: FloatArray, points: FloatArray
) -> tuple[int, float, float]:
    """How many `points` the normal stress fills, and its scale and steady part in MPa."""
    across, tiles = resolver(normal, normal), len(history) // TILE
    for tile in range(tiles):
        value = hydrostatic_at(history, tile) + dot(tile_at(history, tile), across)
        store(signal, (tile + 1) * WIDTH, value)
    steady = offset.hydrostatic + dot(offset.deviator, across)
    return copy_turns(signal, tiles, points), offset.scale, steady
