"""Choose the steps of one condition's cycle that the stress animation shows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from femfatigue._core.arrays import Fields, FloatArray, IntArray
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.assessment.result import Assessment
from femfatigue.assessment.stress_frames import find_peak_step, iter_stress_frames
from femfatigue.conditions.histories import StateSequence, SuperposedHistory
from femfatigue.studies.speed_curves import find_worst_speed_rpm

MAX_FRAMES, MIN_FRAMES = 72, 8
MAX_BYTES = 2_000_000_000
"""A large model gets fewer frames, down to `MIN_FRAMES`, to keep its files below this size."""


@dataclass(frozen=True, eq=False)
class Animation:
    """The frames to show. The job's files must stay open until the frames have been written."""

    prepared: PreparedJob
    condition: str
    cycle: SuperposedHistory | StateSequence
    steps: IntArray
    """(frames,) the step of the cycle that each frame shows, counted from 0."""
    stride: int
    """The number of steps from one frame to the next."""
    angle_deg: FloatArray | None
    """(frames,) the angle of each frame. None if the cycle has no angles, or they do not rise."""

    def iter_frames(self) -> Iterator[Fields]:
        """Yield the point fields of each frame. All frames together may not fit in memory."""
        for fields in iter_stress_frames(self.prepared, self.cycle, self.steps):
            yield fields | {"node_id": self.prepared.model.node_ids}


def choose_animation(prepared: PreparedJob, assessment: Assessment, condition: str) -> Animation:
    """Choose evenly spaced steps that include the peak stress at the node with the lowest factor.

    Args:
        prepared: The job, with its files still open.
        assessment: The finished result of that job.
        condition: The name of the condition to show. A sweep is shown at its worst speed.
    """
    cycles = (each.history for each in prepared.assessor.cycles() if each.condition == condition)
    if condition in assessment.curves:
        speed_rpm = find_worst_speed_rpm(assessment.curves[condition])
        cycles = (cycle for cycle in cycles if cycle.speed_rpm == speed_rpm)
    cycle = next(cycles)

    mesh = prepared.mesh
    frame_bytes = 60 * len(mesh.points) + sum(4 * c.data.size + 5 * len(c) for c in mesh.cells)
    affordable_frames = MAX_BYTES // (frame_bytes * 4 // 3)  # Base64 adds a third.
    stride = -(-cycle.steps // min(max(affordable_frames, MIN_FRAMES), MAX_FRAMES))
    peak = find_peak_step(prepared, cycle, int(np.nanargmin(assessment.fields["sf_min"])))
    steps = np.arange(peak % stride, cycle.steps, stride)

    angles = cycle.named.angle_deg if isinstance(cycle, SuperposedHistory) and cycle.named else None
    # ParaView sorts the frames by their time, so angles that do not rise would reorder them.
    frame_angles = angles[steps] if angles is not None and (np.diff(angles) > 0).all() else None
    return Animation(prepared, condition, cycle, steps, stride, frame_angles)
