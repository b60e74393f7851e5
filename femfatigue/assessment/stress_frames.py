"""The stress of the whole model at chosen steps of one cycle."""

from collections.abc import Iterator

import numpy as np

from femfatigue._core.arrays import Fields, FloatArray, IntArray
from femfatigue._core.blocks import split
from femfatigue._core.tensors import von_mises
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.conditions.histories import StateSequence, SuperposedHistory, split_constant_stress
from femfatigue.part.regions import NodeGroup

BYTES_PER_PASS = 256 << 20
"""The frames held at once, though never less than one. Each pass reads the stresses anew."""


def iter_stress_frames(
    plan: PreparedJob, cycle: SuperposedHistory | StateSequence, steps: IntArray
) -> Iterator[Fields]:
    """For each step, `stress` (points, 6) and `von_mises` (points,) in MPa; NaN if not assessed.

    A point between materials shows the side with the higher von Mises stress.
    """
    count = len(plan.mesh.points)
    per_pass = max(BYTES_PER_PASS // (count * 7 * 4), 1)
    for first in range(0, len(steps), per_pass):
        own = steps[first : first + per_pass]
        stress = np.full((count, len(own), 6), np.nan, np.float32)
        equivalent = np.full((count, len(own)), np.nan, np.float32)
        for patch in plan.layout.patches:
            for block in split(len(patch.points), 4 * len(own), 1, len(plan.superposition.cases)):
                points = patch.points[block]
                found = _stress(plan, cycle, patch, points, own)
                level = von_mises(found)
                keep = equivalent[points] > level
                stress[points] = np.where(keep[..., None], stress[points], found)
                equivalent[points] = np.fmax(equivalent[points], level)
        for k in range(len(own)):
            yield {"stress": stress[:, k].copy(), "von_mises": equivalent[:, k].copy()}
        del stress, equivalent


def find_peak_step(plan: PreparedJob, cycle: SuperposedHistory | StateSequence, point: int) -> int:
    """The step of the highest von Mises stress at the assessed point with this index."""
    levels = [
        von_mises(_stress(plan, cycle, patch, np.array([point]), np.arange(cycle.steps)))[0]
        for patch in plan.layout.patches
        if point in patch.points
    ]
    return int(np.max(levels, axis=0).argmax())


def _stress(
    plan: PreparedJob,
    cycle: SuperposedHistory | StateSequence,
    patch: NodeGroup,
    points: IntArray,
    steps: IntArray,
) -> FloatArray:
    """(points, steps, 6) with the steady and the residual stress."""
    residual = plan.task.for_nodes(plan.local, patch.zone, points).residual
    own, steady = split_constant_stress(
        cycle, plan.superposition.unit_stress(points, patch.side), residual
    )
    stress = (
        cycle.factors[:, steps].T @ own if isinstance(cycle, SuperposedHistory) else own[:, steps]
    )
    return stress if steady is None else stress + steady[:, None]
