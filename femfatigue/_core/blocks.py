"""Split the nodes into blocks, and compute the blocks on a pool of threads."""

import os
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from numbers import Integral
from typing import TypeAlias, TypeVar

import numpy as np

from femfatigue._core.arrays import Fields, IntArray
from femfatigue._core.errors import InputError

Progress: TypeAlias = Callable[[int, int], object]
"""A callback that gets the number of finished nodes and their total, on the caller's thread."""
Item = TypeVar("Item")
Part = TypeVar("Part")

STATES_PER_BLOCK = 4_000_000
"""Nodes × steps in a block. That is about 0.1 s of work, which is how long Ctrl-C has to wait."""
STRESSES_PER_BLOCK = 500_000
"""Nodes × cases that a block reads: 24 MB, of which a thread holds a few copies."""
SMALLEST_BLOCK = 16
LARGEST_BLOCK = 8192
BLOCKS_PER_THREAD = 4


def count_threads(threads: int | None) -> int:
    """Return the number of threads asked for, or for None the cores that this process may use."""
    if threads is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if isinstance(threads, bool) or not isinstance(threads, Integral) or threads < 1:
        raise InputError(f"threads must be a whole number of 1 or more, not {threads!r}.")
    return int(threads)


def split(nodes: int, steps: int, threads: int, cases: int = 1) -> list[slice]:
    """Split the nodes into blocks that are short enough to interrupt and keep all threads busy.

    Args:
        nodes: The number of nodes.
        steps: The number of time steps that each node goes through.
        threads: The number of blocks that are computed at once.
        cases: The number of FE cases that are read for each node.

    Returns:
        Consecutive slices that cover all nodes. With several threads the first slice is tiny,
        because `compute_in_order` computes the first block alone. The last slices then shrink, so
        that all threads finish at about the same time.
    """
    size = min(STATES_PER_BLOCK // steps, STRESSES_PER_BLOCK // cases, LARGEST_BLOCK)
    if threads > 1:
        size = min(size, -(-nodes // (BLOCKS_PER_THREAD * threads)))
    size = max(size, SMALLEST_BLOCK)
    least = max(size // 4, SMALLEST_BLOCK) if threads > 1 else size
    blocks = [slice(0, min(SMALLEST_BLOCK if threads > 1 else size, nodes))]
    while (start := blocks[-1].stop) < nodes:
        length = min(max((nodes - start) // (2 * threads), least), size)
        blocks.append(slice(start, min(start + length, nodes)))
    return blocks


def gather(
    compute: Callable[[slice], Fields],
    blocks: list[slice],
    threads: int,
) -> Fields:
    """Compute every block, and join the blocks' fields into fields of all the nodes.

    Args:
        compute: Returns the fields of the nodes in one block.
        blocks: Consecutive slices of the nodes, as `split` gives them.
        threads: The number of blocks that are computed at once.
    """
    total = blocks[-1].stop
    fields: Fields = {}
    with closing(compute_in_order(compute, blocks, threads)) as finished:
        for block, part in zip(blocks, finished, strict=True):
            store(fields, total, block, part)
    return fields


def store(fields: Fields, length: int, rows: slice | IntArray, part: Fields) -> None:
    """Write the fields of one block into the fields of all the nodes.

    Args:
        fields: Is changed in place. A new field starts as NaN, or as 0 if it holds integers.
        length: The number of rows of a new field.
        rows: The rows that the block covers.
        part: The block's fields.
    """
    for name, values in part.items():
        if name not in fields:
            blank = np.nan if values.dtype.kind == "f" else 0
            fields[name] = np.full((length, *values.shape[1:]), blank, values.dtype)
        fields[name][rows] = values


def compute_in_order(
    compute: Callable[[Item], Part], blocks: Sequence[Item], threads: int
) -> Generator[Part, None, None]:
    """Yield `compute(block)` for each block in order. Only a few results are held at once."""
    if threads == 1 or not blocks:
        yield from map(compute, blocks)
        return
    # The first call may compile the kernels, which Ctrl-C can stop only on this thread.
    yield compute(blocks[0])
    pending: deque[Future[Part]] = deque()
    pool = ThreadPoolExecutor(threads, thread_name_prefix="femfatigue")
    try:
        for block in blocks[1:]:
            pending.append(pool.submit(compute, block))
            if len(pending) >= BLOCKS_PER_THREAD * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
