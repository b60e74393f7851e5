"""An executor that keeps what another one finishes, and spares it what is kept already."""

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
from femfatigue.assessment.checkpoint.folder import Record, Records, check_spared, has_kept_blocks
from femfatigue.assessment.checkpoint.identity import identity_of
from femfatigue.assessment.executor import Block, Executor
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.job import Job

SAVE_EVERY_S = 10.0
"""Counted from the first finished block, so that compiling does not make a run a long one."""


@contextmanager
def checkpointed(
    executor: Executor, output: Path | None, job: Job, inputs: Sequence[dict[str, str]]
) -> Iterator[Executor]:
    """`executor`, continuing from and adding to the blocks in the output folder, if there is one.

    It serves one assessment. However that ends, a run that has kept any block keeps all.
    """
    if output is None:
        yield executor
        return
    check_spared(output, (Path(each["path"]) for each in inputs))
    records = Records(output, identity_of(job, inputs))
    if has_kept_blocks(output):
        records.check_same_run()
    keeper = CheckpointExecutor(executor, records)
    try:
        yield keeper
    finally:
        if has_kept_blocks(output):
            with suppress(InputError):  # It would hide the result, or why the run stopped.
                keeper.save()


class CheckpointExecutor:
    def __init__(self, executor: Executor, records: Records) -> None:
        self._executor = executor
        self._records = records
        self._passes = 0
        self._unsaved: list[list[Record]] = []
        """Runs of blocks that follow each other in one patch. Each becomes one record."""
        self._saved_at: float | None = None

    @property
    def threads(self) -> int:
        return self._executor.threads

    @property
    def notes(self) -> tuple[Note, ...]:
        return self._executor.notes

    def __call__(
        self, plan: PreparedJob, common: BlockAssessor, blocks: Sequence[Block]
    ) -> Generator[Fields, None, None]:
        self._passes += 1
        kept = SavedBlocks(self._records.read(self._passes))
        pieces = [kept.pieces(block.span) for block in blocks]
        missing = [block for block, found in zip(blocks, pieces, strict=True) if not found]
        last: Block | None = None
        with closing(self._executor(plan, common, missing)) as finished:
            for block, found in zip(blocks, pieces, strict=True):
                if found:
                    yield _joined(found)
                    continue
                fields = next(finished)
                follows = last and last.patch is block.patch and last.span.stop == block.span.start
                self._note(block, fields, bool(follows))
                last = block
                yield fields

    def save(self) -> None:
        while self._unsaved:
            run = self._unsaved[0]
            fields = _joined([each.fields for each in run])
            self._records.write(Record(run[0].pass_number, run[0].start, run[-1].stop, fields))
            del self._unsaved[0]
        self._saved_at = monotonic()

    def _note(self, block: Block, fields: Fields, follows: bool) -> None:
        copy = {name: values.copy() for name, values in fields.items()}  # Joining changes them.
        record = Record(self._passes, block.span.start, block.span.stop, copy)
        if follows and self._unsaved:
            self._unsaved[-1].append(record)
        else:
            self._unsaved.append([record])
        if self._saved_at is None:
            self._saved_at = monotonic()
        if monotonic() - self._saved_at >= SAVE_EVERY_S:
            self.save()


class SavedBlocks:
    """One pass's records, which need not begin and end where this run's blocks do."""

    def __init__(self, by_start: Iterable[Record]) -> None:
        self._records: list[Record] = []
        for record in by_start:
            if not self._records or record.stop > self._records[-1].stop:
                self._records.append(record)

    def pieces(self, span: slice) -> list[Fields]:
        """Views that make up the span; none unless all of it is kept."""
        pieces, at = [], span.start
        while at < span.stop:
            place = bisect_right(self._records, at, key=lambda record: record.start) - 1
            if place < 0 or (record := self._records[place]).stop <= at:
                return []
            rows = slice(at - record.start, span.stop - record.start)
            pieces.append({name: values[rows] for name, values in record.fields.items()})
            at = record.stop
        return pieces


def _joined(pieces: Sequence[Fields]) -> Fields:
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
