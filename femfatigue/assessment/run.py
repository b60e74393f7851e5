"""Carrying out a plan: the fields at every node, and the hot spots among them."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from femfatigue._core.arrays import Fields, FloatArray, IntArray
from femfatigue._core.blocks import Progress, store
from femfatigue._core.errors import InputError
from femfatigue.assessment.block import BY_STAGE, BlockAssessor
from femfatigue.assessment.curves import SpeedCurve
from femfatigue.assessment.envelope import keep_worse
from femfatigue.assessment.executor import Block, Executor, blocks_of
from femfatigue.assessment.lowest import MinimumFactor, find_minimum_factor
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.conditions.histories import AssessedCycle
from femfatigue.criteria import MAX_SAFETY_FACTOR
from femfatigue.mesh.local_minima import find_hotspots
from femfatigue.part.regions import RegionProperties


@dataclass(frozen=True)
class Assessment:
    """What a run computed."""

    fields: Fields
    hotspots: IntArray
    """Point indices, worst first."""
    lowest: dict[RegionProperties, MinimumFactor]
    """Between materials, of the zone's own side."""
    curves: dict[str, SpeedCurve]
    """By the name of each sweep."""
    warnings: tuple[str, ...]
    """The plan's, and those that only the results could give."""


def assess_job(
    plan: PreparedJob, executor: Executor, progress: Progress | None = None
) -> Assessment:
    """Assess the plan's points; every other point is NaN."""
    results, tally = plan.model, RunStatistics(plan)
    fields: Fields = {}
    for done, task in enumerate(plan.task.passes()):
        _one_pass(plan, task, executor, _share(progress, done, plan.task.pass_count), tally, fields)
    fields = {"node_id": np.array(results.node_ids)} | fields
    if plan.layout.numbers is not None:
        np.copyto(fields["region"], plan.layout.numbers, where=np.isnan(fields["sf_min"]))
    if plan.local.celsius is not None:
        fields["temperature"] = plan.local.celsius.astype(np.float32)
    return Assessment(
        fields=fields,
        hotspots=find_hotspots(
            results.mesh if results.located else None, fields["sf_min"], MAX_SAFETY_FACTOR
        ),
        lowest=tally.lowest,
        curves=tally.curves,
        warnings=(*plan.warnings, *tally.warnings(), *_unloaded(fields)),
    )


def _one_pass(
    plan: PreparedJob,
    common: BlockAssessor,
    executor: Executor,
    progress: Progress | None,
    tally: "RunStatistics",
    fields: Fields,
) -> None:
    """Take every node through the stages of `common`, and lower `fields` to what they give."""
    stages, is_first = tuple(common.stages()), not fields

    def join(block: Block, own: Fields, so_far: Fields) -> Fields:
        patch, points = block.patch, block.points
        tally.add(patch.zone, points, own)
        if (by_stage := own.pop(BY_STAGE, None)) is not None:
            tally.add_speeds(stages, points, by_stage)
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


class RunStatistics:
    """What must be noted of each side before a node keeps only its worst."""

    def __init__(self, plan: PreparedJob) -> None:
        self.lowest: dict[RegionProperties, MinimumFactor] = {}
        self._plan = plan
        self.curves = {
            name: SpeedCurve(sweep.speeds_rpm, len(plan.task.criteria))
            for name, sweep in plan.task.sweeps.items()
        }
        self._inelastic: dict[tuple[str, float], FloatArray] = {}
        """By limit, (points,) the von Mises stress where it is above, and 0 elsewhere."""

    def add(self, zone: RegionProperties, points: IntArray, fields: Fields) -> None:
        if (failed := np.isnan(fields["sf_min"]) | np.isinf(fields["von_mises_max"])).any():
            raise InputError(
                f"The stress at node {self._plan.model.node_ids[points[failed][0]]} is too large "
                "to be assessed; check the loads, each channel's unit_load and model.stress_unit."
            )
        lowest = find_minimum_factor(self._plan.task, fields, points)
        self.lowest[zone] = min(self.lowest.get(zone, lowest), lowest)
        strength, von_mises = zone.strength, fields["von_mises_max"]
        kind = "yield" if strength.yield_strength_mpa else "ultimate"
        limit = strength.yield_strength_mpa or strength.ultimate_strength_mpa
        if (above := von_mises > limit).any():
            if (kind, limit) not in self._inelastic:
                self._inelastic[kind, limit] = np.zeros(len(self._plan.model.node_ids), np.float32)
            np.maximum.at(self._inelastic[kind, limit], points[above], von_mises[above])

    def add_speeds(
        self, stages: Sequence[AssessedCycle], points: IntArray, factors: FloatArray
    ) -> None:
        """`factors` is (points, stages, criteria)."""
        for column, stage in enumerate(stages):
            if stage.condition in self.curves:
                self.curves[stage.condition].lower(stage, points, factors[:, column])

    def warnings(self) -> Iterator[str]:
        """Signs that the stresses are outside the elastic range."""
        for (kind, limit), von_mises in self._inelastic.items():
            node = self._plan.model.node_ids[von_mises.argmax()]
            yield (
                f"The von Mises stress exceeds the {kind} strength of {limit:g} MPa at "
                f"{np.count_nonzero(von_mises):,} of the nodes, and reaches "
                f"{von_mises.max():.4g} MPa at node {node}. The factors assume elastic stress; "
                "check the units, unit loads and constraints."
            )


def _unloaded(fields: Fields) -> Iterator[str]:
    """A sign that the stresses are in another unit."""
    point = np.nanargmax(fields["von_mises_max"])
    peak = f"{fields['von_mises_max'][point]:.4g} MPa at node {fields['node_id'][point]}"
    if np.nanmin(fields["sf_min"]) >= MAX_SAFETY_FACTOR:
        yield (
            f"Every safety factor is at the cap of {MAX_SAFETY_FACTOR:g}, and the largest von "
            f"Mises stress is {peak}. Check the units and unit loads."
        )
