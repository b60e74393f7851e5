"""Hold the load cycles of a job, so that each is computed once however often a run needs it."""

import pickle
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from tempfile import SpooledTemporaryFile
from typing import Any, Self

from femfatigue.conditions.operating_points import (
    OperatingPoint,
    SweepPoints,
    build_single_point,
    compute_condition_loads,
    read_sweep_points,
)
from femfatigue.job import Condition, Job
from femfatigue.loads import LoadCycle

_MAX_BYTES_IN_MEMORY = 1 << 18
_MAX_BYTES_ON_DISK = 1 << 30
"""The speeds of a sweep wait in a scratch file, so that memory does not grow with their number.
Beyond this size, or when the disk is full, further speeds are computed at each use."""


class JobLoads:
    """Computes each of a job's load cycles on first use, and keeps it. Use it in a `with` block."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._points: dict[str, OperatingPoint] = {}
        self._tables: dict[str, LoadCycle] = {}
        self._sweeps: dict[str, SweepPoints] = {}
        self._offsets: dict[tuple[str, float], int] = {}
        self._scratch = SpooledTemporaryFile(_MAX_BYTES_IN_MEMORY)  # noqa: SIM115
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._scratch.close()

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as an empty object, because a cluster's workers are sent their cycles."""
        return object, ()

    def get_cycle(self, condition: Condition) -> LoadCycle:
        """Return every load that a channel may name, for a condition that is not a sweep."""
        if condition.pressure is not None and not condition.is_sweep:
            return next(self.iter_points(condition)).cycle
        if condition.name not in self._tables:
            self._tables[condition.name] = compute_condition_loads(self.job, condition)
        return self._tables[condition.name]

    def get_cycle_at(self, point: OperatingPoint) -> LoadCycle:
        """Return the loads at one speed of a sweep, without keeping them in `point`."""
        return self._fill_cycle(replace(point)).cycle

    def iter_points(self, only: Condition | None = None) -> Iterator[OperatingPoint]:
        """Yield the operating points of all conditions, or of `only`. A sweep's speeds rise."""
        for condition in self.job.condition if only is None else (only,):
            name = condition.name
            if condition.is_sweep:
                if name not in self._sweeps:
                    self._sweeps[name] = read_sweep_points(self.job, condition)
                yield from map(self._fill_cycle, self._sweeps[name])
            elif condition.pressure is not None:
                if name not in self._points:
                    self._points[name] = build_single_point(self.job, condition)
                yield self._points[name]

    def _fill_cycle(self, point: OperatingPoint) -> OperatingPoint:
        """Give one speed of a sweep its cycle from the scratch file, or compute and store it."""
        key = point.name, point.speed_rpm
        with self._lock:
            if key in self._offsets:
                self._scratch.seek(self._offsets[key])
                vars(point)["cycle"] = pickle.load(self._scratch)  # Fills the `cached_property`.
                return point
            cycle = point.cycle
            with suppress(OSError):
                if (end := self._scratch.seek(0, 2)) < _MAX_BYTES_ON_DISK:
                    pickle.dump(cycle, self._scratch, pickle.HIGHEST_PROTOCOL)
                    self._scratch.flush()
                    self._offsets[key] = end
        return point
