"""Compute the load cycle of one condition, or of each speed of a sweep."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from femfatigue._core.errors import InputError
from femfatigue.conditions.pressure import read_condition_pressure, read_pressure_map
from femfatigue.job.in_memory import convert_to_table
from femfatigue.job.spec.condition import Condition
from femfatigue.job.spec.job import Job
from femfatigue.loads import (
    Engine,
    LoadCycle,
    PressureCurve,
    add_speed_squared,
    compute_engine_cycle,
    join_table,
    read_load_cycle,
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
        """The name of the condition, which all the speeds of a sweep share."""
        return self.condition.name

    @property
    def label(self) -> str:
        """How a message names this point."""
        speed = f" at {self.speed_rpm:g} rpm" if self.condition.is_sweep else ""
        return f"condition '{self.name}'{speed}"

    @cached_property
    def cycle(self) -> LoadCycle:
        """Every load that a channel may name. The loads are computed on first use."""
        with _label_errors(self.label):
            misfiring = self.condition.misfiring_cylinders or ()
            cycle = compute_engine_cycle(self.engine, self.speed_rpm, self.pressure, misfiring)
            if self.condition.loads is None:
                return cycle
            table = convert_to_table(self.condition.loads, "loads")
            return join_table(cycle, table, self.engine.cycle_deg, sheet=self.condition.loads_sheet)


@dataclass(frozen=True, eq=False)
class SweepPoints:
    """The operating points of a sweep whose files have been read.

    Nothing is kept for each speed, and the points can be iterated more than once.
    """

    engine: Engine
    condition: Condition
    pressures: PressureMap

    def __iter__(self) -> Iterator[OperatingPoint]:
        for speed in self.condition.speeds_rpm:
            yield OperatingPoint(self.engine, self.condition, speed, self.pressures.at(speed))


def iter_operating_points(job: Job) -> Iterator[OperatingPoint]:
    """Yield the engine's operating points in the job's order, and by rising speed in a sweep."""
    for condition in job.condition:
        if condition.is_sweep:
            yield from read_sweep_points(job, condition)
        elif condition.pressure is not None:
            yield build_single_point(job, condition)


def read_sweep_points(job: Job, sweep: Condition) -> SweepPoints:
    """Read the pressure data of one of the job's sweeps, and return its operating points."""
    with _label_errors(f"condition '{sweep.name}'"):
        return SweepPoints(
            _require_engine(job), sweep, read_pressure_map(_require_engine(job), sweep)
        )


def compute_condition_loads(job: Job, condition: Condition) -> LoadCycle:
    """Compute every load that a channel may name in one condition.

    Args:
        job: The job, which gives the engine.
        condition: A condition at one speed, or with a table of loads. It is not a sweep and does
            not list stress states.

    Returns:
        The loads over one cycle, each (steps,).
    """
    if condition.pressure is not None and not condition.is_sweep:
        return build_single_point(job, condition).cycle
    with _label_errors(f"condition '{condition.name}'"):
        if condition.lists_states:
            raise InputError("the condition lists full stress states, and so has no loads.")
        if condition.is_sweep:
            raise InputError(
                "the condition is a sweep, with loads for each speed. Go through its operating "
                "points."
            )
        assert condition.loads is not None, "a condition has a pressure curve or a table"
        cycle = read_load_cycle(
            convert_to_table(condition.loads, "loads"), sheet=condition.loads_sheet
        )
        return (
            cycle if condition.speed_rpm is None else add_speed_squared(cycle, condition.speed_rpm)
        )


def build_single_point(job: Job, condition: Condition) -> OperatingPoint:
    """Read the pressure curve of a condition at one speed, and return its operating point."""
    assert condition.speed_rpm is not None, "a pressure curve comes with a speed"
    with _label_errors(f"condition '{condition.name}'"):
        engine = _require_engine(job)
        pressure = read_condition_pressure(engine, condition)
    return OperatingPoint(engine, condition, condition.speed_rpm, pressure)


def _require_engine(job: Job) -> Engine:
    if job.engine is None:
        raise InputError("a pressure curve needs an [engine] table. Add one.")
    return job.engine


@contextmanager
def _label_errors(label: str) -> Iterator[None]:
    """Put `label` in front of the message of any input error that the block raises."""
    try:
        yield
    except (InputError, ReadError) as error:
        raise InputError(f"{label}: {error}") from None
