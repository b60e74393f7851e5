"""The condition, speed and side in which each criterion is lowest at a node."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np

from femfatigue._core.arrays import Fields, FloatArray, IntArray, shortest
from femfatigue._core.errors import InputError, suggest
from femfatigue.assessment.block import BlockAssessor
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.conditions.histories import AssessedCycle, split_constant_stress
from femfatigue.criteria import Criterion, assess
from femfatigue.job import Job
from femfatigue.material import Strength
from femfatigue.part.regions import NodeGroup


@dataclass(frozen=True, eq=False)
class GoverningCase:
    """One side of one node in one cycle. Arrays keep a first axis of one node."""

    stage: AssessedCycle
    patch: NodeGroup
    task: BlockAssessor
    cases: FloatArray
    """(1, cases, 6) in MPa."""

    @property
    def support(self) -> Fields:
        return self.task.support.get(self.stage.condition, {})

    @property
    def strength(self) -> Strength:
        """With the region's factors, the temperature and the notch support."""
        return self.task.strength_in(self.stage)

    @property
    def region(self) -> str | None:
        """As in "Region 'fillet'"."""
        return self.patch.zone.place

    @property
    def parts(self) -> tuple[FloatArray, FloatArray | None]:
        """The cycle's cases or states, and any (1, 6) that adds to every step."""
        return split_constant_stress(self.stage.cycle, self.cases, self.task.residual)

    @property
    def holds_steady(self) -> bool:
        """Whether the factors multiply only a part of the stress."""
        return not self.task.scale_steady and self.parts[1] is not None

    def history(self) -> FloatArray:
        """(steps, 6) in MPa."""
        (stress, steady), loads = self.parts, self.stage.cycle.loads
        varying = stress[0] if loads is None else loads.factors.T @ stress[0]
        return np.asarray(varying + (0.0 if steady is None else steady), np.float64)

    def measures(self, criteria: Sequence[Criterion], multiplier: float = 1.0) -> Fields:
        """The criteria's fields for steady + multiplier × varying stress."""
        stress, steady = self.parts
        return assess(criteria, self.strength, stress * multiplier, self.stage.cycle.loads, steady)


def lowest_situations(
    plan: PreparedJob, points: IntArray, condition: str | None
) -> list[dict[str, tuple[float, GoverningCase]]]:
    """For each point, by criterion and under "min", the lowest factor and where it arises.

    A sweep's cycles are made once for all the points. Of equal cycles the first governs.
    """
    common = replace(plan.task, duty=None)
    if condition is not None:
        if condition not in common.conditions:
            hint = suggest(str(condition), common.conditions)
            raise InputError(f"The job has no condition '{condition}'. {hint}")
        common = replace(common, conditions={condition: common.conditions[condition]})
    sides = []
    for patch in plan.layout.patches:
        if len(rows := np.flatnonzero(_among(points, patch.points))):
            sides.append((patch, rows, plan.superposition.unit_stress(points[rows], patch.side)))
    names = ["min", *(criterion.name for criterion in common.criteria)]
    lowest: list[dict[str, tuple[float, GoverningCase]]] = [{} for _ in points]
    for stage in common.stages():
        one = replace(common, batch=(stage,))
        for patch, rows, cases in sides:
            fields = one.for_nodes(plan.local, patch.zone, points[rows])(cases)
            for k, row in enumerate(rows):
                if np.isnan(fields["sf_min"][k]):
                    raise InputError(
                        f"The stress at node {plan.model.node_ids[points[row]]} is too large to be "
                        "assessed; check the loads, each channel's unit_load and model.stress_unit."
                    )
                task = one.for_nodes(plan.local, patch.zone, points[[row]])
                situation = GoverningCase(stage, patch, task, cases[[k]])
                for name in names:
                    factor = shortest(fields[f"sf_{name}"][k])
                    if name not in lowest[row] or factor < lowest[row][name][0]:
                        lowest[row][name] = factor, situation
    return lowest


def _among(points: IntArray, ascending: IntArray) -> IntArray:
    """(points,) 1 for each that is there."""
    return np.searchsorted(ascending, points, "right") - np.searchsorted(ascending, points)


def point_of(job: Job, plan: PreparedJob, node: int) -> int:
    """The index of the node with the solver's number `node`. Raises unless it is assessed."""
    ids = plan.model.node_ids
    if isinstance(node, bool) or not isinstance(node, Integral):
        raise InputError(f"node must be the solver's whole number for it, not {node!r}.")
    if not len(found := np.flatnonzero(ids == node)):
        raise InputError(
            f"{plan.model.path.name} has no node {node}; its numbers lie between {ids.min()} and "
            f"{ids.max()}. Give the solver's number (the field node_id), not ParaView's point ID."
        )
    if not _among(found, plan.points).any():
        raise InputError(f"Node {node} has no safety factor: {_why_not(job, plan, found[:1])}.")
    return int(found[0])


def _why_not(job: Job, plan: PreparedJob, point: IntArray) -> str:
    number = 0 if plan.layout.numbers is None else plan.layout.numbers[point[0]]
    if number and (region := job.region[number - 1]).exclude:
        return f"region '{region.name}' excludes it. Take it out of that region to assess it"
    lacking = np.flatnonzero(~np.isfinite(plan.superposition.unit_stress(point)[0]).all(axis=1))
    if len(lacking):
        case = plan.superposition.describe(int(lacking[0]))
        return f"it has no stress in {case}. Choose a node that has, or export its stress"
    if plan.local.celsius is not None and np.isnan(plan.local.celsius[point[0]]):
        return "it has no temperature. Check the file and case in [temperature]"
    if job.analysis.nodes != "all":
        return 'it is not on the surface. Set analysis.nodes = "all" to assess it'
    return "it lacks stress on one side of a border between materials. Choose another node"
