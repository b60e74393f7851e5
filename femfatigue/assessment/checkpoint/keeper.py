"""Wrap an executor, so that finished blocks are saved and saved blocks are not assessed again."""

from bisect import bisect_right
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from time import monotonic

import numpy as np

from femfatigue._core.arrays import Fields
from femfatigue._core.errors import InputError
from femfatigue._core.notes import Note
from femfatigue.assessment.block import BlockAssessor
from femfatigue.assessment.checkpoint.folder import (
    Record,
    Records,
    check_inputs_are_spared,
    has_kept_blocks,
)
from femfatigue.assessment.checkpoint.identity import build_identity
from femfatigue.assessment.executor import Block, Executor
from femfatigue.assessment.fields import BY_CYCLE
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.job import Job

SAVE_EVERY_S = 10.0
"""The seconds between saves. The clock starts at the first finished block, after compiling."""
SAVE_EVERY_BYTES = 1 << 26
"""A run saves sooner once its unsaved fields take this much memory."""
_LOWEST_NODES = "lowest_nodes"
"""A record keeps `BY_CYCLE` only at the nodes that hold a lowest factor, because all nodes at all
speeds would not fit in memory. This entry has those nodes' places among the nodes of the pass."""


@contextmanager
def checkpointed(
    executor: Executor, output: Path | None, job: Job, inputs: Sequence[dict[str, str]]
) -> Iterator[Executor]:
    """Add checkpoints to an executor, for one assessment.

    Once a run has saved any block, all its finished blocks are saved, however the run ends.

    Args:
        executor: Assesses the blocks that have not been saved.
        output: The output folder. With None, nothing is saved.
        job: The job, which must be that of any saved blocks.
        inputs: The `path` and `sha256` of each input file, as in the summary.

    Yields:
        The executor to use in place of `executor`.
    """
    if output is None:
        yield executor
        return
    check_inputs_are_spared(output, (Path(each["path"]) for each in inputs))
    records = Records(output, build_identity(job, inputs))
    if has_kept_blocks(output):
        records.check_same_run()
    keeper = CheckpointExecutor(executor, records)
    try:
        yield keeper
    finally:
        if has_kept_blocks(output):
            with suppress(InputError):  # This error would hide the result, or why the run stopped.
                keeper.save()


class CheckpointExecutor:
    """An executor that takes saved blocks from disk, and has another one assess the rest."""

    def __init__(self, executor: Executor, records: Records) -> None:
        self._executor = executor
        self._records = records
        self._passes = 0
        self._unsaved: list[list[Record]] = []
        """Lists of consecutive blocks of one node group. Each list becomes one record."""
        self._unsaved_bytes = 0
        self._saved_at: float | None = None

    @property
    def threads(self) -> int:
        return self._executor.threads

    @property
    def notes(self) -> tuple[Note, ...]:
        return self._executor.notes

    def __call__(
        self, prepared: PreparedJob, template: BlockAssessor, blocks: Sequence[Block]
    ) -> Generator[Fields, None, None]:
        self._passes += 1
        kept = SavedBlocks(self._records.read(self._passes))
        pieces = [kept.find_pieces(block.span) for block in blocks]
        missing = [block for block, found in zip(blocks, pieces, strict=True) if not found]
        last: Block | None = None
        with closing(self._executor(prepared, template, missing)) as finished:
            for block, found in zip(blocks, pieces, strict=True):
                if found:
                    yield _join_pieces([kept.read_piece(*piece) for piece in found])
                    continue
                fields = next(finished)
                follows = last and last.group is block.group and last.span.stop == block.span.start
                self._add_finished(block, fields, bool(follows))
                last = block
                yield fields

    def save(self) -> None:
        """Write all the finished blocks that are not on disk yet."""
        while self._unsaved:
            run = self._unsaved[0]
            fields = _join_pieces([each.fields for each in run])
            self._records.write(Record(run[0].pass_number, run[0].start, run[-1].stop, fields))
            del self._unsaved[0]
        self._saved_at, self._unsaved_bytes = monotonic(), 0

    def _add_finished(self, block: Block, fields: Fields, follows: bool) -> None:
        # The fields are copied, because the caller changes them when it merges blocks.
        copy = {name: values.copy() for name, values in fields.items() if name != BY_CYCLE}
        if BY_CYCLE in fields:
            rows = np.unique(fields[BY_CYCLE].argmin(axis=0))
            copy |= {BY_CYCLE: fields[BY_CYCLE][rows], _LOWEST_NODES: block.span.start + rows}
        record = Record(self._passes, block.span.start, block.span.stop, copy)
        if follows and self._unsaved:
            self._unsaved[-1].append(record)
        else:
            self._unsaved.append([record])
        if self._saved_at is None:
            self._saved_at = monotonic()
        self._unsaved_bytes += sum(values.nbytes for values in copy.values())
        if monotonic() - self._saved_at >= SAVE_EVERY_S or self._unsaved_bytes >= SAVE_EVERY_BYTES:
            self.save()


class SavedBlocks:
    """The records of one pass, which need not begin and end where this run's blocks do."""

    def __init__(self, by_start: Iterable[Record]) -> None:
        self._records: list[Record] = []
        for record in by_start:
            if not self._records or record.stop > self._records[-1].stop:
                self._records.append(record)

    def find_pieces(self, span: slice) -> list[tuple[int, slice]]:
        """Return the records and rows that make up `span`, or none if any node is not saved."""
        pieces, at = [], span.start
        while at < span.stop:
            place = bisect_right(self._records, at, key=lambda record: record.start) - 1
            if place < 0 or (record := self._records[place]).stop <= at:
                return []
            rows = slice(at - record.start, min(span.stop, record.stop) - record.start)
            pieces.append((place, rows))
            at = record.stop
        return pieces

    def read_piece(self, place: int, rows: slice) -> Fields:
        """Return the fields of one of the pieces that `find_pieces` gives."""
        record = self._records[place]
        saved = {name: each for name, each in record.fields.items() if name != _LOWEST_NODES}
        fields = {name: values[rows] for name, values in saved.items()}
        if _LOWEST_NODES in record.fields:
            kept, factors = record.fields[_LOWEST_NODES] - record.start, saved[BY_CYCLE]
            is_inside = (rows.start <= kept) & (kept < rows.stop)
            shape = (rows.stop - rows.start, *factors.shape[1:])
            fields[BY_CYCLE] = np.full(shape, np.inf, np.float32)
            fields[BY_CYCLE][kept[is_inside] - rows.start] = factors[is_inside]
        return fields


def _join_pieces(pieces: Sequence[Fields]) -> Fields:
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
