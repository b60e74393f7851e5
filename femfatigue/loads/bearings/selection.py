"""The few instants that hold each bearing's extreme loads, as load cases for an FE run."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue._core.notes import Note
from femfatigue.loads.bearings.forces import load_names
from femfatigue.loads.cycle import LoadCycle
from femfatigue.loads.spec.bearings import Bearings

DIRECTIONS = ("down", "up", "right", "left")
_PEAK_SHARE_KEPT = 0.9


@dataclass(frozen=True, eq=False)
class BearingLoads:
    """One operating point: `loads_n` is (steps, bearings, 2), vertical and horizontal."""

    condition: str
    speed_rpm: float
    angle_deg: FloatArray
    loads_n: FloatArray

    @classmethod
    def of(cls, condition: str, speed_rpm: float, cycle: LoadCycle, bearings: Bearings) -> Self:
        assert cycle.angle_deg is not None, "an engine's cycle has angles"
        columns = [cycle.loads[name] for name in load_names(len(bearings.positions_mm))]
        loads_n = np.column_stack(columns).reshape(cycle.steps, -1, 2)
        return cls(condition, speed_rpm, cycle.angle_deg, loads_n)


@dataclass(frozen=True, eq=False)
class Instant:
    """The loads on all bearings at one crank angle: (bearings, 2), vertical and horizontal."""

    condition: str
    speed_rpm: float
    angle_deg: float
    loads_n: FloatArray


@dataclass(frozen=True, eq=False)
class Extreme:
    """A bearing's largest load in one direction; negative if the load never points that way."""

    bearing: int
    direction: str
    load_n: float
    instant: Instant
    case: int
    """The load case, from 1, that comes closest to it."""
    lost_n: float

    @property
    def lost_percent(self) -> float:
        return 100 * self.lost_n / abs(self.load_n) if self.lost_n else 0.0


@dataclass(frozen=True, eq=False)
class Selection:
    """The load cases in order of speed and angle, and the extremes that they stand for."""

    cases: tuple[Instant, ...]
    extremes: tuple[Extreme, ...]
    peak_n: FloatArray
    """(bearings,) the largest resultant, which may point between the four directions."""

    @property
    def largest_loss(self) -> Extreme:
        return max(self.extremes, key=lambda extreme: extreme.lost_n)

    @property
    def peak_in_cases_n(self) -> FloatArray:
        """(bearings,) the largest resultant among the cases."""
        return np.asarray(np.linalg.norm([case.loads_n for case in self.cases], axis=2).max(axis=0))

    def warn_of_missed_peaks(self) -> list[Note]:
        """Return a warning for each bearing whose largest load none of the load cases holds.

        That happens when the largest load points between the four directions.
        """
        peaks = zip(self.peak_n, self.peak_in_cases_n, strict=True)
        return [
            Note.warning(
                "missed_bearing_peak",
                f"The load cases reach only {held:.0f} N of the {peak:.0f} N peak on bearing "
                f"{number}. Assess that bearing with its loads as channels, which use every crank "
                "angle.",
            )
            for number, (peak, held) in enumerate(peaks, 1)
            if held < _PEAK_SHARE_KEPT * peak
        ]


def select_cases(
    points: Iterable[BearingLoads], cycle_deg: float, angle_deg: float, load_percent: float
) -> Selection:
    """Find the extremes, holding one of the points (at least one) at a time, and merge them.

    One extreme's instant stands for another that lies within `angle_deg` of it, if it falls
    short of that one's load by at most `load_percent`. The instant that stands for the most is
    taken first. No loads are averaged, so each case is a state that occurs.
    """
    instants, peak_n = _extreme_instants(points)
    reach = _directed(np.array([instant.loads_n for instant in instants]))
    largest = reach.diagonal()
    angles = np.array([instant.angle_deg for instant in instants])
    apart = np.abs((angles[:, None] - angles + cycle_deg / 2) % cycle_deg - cycle_deg / 2)
    lost = largest - reach
    covers = (apart <= angle_deg + 1e-9) & (lost <= load_percent / 100 * np.abs(largest))

    kept: list[int] = []
    while not (covered := covers[kept].any(axis=0)).all():
        gains = covers & ~covered
        worst_loss = np.where(gains, lost, 0).max(axis=1)
        kept.append(int(np.lexsort((worst_loss, -gains.sum(axis=1)))[0]))
    kept.sort(key=lambda k: (instants[k].speed_rpm, instants[k].condition, instants[k].angle_deg))

    extremes = []
    for k, case in enumerate(lost[kept].argmin(axis=0).tolist()):
        bearing, direction = divmod(k, len(DIRECTIONS))
        load_n, lost_n = float(largest[k]), float(lost[kept[case], k])
        extremes.append(
            Extreme(bearing + 1, DIRECTIONS[direction], load_n, instants[k], case + 1, lost_n)
        )
    return Selection(tuple(instants[k] for k in kept), tuple(extremes), peak_n)


def _directed(loads_n: FloatArray) -> FloatArray:
    """(instants, bearings, 2) as (instants, 4 bearings): the load in each of `DIRECTIONS`."""
    return np.stack([loads_n, -loads_n], axis=-1).reshape(len(loads_n), -1)


def _extreme_instants(points: Iterable[BearingLoads]) -> tuple[list[Instant], FloatArray]:
    best: dict[int, tuple[float, Instant]] = {}
    peak_n = np.zeros(1)
    for point in points:
        peak_n = np.maximum(peak_n, np.linalg.norm(point.loads_n, axis=2).max(axis=0))
        directed = _directed(point.loads_n)
        for k, step in enumerate(directed.argmax(axis=0)):
            if k not in best or directed[step, k] > best[k][0]:
                angle, loads = float(point.angle_deg[step]), point.loads_n[step].copy()
                best[k] = directed[step, k], Instant(point.condition, point.speed_rpm, angle, loads)
    return [instant for _, instant in best.values()], peak_n
