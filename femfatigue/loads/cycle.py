"""Named loads over one repeating cycle."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue._core.errors import InputError
from femfatigue._core.notes import HasNotes, Note
from femfatigue.loads.indicated import Indicated

RAD_PER_S_PER_RPM = math.pi / 30


@dataclass(frozen=True, eq=False)
class LoadCycle(HasNotes):
    """Every array has the shape (steps,). A table of loads need not have angles."""

    angle_deg: FloatArray | None
    loads: dict[str, FloatArray]
    notes: tuple[Note, ...] = ()
    files: tuple[Path, ...] = ()
    """The inputs that were read."""
    indicated: Indicated | None = None
    """If the loads come from an engine."""

    @property
    def steps(self) -> int:
        return len(next(iter(self.loads.values())))


def with_speed(cycle: LoadCycle, speed_rpm: float) -> LoadCycle:
    """Adds `speed_squared` in rad²/s², which scales a centrifugal case."""
    if "speed_squared" in cycle.loads:
        raise InputError(
            "both speed_rpm and a column of the load table give speed_squared. Remove one."
        )
    speed_squared = np.full(cycle.steps, (speed_rpm * RAD_PER_S_PER_RPM) ** 2)
    return replace(cycle, loads=cycle.loads | {"speed_squared": speed_squared})
