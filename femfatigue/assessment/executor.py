"""Split a pass over the nodes into blocks, and define the executors that compute the blocks."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Protocol

from femfatigue._core.arrays import Fields, IntArray
from femfatigue._core.blocks import compute_in_order, split
from femfatigue._core.notes import Note
from femfatigue.assessment.block import BlockAssessor
from femfatigue.assessment.block.fitting import fit_to_nodes
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.part.regions import NodeGroup

_LARGER = 4
"""A pass has blocks of this many times the usual size. A block makes calls for each condition and
each depth of a layer, and threads wait for each other in those calls."""
_LIFE_COST = 20
"""Counting cycles on every plane costs about this many times the default criteria."""


@dataclass(frozen=True, eq=False)
class Block:
    """Some points of one node group."""

    span: slice
    """The block's place among the points of all node groups, laid end to end."""
    group: NodeGroup
    points: IntArray


class Executor(Protocol):
    """Computes blocks: on this machine's threads, on a cluster, or through another executor."""

    @property
    def threads(self) -> int:
        """The number of blocks computed at once. The size of the blocks depends on this number."""

    @property
    def notes(self) -> tuple[Note, ...]:
        """What the user should know about how the blocks were worked out."""

    def __call__(
        self, prepared: PreparedJob, template: BlockAssessor, blocks: Sequence[Block], /
    ) -> Generator[Fields, None, None]:
        """Yield the fields of each block in order. `template` is the assessor of the pass."""


@dataclass(frozen=True)
class Threads:
    """The executor that uses the threads of this machine."""

    threads: int
    notes: tuple[Note, ...] = ()

    def __call__(
        self, prepared: PreparedJob, template: BlockAssessor, blocks: Sequence[Block]
    ) -> Generator[Fields, None, None]:
        def assess(block: Block) -> Fields:
            assessor = fit_to_nodes(
                template, prepared.node_properties, block.group.properties, block.points
            )
            return assessor(
                prepared.superposition.unit_stress(block.points, block.group.interface_material)
            )

        return compute_in_order(assess, blocks, self.threads)


def split_pass(prepared: PreparedJob, template: BlockAssessor, threads: int) -> list[Block]:
    """Split the pass of the assessor `template` into blocks, one node group after another."""
    steps, cases = template.steps_per_node, len(prepared.superposition.cases)
    if template.duty is not None:
        steps *= _LIFE_COST
    blocks, start, groups = [], 0, prepared.region_map.groups
    total = sum(len(group.points) for group in groups)
    for group in groups:
        # A small group need not keep all the threads busy, for the other groups run beside it.
        share = -(-threads * len(group.points) // total)
        for rows in split(len(group.points), max(steps // _LARGER, 1), share, cases):
            span = slice(start + rows.start, start + rows.stop)
            blocks.append(Block(span, group, group.points[rows]))
        start += len(group.points)
    return blocks
