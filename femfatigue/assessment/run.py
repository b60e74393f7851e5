"""Take every node of a prepared job through every condition, block by block."""

from collections.abc import Callable
from contextlib import closing
from functools import partial

import numpy as np

from femfatigue._core.arrays import Fields
from femfatigue._core.background import work_ahead
from femfatigue._core.blocks import Progress, count_threads, store
from femfatigue.assessment.block import BlockAssessor
from femfatigue.assessment.block.envelope import keep_worse
from femfatigue.assessment.executor import Block, Executor, split_pass
from femfatigue.assessment.fields import BY_CYCLE, find_field_rule
from femfatigue.assessment.finish import finish_result
from femfatigue.assessment.mesh_error import estimate_mesh_error, get_surface
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.assessment.result import Assessment
from femfatigue.assessment.statistics import RunStatistics
from femfatigue.criteria import MAX_SAFETY_FACTOR
from femfatigue.mesh.local_minima import find_hotspots


def assess_job(
    prepared: PreparedJob,
    executor: Executor,
    progress: Progress | None = None,
    beside: Callable[[], None] = lambda: None,
) -> Assessment:
    """Assess the prepared job's points, and finish the result. Every other point is NaN.

    Args:
        executor: Works out the blocks of nodes, on threads or on a cluster.
        progress: Is called with the number of finished nodes and their total.
        beside: Work that a spare thread does while the result is finished. With one thread, that
            work is left undone. Its errors are ignored.
    """
    statistics = RunStatistics(prepared)
    fields: Fields = {}
    threads = max(min(executor.threads, count_threads(None)), 1)  # A cluster has more than we do.
    with work_ahead(partial(get_surface, prepared), threads):
        for done, template in enumerate(prepared.assessor.passes()):
            share = _scale_progress(progress, done, prepared.assessor.pass_count)
            _run_pass(prepared, template, executor, share, statistics, fields)
    fields = {"node_id": np.array(prepared.model.node_ids)} | fields
    if prepared.region_map.numbers is not None:
        np.copyto(fields["region"], prepared.region_map.numbers, where=np.isnan(fields["sf_min"]))
    if prepared.node_properties.celsius is not None:
        fields["temperature"] = prepared.node_properties.celsius.astype(np.float32)
    mesh = prepared.model.mesh if prepared.model.located else None
    search = partial(find_hotspots, mesh, fields["sf_min"], MAX_SAFETY_FACTOR)
    with work_ahead(search, threads) as get_hotspots:
        fields["mesh_error"] = estimate_mesh_error(prepared, fields, threads)
        hotspots = get_hotspots().tolist()
    for name in fields:
        find_field_rule(name, prepared.assessor.criteria)
    with work_ahead(beside, threads):
        return finish_result(prepared, fields, hotspots, statistics, executor.notes, threads)


def _run_pass(
    prepared: PreparedJob,
    template: BlockAssessor,
    executor: Executor,
    progress: Progress | None,
    statistics: RunStatistics,
    fields: Fields,
) -> None:
    """Assess every node in the cycles of `template`, and keep the worse values in `fields`."""
    cycles, is_first = tuple(template.cycles()), not fields

    def join(block: Block, block_fields: Fields, so_far: Fields) -> Fields:
        group, points = block.group, block.points
        statistics.add(group.properties, points, block_fields)
        if (by_cycle := block_fields.pop(BY_CYCLE, None)) is not None:
            statistics.add_speeds(cycles, points, by_cycle)
        if prepared.region_map.numbers is not None:
            block_fields = block_fields | {
                "region": np.full(len(points), group.properties.number, np.int32)
            }
        if not so_far or (is_first and group.interface_material is None):
            return block_fields
        stored = {name: so_far[name][points] for name in block_fields}
        # A node that no other material has reached yet is NaN, which never counts as worse. In a
        # tie between passes, the earlier pass governs.
        worst, other = (block_fields, stored) if is_first else (stored, block_fields)
        keep_worse(template.criteria, worst, other)
        return worst

    blocks = split_pass(prepared, template, executor.threads)
    length, total = len(prepared.model.node_ids), blocks[-1].span.stop
    if progress:
        progress(0, total)
    with closing(executor(prepared, template, blocks)) as finished:
        for block, part in zip(blocks, finished, strict=True):
            store(fields, length, block.points, join(block, part, fields))
            if progress:
                progress(block.span.stop, total)


def _scale_progress(progress: Progress | None, before: int, passes: int) -> Progress | None:
    """Wrap `progress` so that one pass counts as its share of all. Only the start reports 0."""
    if progress is None:
        return None

    def report(done: int, total: int) -> None:
        overall = (before * total + done) // passes
        if overall or not (before or done):
            progress(overall, total)

    return report
