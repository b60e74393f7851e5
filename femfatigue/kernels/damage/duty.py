"""Store the histories of all the conditions of a duty cycle, for a few nodes at a time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.kernels.history.block_input import BlockInput, fill_history
from femfatigue.kernels.history.layout import Offset, allocate_aligned
from femfatigue.kernels.simd.compiling import entry_point, inlined

_MAX_VALUES = 1 << 21


class DutyHistories(NamedTuple):
    """The histories of a batch of nodes in every condition."""

    histories: FloatArray
    """(nodes, values) each node's histories, one condition after another."""
    starts: IntArray
    """(conditions + 1,) where each condition's history starts in a row."""
    offsets: FloatArray
    """(nodes, conditions, 7) each history's `Offset`."""


@entry_point
def _fill(source: BlockInput, first: int, condition: int, duty: DutyHistories) -> None:
    start = duty.starts[condition]
    for node in range(len(duty.histories)):
        offset, row = fill_history(source, first + node), duty.offsets[node, condition]
        row[0], row[1], row[2], row[3], row[4] = offset.deviator
        row[5], row[6] = offset.hydrostatic, offset.scale
        history = duty.histories[node, start:]
        for k in range(len(source.history)):
            history[k] = source.history[k]


def iter_batches(sources: Sequence[BlockInput]) -> Iterator[tuple[slice, DutyHistories]]:
    """Build the histories of a block, one batch of nodes at a time.

    Args:
        sources: The block's input for each condition.

    Yields:
        The batch's nodes within the block, and their histories. The next batch overwrites those
        histories.
    """
    starts = np.cumsum([0, *(len(source.history) for source in sources)])
    nodes = len(sources[0].stress)
    most = max(1, min(nodes, _MAX_VALUES // starts[-1]))
    histories = allocate_aligned(most * starts[-1]).reshape(most, -1)
    for first in range(0, nodes, most):
        count = min(most, nodes - first)
        duty = DutyHistories(histories[:count], starts, np.empty((count, len(sources), 7)))
        for condition, source in enumerate(sources):
            _fill(source, first, condition, duty)
        yield slice(first, first + count), duty


@inlined
def read_history(duty: DutyHistories, node: int, condition: int) -> tuple[FloatArray, Offset]:
    """Return one node's history in one condition, and the offset that turns it into MPa."""
    row = duty.offsets[node, condition]
    offset = Offset((row[0], row[1], row[2], row[3], row[4]), row[5], row[6])
    return duty.histories[node][duty.starts[condition] : duty.starts[condition + 1]], offset
