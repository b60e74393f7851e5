"""Take every node of a prepared job through every condition, block by block."""

from contextlib import closing

import numpy as np

from femfatigue._core.arrays import Fields
from femfatigue._core.blocks import Progress, store
from femfatigue.assessment.block import BY_STAGE, BlockAssessor
from femfatigue.assessment.envelope import keep_worse
from femfatigue.assessment.executor import Block, Executor, blocks_of
from femfatigue.assessment.fields import find_field_rule
from femfatigue.assessment.finish import finish_result
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.assessment.result import Assessment
from femfatigue.assessment.statistics import RunStatistics


def assess_job(
    plan: PreparedJob, executor: Executor, progress: Progress | None = None
) -> Assessment:
    """Assess the prepared job's points, and finish the result. Every other point is NaN.

    Args:
        executor: Works out the blocks of nodes, on threads or on a cluster.
        progress: Is called with the number of finished nodes and their total.
    """
    statistics = RunStatistics(plan)
    fields: Fields = {}
    for done, task in enumerate(plan.task.passes()):
        share = _share(progress, done, plan.task.pass_count)
        _one_pass(plan, task, executor, share, statistics, fields)
    fields = {"node_id": np.array(plan.model.node_ids)} | fields
    if plan.layout.numbers is not None:
        np.copyto(fields["region"], plan.layout.numbers, where=np.isnan(fields["sf_min"]))
    if plan.local.celsius is not None:
        fields["temperature"] = plan.local.celsius.astype(np.float32)
    for name in fields:
        find_field_rule(name, plan.task.criteria)
    return finish_result(plan, fields, statistics, executor.notes)


def _one_pass(
    plan: PreparedJob,
    common: BlockAssessor,
    executor: Executor,
    progress: Progress | None,
    statistics: RunStatistics,
    fields: Fields,
) -> None:
    """Take every node through the stages of `common`, and lower `fields` to what they give."""
    stages, is_first = tuple(common.stages()), not fields

    def join(block: Block, own: Fields, so_far: Fields) -> Fields:
        patch, points = block.patch, block.points
        statistics.add(patch.zone, points, own)
        if (by_stage := own.pop(BY_STAGE, None)) is not None:
            statistics.add_speeds(stages, points, by_stage)
        if plan.layout.numbers is not None:
            own = own | {"region": np.full(len(points), patch.zone.number, np.int32)}
        if not so_far or (is_first and patch.side is None):
            return own
        stored = {name: so_far[name][points] for name in own}
        # A side that is yet to come is NaN so far, which is never the worse. Of equal passes, the
        # earlier governs.
        worst, other = (own, stored) if is_first else (stored, own)
        keep_worse(common.criteria, worst, other)
        return worst

    blocks = blocks_of(plan, common, executor.threads)
    length, total = len(plan.model.node_ids), blocks[-1].span.stop
    if progress:
        progress(0, total)
    with closing(executor(plan, common, blocks)) as finished:
        for block, part in zip(blocks, finished, strict=True):
            store(fields, length, block.points, join(block, part, fields))
            if progress:
                progress(block.span.stop, total)


def _share(progress: Progress | None, before: int, passes: int) -> Progress | None:
    """Reports one pass as its share of all. Only the very start reads 0."""
    if progress is None:
        return None

    def report(done: int, total: int) -> None:
        overall = (before * total + done) // passes
        if overall or not (before or done):
            progress(overall, total)

    return report
