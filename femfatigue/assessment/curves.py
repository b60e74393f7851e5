"""The lowest factor against speed."""

from collections.abc import Sequence

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.conditions.histories import AssessedCycle


class SpeedCurve:
    """Of one sweep: `factor` and its `point` are (speeds, criteria)."""

    def __init__(self, speeds_rpm: Sequence[float], criteria: int) -> None:
        self.speeds_rpm = tuple(speeds_rpm)
        self.factor = np.full((len(speeds_rpm), criteria), np.inf, np.float32)
        self.point = np.zeros(self.factor.shape, np.intp)

    def lower(self, stage: AssessedCycle, points: IntArray, factors: FloatArray) -> None:
        """Take in (points, criteria) factors at one speed. Of equal points the first is kept."""
        row = self.speeds_rpm.index(stage.cycle.speed_rpm)
        factor, point = factors.min(axis=0), points[factors.argmin(axis=0)]
        is_lower = (factor < self.factor[row]) | (
            (factor == self.factor[row]) & (point < self.point[row])
        )
        self.factor[row, is_lower], self.point[row, is_lower] = factor[is_lower], point[is_lower]

    def worst_speed_rpm(self, criterion: int) -> float:
        """Where the first of the lowest points has its lowest factor."""
        order = np.lexsort((self.point[:, criterion], self.factor[:, criterion]))
        return self.speeds_rpm[int(order[0])]
