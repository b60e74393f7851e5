"""The blocks of a pass over the nodes, and what works them out."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Protocol

from femfatigue._core.arrays import Fields, IntArray
from femfatigue._core.blocks import in_order, split
from femfatigue._core.notes import Note
from femfatigue.assessment.block import BlockAssessor
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.part.regions import NodeGroup

_LIFE_COST = 20
"""Counting cycles on every plane costs about this many times the default criteria."""


@dataclass(frozen=True, eq=False)
class Block:
    """Some points of one patch."""

    span: slice
    """Its place along the points of the plan's patches, laid end to end."""
    patch: NodeGroup
    points: IntArray


class Executor(Protocol):
    """Works out blocks: on this machine's threads, on a cluster, or through another executor."""

    @property
    def threads(self) -> int:
        """How many blocks it takes at once. The size of the blocks depends on it."""

    @property
    def notes(self) -> tuple[Note, ...]:
        """What the user should know about how the blocks were worked out."""

    def __call__(
        self, plan: PreparedJob, common: BlockAssessor, blocks: Sequence[Block]
    ) -> Generator[Fields, None, None]:
        """The fields of each of any of the blocks of the pass `common`, in their order."""


@dataclass(frozen=True)
class Threads:
    """The executor of one machine."""

    threads: int
    notes: tuple[Note, ...] = ()

    def __call__(
        self, plan: PreparedJob, common: BlockAssessor, blocks: Sequence[Block]
    ) -> Generator[Fields, None, None]:
        def assess(block: Block) -> Fields:
            work = common.for_nodes(plan.local, block.patch.zone, block.points)
            return work(plan.superposition.unit_stress(block.points, block.patch.side))

        return in_order(assess, blocks, self.threads)


def blocks_of(plan: PreparedJob, common: BlockAssessor, threads: int) -> list[Block]:
    """All the blocks of one pass, patch by patch."""
    steps, cases = sum(s.cycle.steps for s in common.stages()), len(plan.superposition.cases)
    if common.duty is not None:
        steps *= _LIFE_COST
    blocks, start = [], 0
    for patch in plan.layout.patches:
        for own in split(len(patch.points), steps, threads, cases):
            span = slice(start + own.start, start + own.stop)
            blocks.append(Block(span, patch, patch.points[own]))
        start += len(patch.points)
    return blocks
