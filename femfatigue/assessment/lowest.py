"""The lowest safety factor among some nodes, and where it comes from."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from femfatigue._core.arrays import Fields, IntArray
from femfatigue.assessment.block import BlockAssessor


@dataclass(frozen=True, order=True)
class MinimumFactor:
    """Ordered by the factor, then by the point."""

    safety_factor: np.floating[Any]
    point: int
    criterion: str = field(compare=False)
    condition: str = field(compare=False)
    speed_rpm: np.floating[Any] | None = field(compare=False)
    """Only in a job with a sweep; NaN for a condition without a speed."""


def find_minimum_factor(task: BlockAssessor, fields: Fields, points: IntArray) -> MinimumFactor:
    """From the fields that `task` gave for `points`."""
    row = fields["sf_min"].argmin()
    return MinimumFactor(
        fields["sf_min"][row],
        int(points[row]),
        min((c.name for c in task.criteria), key=lambda name: fields[f"sf_{name}"][row]),
        list(task.conditions)[fields["governing_condition"][row] - 1],
        fields["governing_speed_rpm"][row] if task.sweeps else None,
    )
