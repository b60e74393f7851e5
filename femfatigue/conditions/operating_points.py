"""The load cycle of one condition, and of each speed of a sweep."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from femfatigue._core.errors import InputError
from femfatigue.conditions.pressure import pressure_map, pressure_of
from femfatigue.job.in_memory import as_table
from femfatigue.job.spec.condition import Condition
from femfatigue.job.spec.job import Job
from femfatigue.loads import (
    Engine,
    LoadCycle,
    PressureCurve,
    engine_cycle,
    join_table,
    table_cycle,
    with_speed,
)
from femfatigue.loads.pressure.against_speed import PressureMap
from femfatigue_readers.errors import ReadError


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    """The engine at one speed: a single condition, or one speed of a sweep."""

    engine: Engine
    condition: Condition
    speed_rpm: float
    pressure: PressureCurve

    @property
    def name(self) -> str:
        """The condition's, which the speeds of a sweep share."""
        return self.condition.name

    @property
    def label(self) -> str:
        """How a message names this point."""
        speed = f" at {self.speed_rpm:g} rpm" if self.condition.is_sweep else ""
        return f"condition '{self.name}'{speed}"

    @cached_property
    def cycle(self) -> LoadCycle:
        """Every load that a channel may name; worked out when first asked for."""
        with _naming(self.label):
            misfiring = self.condition.misfiring_cylinders or ()
            cycle = engine_cycle(self.engine, self.speed_rpm, self.pressure, misfiring)
            if self.condition.loads is None:
                return cycle
            table = as_table(self.condition.loads, "loads")
            return join_table(cycle, table, self.engine.cycle_deg, sheet=self.condition.loads_sheet)


@dataclass(frozen=True, eq=False)
class SweepPoints:
    """A sweep with its files read. It keeps nothing per speed, and can be gone through again."""

    engine: Engine
    condition: Condition
    pressures: PressureMap

    def __iter__(self) -> Iterator[OperatingPoint]:
        for speed in self.condition.speeds_rpm:
            yield OperatingPoint(self.engine, self.condition, speed, self.pressures.at(speed))


def operating_points(job: Job) -> Iterator[OperatingPoint]:
    """Every operating point of the engine, in the job's order and by rising speed in a sweep."""
    for condition in job.condition:
        if condition.is_sweep:
            yield from sweep_points(job, condition)
        elif condition.pressure is not None:
            yield _single_point(job, condition)


def sweep_points(job: Job, sweep: Condition) -> SweepPoints:
    """The operating points of one sweep."""
    with _naming(f"condition '{sweep.name}'"):
        return SweepPoints(_engine(job), sweep, pressure_map(_engine(job), sweep))


def condition_loads(job: Job, condition: Condition) -> LoadCycle:
    """Every load that a channel may name in this condition, over one cycle."""
    if condition.pressure is not None and not condition.is_sweep:
        return _single_point(job, condition).cycle
    with _naming(f"condition '{condition.name}'"):
        if condition.lists_states:
            raise InputError("it lists full stress states, and so has no loads.")
        if condition.is_sweep:
            raise InputError("it is a sweep, with loads for each speed; use operating_points.")
        assert condition.loads is not None, "a condition has a pressure curve or a table"
        cycle = table_cycle(as_table(condition.loads, "loads"), sheet=condition.loads_sheet)
        return cycle if condition.speed_rpm is None else with_speed(cycle, condition.speed_rpm)


def _single_point(job: Job, condition: Condition) -> OperatingPoint:
    assert condition.speed_rpm is not None, "a pressure curve comes with a speed"
    with _naming(f"condition '{condition.name}'"):
        engine = _engine(job)
        pressure = pressure_of(engine, condition)
    return OperatingPoint(engine, condition, condition.speed_rpm, pressure)


def _engine(job: Job) -> Engine:
    if job.engine is None:
        raise InputError("a pressure curve needs an [engine] table; add one.")
    return job.engine


@contextmanager
def _naming(label: str) -> Iterator[None]:
    try:
        yield
    except (InputError, ReadError) as error:
        raise InputError(f"{label}: {error}") from None
