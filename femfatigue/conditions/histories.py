"""The three kinds of stress history: superposed channels, a sequence of states, and a sweep."""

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
    """A condition whose loads scale the channels' cases. Those cases come first in the job."""

    factors: FloatArray
    """(channel cases, steps) the factor on each case at each time step."""
    constant: FloatArray | None = None
    """(channel cases,) further factors, whose stress the safety factor does not multiply."""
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
        """Pick this condition's stresses from the (nodes, cases, 6) of all the job's cases.

        Returns:
            The (nodes, channel cases, 6) unit stresses, and the (nodes, 6) constant stress or None.
            All stresses are in MPa.
        """
        channels = np.ascontiguousarray(cases[:, : len(self.factors)])
        return channels, None if self.constant is None else self.constant @ channels


@dataclass(frozen=True, eq=False)
class StateSequence:
    """A condition whose time steps are solved stress states, which no load scales."""

    columns: IntArray
    """(steps,) the index of each state among the job's cases."""
    baseline: int | None = None
    """The index of the state that the safety factor does not multiply."""
    loads: None = None
    speed_rpm: None = None

    @property
    def steps(self) -> int:
        return len(self.columns)

    @property
    def varies(self) -> bool:
        return bool(np.ptp(self.columns))

    def stress(self, cases: FloatArray) -> tuple[FloatArray, FloatArray | None]:
        """Pick this condition's states from the (nodes, cases, 6) of all the job's cases.

        Returns:
            The (nodes, steps, 6) states minus the baseline, and the (nodes, 6) baseline or None.
            All stresses are in MPa.
        """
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
    """Builds the history of one speed from its loads and the speed in rpm."""
    steps: int
    """The number of time steps at one speed."""

    @property
    def speeds_rpm(self) -> tuple[float, ...]:
        return self.condition.speeds_rpm

    @property
    def varies(self) -> bool:
        return any(cycle.varies for cycle in iter_speeds(self))


AnyCondition: TypeAlias = SuperposedHistory | StateSequence | Sweep


def iter_speeds(condition: AnyCondition) -> Iterator[SuperposedHistory | StateSequence]:
    """Yield the histories of a sweep by rising speed. Any other condition yields itself."""
    if isinstance(condition, Sweep):
        for point in condition.loads.iter_points(condition.condition):
            yield condition.scaled(point.cycle, point.speed_rpm)
    else:
        yield condition


def split_constant_stress(
    cycle: SuperposedHistory | StateSequence, cases: FloatArray, residual: FloatArray | None
) -> tuple[FloatArray, FloatArray | None]:
    """Split a cycle's stress into the part that varies and the part that is constant.

    Args:
        cycle: The history of one condition at one speed.
        cases: (nodes, cases, 6) stresses of all the job's FE cases, in MPa.
        residual: (6,) or (nodes, 6) residual stress in MPa, or None.

    Returns:
        The varying part: (nodes, cases, 6) unit stresses, or (nodes, steps, 6) stress states.
        The constant part, (nodes, 6): fixed preload plus residual stress, or None.
    """
    stress, steady = cycle.stress(cases)
    if residual is not None:
        steady = residual + (np.zeros((len(stress), 6)) if steady is None else steady)
    return stress, steady


@dataclass(frozen=True, eq=False)
class AssessedCycle:
    """One cycle that every node goes through: a condition, or one speed of a sweep."""

    condition: str
    number: int
    """The number of the condition, counted from 1."""
    history: SuperposedHistory | StateSequence
