import threading

import numpy as np
import pytest

from femfatigue import InputError
from femfatigue._core.blocks import count_threads, gather, split


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("nodes", [0, 1, 16, 17, 1000, 20_001])
def test_blocks_cover_every_node_once(nodes, threads):
    numbers = np.arange(nodes, dtype=float)
    blocks = split(nodes, 720, threads)
    fields = gather(lambda block: {"n": numbers[block]}, blocks, threads)
    assert np.array_equal(fields["n"], numbers)
    assert [block.start for block in blocks[1:]] == [block.stop for block in blocks[:-1]]
    assert (blocks[0].start, blocks[-1].stop) == (0, nodes)


def test_an_interrupt_drops_the_blocks_not_yet_begun():
    begun = []

    class Interrupting(dict):
        """Interrupts the caller's thread, as that thread takes the block's fields."""

        def items(self):
            raise KeyboardInterrupt

    def task(block):
        begun.append(block)
        fields = {"n": np.zeros(block.stop - block.start)}
        return Interrupting(fields) if block.stop > 100 else fields

    with pytest.raises(KeyboardInterrupt):
        gather(task, split(1_000_000, 720, 2), 2)
    assert len(begun) < 12
    assert not any(thread.name.startswith("femfatigue") for thread in threading.enumerate())


def test_a_failed_block_fails_the_whole():
    def task(block):
        if block.start > 500:
            raise MemoryError
        return {"n": np.zeros(block.stop - block.start)}

    with pytest.raises(MemoryError):
        gather(task, split(1000, 720, 2), 2)


@pytest.mark.parametrize("threads", [0, -1, 1.5, True, "2"])
def test_bad_thread_counts(threads):
    with pytest.raises(InputError, match="threads"):
        count_threads(threads)


def test_the_last_blocks_shrink_only_if_threads_share_them():
    alone, shared = ([b.stop - b.start for b in split(1_000_000, 720, n)] for n in (1, 2))
    assert len(set(alone[:-1])) == 1
    assert shared[1] == alone[0]
    assert max(shared[-3:]) <= alone[0] / 4
