"""Drop the steps that are no reversal of a damaging cycle on any plane of a cell.

This hysteresis gate applies to Miner's original rule only, in which small cycles do no damage.
"""

from femfatigue._core.arrays import FloatArray
from femfatigue.kernels.history.layout import TILE, locate_step
from femfatigue.kernels.simd.compiling import compiled, inlined
from femfatigue.kernels.simd.lanes import WIDTH, load_one


@inlined
def _copy_step(history: FloatArray, step: int, kept: FloatArray, place: int) -> None:
    source, target = locate_step(step), locate_step(place)
    for row in range(6):
        kept[target + row * WIDTH] = load_one(history, source + row * WIDTH)


@inlined
def _wrap(step: int, steps: int) -> int:
    return step - steps if step >= steps else step


@compiled
def gate_history(
    history: FloatArray, signal: FloatArray, top: int, gate: float, slack: float, kept: FloatArray
) -> int:
    """Keep the steps near the two ends of each large swing of a repeating signal.

    Args:
        history: The history, in tiles.
        signal: The normal stress on the cell's middle plane, from index 16 on.
        top: The step at which the signal is highest.
        gate: A swing of this range or less does no damage on any plane of the cell.
        slack: How much the range between two steps can change within the cell; under `gate`.
        kept: Receives the kept steps, in tiles.

    Returns:
        How many values of `kept` are filled.
    """
    steps, count, last = len(history) // 6, 0, top
    start, way = top, -1.0
    while start < top + steps:
        origin = way * load_one(signal, WIDTH + _wrap(start, steps))
        end, extreme, is_turned = start, origin, False
        for step in range(start + 1, top + steps + 1):
            value = way * load_one(signal, WIDTH + _wrap(step, steps))
            if value > extreme:
                end, extreme = step, value
            elif value < extreme - gate:
                is_turned = True
                break
        end = end if is_turned else top + steps
        for step in range(start, end):
            value = way * load_one(signal, WIDTH + _wrap(step, steps))
            if value <= origin + slack or value >= extreme - slack:
                last = _wrap(step, steps)
                _copy_step(history, last, kept, count)
                count += 1
        start, way = end, -way
    for place in range(count, count + -count % WIDTH):
        _copy_step(history, last, kept, place)
    return (count + WIDTH - 1) // WIDTH * TILE
