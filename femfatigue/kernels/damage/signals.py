"""Take one stress signal from a node's history, and keep the steps where it may reverse."""

from femfatigue._core.arrays import FloatArray
from femfatigue.kernels.history.layout import TILE, Offset, read_hydrostatic, read_tile
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import WIDTH, find_lowest_bit, load, load_one, pack_bits, store
from femfatigue.kernels.simd.tensor import Direction, build_resolver, dot


@inlined
def copy_reversals(signal: FloatArray, tiles: int, points: FloatArray) -> int:
    """Copy the ends, peaks, valleys and level steps of `signal`, which starts at index 16."""
    end = (tiles + 1) * WIDTH
    signal[WIDTH - 1], signal[end] = signal[WIDTH], signal[end - 1]
    count = 0
    for at in range(WIDTH, end, WIDTH):
        here = load(signal, at)
        flags = pack_bits((here - load(signal, at - 1)) * (load(signal, at + 1) - here) <= 0.0)
        while flags:
            points[count] = load_one(signal, at + find_lowest_bit(flags))
            count += 1
            flags &= flags - 1
    return count


@compiled
def resolve_normal_signal(
    history: FloatArray, offset: Offset, normal: Direction, signal: FloatArray, points: FloatArray
) -> tuple[int, float, float]:
    """Resolve the normal stress on one plane, and copy its possible reversals to `points`.

    Args:
        normal: The plane's unit normal.
        signal: (steps + 32,) receives the whole signal in float32, from index 16 on.

    Returns:
        The number of points, and the scale and the constant part that turn a point into MPa.
    """
    across, tiles = build_resolver(normal, normal), len(history) // TILE
    for tile in range(tiles):
        value = read_hydrostatic(history, tile) + dot(read_tile(history, tile), across)
        store(signal, (tile + 1) * WIDTH, value)
    steady = offset.hydrostatic + dot(offset.deviator, across)
    return copy_reversals(signal, tiles, points), offset.scale, steady
