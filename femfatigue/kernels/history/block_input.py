"""Hold a block of nodes in the form that the kernels take, and build one node's history."""

from math import isnan
from typing import NamedTuple

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue.kernels.history.ball import find_farthest_step
from femfatigue.kernels.history.layout import (
    Offset,
    TiledLoads,
    allocate_aligned,
    copy_states,
    read_step,
    superpose,
    superpose_exactly,
    tile_loads,
)
from femfatigue.kernels.history.loads import Loads
from femfatigue.kernels.simd.compiling import compiled
from femfatigue.kernels.simd.lanes import WIDTH

_CANCELLED = 3e-3
"""A path below this share of the sum of its channels' sizes loses too many digits in float32."""
_NO_LOADS = tile_loads(np.zeros((1, 1)))._replace(ends=np.zeros(0, np.int64))


class BlockInput(NamedTuple):
    """The stresses and loads of a block, with work arrays for one node at a time."""

    stress: FloatArray
    loads: TiledLoads
    history: FloatArray
    units: FloatArray
    states: FloatArray


def build_block_input(stress: FloatArray, loads: Loads | None) -> BlockInput:
    """Check a block's stresses against its loads, and allocate the work arrays.

    Args:
        stress: (nodes, channels, 6) unit stresses with `loads`, or (nodes, steps, 6) stress states
            without, in MPa.
        loads: The factor on each channel at each step, or None.

    Returns:
        The input for any kernel that works through a block.
    """
    stress = np.require(stress, np.float64, ["C", "W", "A", "E"])
    _, columns, components = stress.shape
    channels, steps = (columns, columns) if loads is None else loads.factors.shape
    if components != 6 or not columns or not steps or channels != columns:
        raise ValueError(
            f"The stress of shape {stress.shape} does not fit the loads. Give (nodes, channels, 6) "
            "with loads of (channels, steps), or (nodes, steps, 6) without loads."
        )
    tiled = _NO_LOADS if loads is None else loads.tiled
    history = allocate_aligned(6 * (steps + -steps % WIDTH))
    return BlockInput(
        stress, tiled, history, allocate_aligned(6 * columns), np.empty((len(tiled.exact), 6))
    )


@compiled
def fill_history(source: BlockInput, node: int) -> Offset:
    """Write one node's history to `source.history`, and return the offset that restores MPa."""
    stress, history = source.stress[node], source.history
    if not len(source.loads.ends):
        return copy_states(stress, history)
    offset = superpose(stress, source.loads, source.units, history)
    if isnan(offset.scale) or offset.scale < 1e-190:
        return offset
    if find_farthest_step(history, read_step(history, 0))[0] > _CANCELLED**2:
        return offset
    superpose_exactly(stress, source.loads, source.states)
    return copy_states(source.states, history)
