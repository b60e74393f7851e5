"""A block of nodes as every entry point takes it, and one node's history out of it."""

from math import isnan
from typing import NamedTuple

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue.kernels.history.ball import farthest
from femfatigue.kernels.history.layout import (
    Offset,
    TiledLoads,
    aligned,
    step_at,
    superpose,
    superpose_exactly,
    tile_loads,
    transcribe,
)
from femfatigue.kernels.history.loads import Loads
from femfatigue.kernels.simd.compiling import compiled
from femfatigue.kernels.simd.lanes import WIDTH

_CANCELLED = 3e-3
"""A path this small beside the sum of its channels' sizes has lost too many digits in float32."""
_NO_LOADS = tile_loads(np.zeros((1, 1)))._replace(ends=np.zeros(0, np.int64))


class BlockInput(NamedTuple):
    """The stresses and loads of a block, with scratch for one node at a time."""

    stress: FloatArray
    loads: TiledLoads
    history: FloatArray
    units: FloatArray
    states: FloatArray


def build_block_input(stress: FloatArray, loads: Loads | None) -> BlockInput:
    """`stress` is (nodes, channels, 6) with `loads`, or (nodes, steps, 6) without."""
    stress = np.require(stress, np.float64, ["C", "W", "A", "E"])
    _, columns, components = stress.shape
    channels, steps = (columns, columns) if loads is None else loads.factors.shape
    if components != 6 or not columns or not steps or channels != columns:
        raise ValueError(f"stress of shape {stress.shape} does not fit the loads")
    tiled = _NO_LOADS if loads is None else loads.tiled
    history = aligned(6 * (steps + -steps % WIDTH))
    return BlockInput(stress, tiled, history, aligned(6 * columns), np.empty((len(tiled.exact), 6)))


@compiled
def fill_history(source: BlockInput, node: int) -> Offset:
    """Put a node's history into `source.history`."""
    stress, history = source.stress[node], source.history
    if not len(source.loads.ends):
        return transcribe(stress, history)
    offset = superpose(stress, source.loads, source.units, history)
    if isnan(offset.scale) or offset.scale < 1e-190:
        return offset
    if farthest(history, step_at(history, 0))[0] > _CANCELLED**2:
        return offset
    superpose_exactly(stress, source.loads, source.states)
    return transcribe(source.states, history)
