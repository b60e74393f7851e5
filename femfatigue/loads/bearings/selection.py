"""Select the few instants that hold each bearing's extreme loads, as load cases for an FE run."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue._core.notes import Note
from femfatigue.loads.bearings.forces import list_bearing_load_names
from femfatigue.loads.cycle import LoadCycle
from femfatigue.loads.spec.bearings import Bearings

DIRECTIONS = ("down", "up", "right", "left")
_PEAK_SHARE_KEPT = 0.9


@dataclass(frozen=True, eq=False)
class BearingLoads:
    """The loads on all bearings over the cycle of one operating point."""

    condition: str
    speed_rpm: float
    angle_deg: FloatArray
    loads_n: FloatArray
    """(steps, bearings, 2) the vertical and the horizontal load."""

    @classmethod
    def from_cycle(
        cls, condition: str, speed_rpm: float, cycle: LoadCycle, bearings: Bearings
    ) -> Self:
        """Take the bearing loads out of the engine's cycle at one condition and speed."""
        assert cycle.angle_deg is not None, "an engine's cycle has angles"
        columns = [
            cycle.loads[name] for name in list_bearing_load_names(len(bearings.positions_mm))
        ]
        loads_n = np.column_stack(columns).reshape(cycle.steps, -1, 2)
        return cls(condition, speed_rpm, cycle.angle_deg, loads_n)


@dataclass(frozen=True, eq=False)
class Instant:
    """The loads on all bearings at one crank angle of one operating point."""

    condition: str
    speed_rpm: float
    angle_deg: float
    loads_n: FloatArray
    """(bearings, 2) the vertical and the horizontal load."""


@dataclass(frozen=True, eq=False)
class Extreme:
    """A bearing's largest load in one direction. It is negative if no load points that way."""

    bearing: int
    direction: str
    load_n: float
    instant: Instant
    case: int
    """The load case, counted from 1, that comes closest to this extreme."""
    lost_n: float
    """How far that load case falls short of the extreme."""

    @property
    def lost_percent(self) -> float:
        return 100 * self.lost_n / abs(self.load_n) if self.lost_n else 0.0


@dataclass(frozen=True, eq=False)
class LoadCaseSelection:
    """The load cases in order of speed and angle, and the extremes that the cases represent."""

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
) -> LoadCaseSelection:
    """Find each bearing's extreme loads, and merge neighbouring extremes into load cases.

    The instant of one extreme may represent another extreme that is close in angle and in load. The
    instant that represents the most extremes is taken first. No loads are averaged, so each load
    case is a state that really occurs.

    Args:
        points: The bearing loads of one or more operating points. Only one is held at a time.
        cycle_deg: The length of one cycle in degrees.
        angle_deg: The largest difference in crank angle between extremes that merge.
        load_percent: The largest share of an extreme load that a merge may lose.

    Returns:
        The load cases, and the four extremes of each bearing.
    """
    instants, peak_n = _find_extreme_instants(points)
    reach = _split_by_direction(np.array([instant.loads_n for instant in instants]))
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
    return LoadCaseSelection(tuple(instants[k] for k in kept), tuple(extremes), peak_n)


def _split_by_direction(loads_n: FloatArray) -> FloatArray:
    """Turn (instants, bearings, 2) into (instants, 4 bearings), by the order of `DIRECTIONS`."""
    return np.stack([loads_n, -loads_n], axis=-1).reshape(len(loads_n), -1)


def _find_extreme_instants(points: Iterable[BearingLoads]) -> tuple[list[Instant], FloatArray]:
    """Return the instant of each bearing's four extremes, and (bearings,) peak resultants in N."""
    best: dict[int, tuple[float, Instant]] = {}
    peak_n = np.zeros(1)
    for point in points:
        peak_n = np.maximum(peak_n, np.linalg.norm(point.loads_n, axis=2).max(axis=0))
        directed = _split_by_direction(point.loads_n)
        for k, step in enumerate(directed.argmax(axis=0)):
            if k not in best or directed[step, k] > best[k][0]:
                angle, loads = float(point.angle_deg[step]), point.loads_n[step].copy()
                best[k] = directed[step, k], Instant(point.condition, point.speed_rpm, angle, loads)
    return [instant for _, instant in best.values()], peak_n
