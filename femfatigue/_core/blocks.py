"""Running one task over all nodes, a block at a time, on a pool of threads."""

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
"""Called on the caller's thread with the nodes done and the nodes in all."""
Item = TypeVar("Item")
Part = TypeVar("Part")

STATES_PER_BLOCK = 2_000_000
"""Nodes × steps in a block: some 50 ms of work, which is how long Ctrl-C has to wait."""
STRESSES_PER_BLOCK = 500_000
"""Nodes × cases that a block reads: 24 MB, of which a thread holds a few copies."""
SMALLEST_BLOCK = 16
LARGEST_BLOCK = 8192
BLOCKS_PER_THREAD = 4


def thread_count(threads: int | None) -> int:
    """The number asked for, or else that of the cores which this process may use."""
    if threads is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if isinstance(threads, bool) or not isinstance(threads, Integral) or threads < 1:
        raise InputError(f"threads must be a whole number of 1 or more, not {threads!r}.")
    return int(threads)


def split(nodes: int, steps: int, threads: int, cases: int = 1) -> list[slice]:
    """Blocks that cover `nodes`, short enough to interrupt and to keep all threads busy.

    The first is tiny, since it runs alone: see `in_order`.
    """
    size = min(STATES_PER_BLOCK // steps, STRESSES_PER_BLOCK // cases, LARGEST_BLOCK)
    if threads > 1:
        size = min(size, -(-nodes // (BLOCKS_PER_THREAD * threads)))
    size = max(size, SMALLEST_BLOCK)
    starts = [0, *range(SMALLEST_BLOCK if threads > 1 else size, nodes, size)]
    return [slice(start, stop) for start, stop in zip(starts, [*starts[1:], nodes], strict=True)]


def gather(
    task: Callable[[slice], Fields],
    blocks: list[slice],
    threads: int,
    progress: Progress | None = None,
) -> Fields:
    """Join the fields that `task` gives for each block."""
    total = blocks[-1].stop
    fields: Fields = {}
    if progress:
        progress(0, total)
    with closing(in_order(task, blocks, threads)) as finished:
        for block, part in zip(blocks, finished, strict=True):
            store(fields, total, block, part)
            if progress:
                progress(block.stop, total)
    return fields


def store(fields: Fields, length: int, rows: slice | IntArray, part: Fields) -> None:
    """Write `part` to these rows. A new field's other rows are NaN, or 0 in whole numbers."""
    for name, values in part.items():
        if name not in fields:
            blank = np.nan if values.dtype.kind == "f" else 0
            fields[name] = np.full((length, *values.shape[1:]), blank, values.dtype)
        fields[name][rows] = values


def in_order(
    task: Callable[[Item], Part], blocks: Sequence[Item], threads: int
) -> Generator[Part, None, None]:
    """Each block's result in order, with only a few blocks in flight."""
    if threads == 1 or not blocks:
        yield from map(task, blocks)
        return
    # The first call may compile the kernels, which Ctrl-C can stop only on this thread.
    yield task(blocks[0])
    pending: deque[Future[Part]] = deque()
    pool = ThreadPoolExecutor(threads, thread_name_prefix="femfatigue")
    try:
        for block in blocks[1:]:
            pending.append(pool.submit(task, block))
            if len(pending) >= BLOCKS_PER_THREAD * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
