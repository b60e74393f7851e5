"""The forms that a condition takes in terms of the job's FE cases."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.conditions.job_loads import JobLoads
from femfatigue.job import Condition
from femfatigue.kernels import Loads
from femfatigue.loads import LoadCycle


@dataclass(frozen=True, eq=False)
class SuperposedHistory:
    """A condition whose loads scale the channels' cases, which are the job's first."""

    factors: FloatArray
    """(the channels' cases, steps)."""
    constant: FloatArray | None = None
    """(the channels' cases,) further factors, which are kept apart so as to stay fixed."""
    named: LoadCycle | None = None
    """The loads that the factors come from."""
    speed_rpm: float | None = None

    @property
    def steps(self) -> int:
        return int(self.factors.shape[1])

    @property
    def varies(self) -> bool:
        return bool((self.factors != self.factors[:, :1]).any())

    @cached_property
    def loads(self) -> Loads:
        return Loads(self.factors)

    def stress(self, cases: FloatArray) -> tuple[FloatArray, FloatArray | None]:
        """This condition's share of the job's (nodes, cases, 6), and any fixed (nodes, 6)."""
        own = np.ascontiguousarray(cases[:, : len(self.factors)])
        return own, None if self.constant is None else self.constant @ own


@dataclass(frozen=True, eq=False)
class StateSequence:
    """A condition whose steps are cases as they stand."""

    columns: IntArray
    """(steps,) the place of each state among the job's cases."""
    baseline: int | None = None
    """The place of the state that stays fixed."""
    loads: None = None
    speed_rpm: None = None

    @property
    def steps(self) -> int:
        return len(self.columns)

    @property
    def varies(self) -> bool:
        return bool(np.ptp(self.columns))

    def stress(self, cases: FloatArray) -> tuple[FloatArray, FloatArray | None]:
        """(nodes, steps, 6) from the job's (nodes, cases, 6), less any fixed (nodes, 6)."""
        is_all = np.array_equal(self.columns, np.arange(cases.shape[1]))
        states = cases if is_all else cases.take(self.columns, axis=1)
        if self.baseline is None:
            return states, None
        return states - cases[:, self.baseline, None], cases[:, self.baseline]


@dataclass(frozen=True, eq=False)
class Sweep:
    """A condition with a cycle for each speed. The cycles are fetched one at a time."""

    loads: JobLoads
    condition: Condition
    scaled: Callable[[LoadCycle, float], SuperposedHistory]
    """From the loads at a speed in rpm."""
    steps: int
    """Of one speed."""

    @property
    def speeds_rpm(self) -> tuple[float, ...]:
        return self.condition.speeds_rpm

    @property
    def varies(self) -> bool:
        return any(cycle.varies for cycle in iter_speeds(self))


AnyCondition: TypeAlias = SuperposedHistory | StateSequence | Sweep


def iter_speeds(condition: AnyCondition) -> Iterator[SuperposedHistory | StateSequence]:
    """A sweep's cycles by rising speed, or any other condition's one."""
    if isinstance(condition, Sweep):
        for point in condition.loads.iter_points(condition.condition):
            yield condition.scaled(point.cycle, point.speed_rpm)
    else:
        yield condition


def split_constant_stress(
    cycle: SuperposedHistory | StateSequence, cases: FloatArray, residual: FloatArray | None
) -> tuple[FloatArray, FloatArray | None]:
    """The cycle's cases or states, and any (nodes, 6) that adds to every step, with `residual`."""
    stress, steady = cycle.stress(cases)
    if residual is not None:
        steady = residual + (np.zeros((len(stress), 6)) if steady is None else steady)
    return stress, steady


@dataclass(frozen=True, eq=False)
class AssessedCycle:
    """One cycle that every node goes through: a condition, or one speed of a sweep."""

    condition: str
    number: int
    """The condition's, counted from 1."""
    cycle: SuperposedHistory | StateSequence
