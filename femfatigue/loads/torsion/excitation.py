"""The cylinders' torques on the masses, at and between an engine's operating speeds."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue.loads.crank import pin_forces
from femfatigue.loads.cycle import RAD_PER_S_PER_RPM
from femfatigue.loads.spec.engine import Engine


def applied_torque(engine: Engine, tangential: Iterable[FloatArray]) -> FloatArray:
    """(masses, steps) in N·m, from each cylinder's tangential pin force in N."""
    assert engine.torsion is not None
    applied = np.zeros((len(engine.torsion.inertia_kgm2), len(engine.angle_deg)))
    for mass, force in zip(engine.torsion.cylinder_masses, tangential, strict=True):
        applied[mass - 1] += force * engine.crank_radius_m
    return applied


class Point(NamedTuple):
    """What the chain takes and carries at one speed of a condition, in N·m."""

    condition: str
    speed_rpm: float
    applied: FloatArray
    """(masses, steps)"""
    vibratory: FloatArray
    """(shafts,), half the range of each shaft's torque."""

    @classmethod
    def of(
        cls, engine: Engine, condition: str, speed_rpm: float, loads: Mapping[str, FloatArray]
    ) -> Self:
        pins = range(1, len(engine.cylinders) + 1)
        applied = applied_torque(engine, (loads[f"pin{pin}_tangential"] for pin in pins))
        ranges = [np.ptp(loads[f"shaft{shaft}_torque"]) for shaft in range(1, len(applied))]
        return cls(condition, speed_rpm, applied, np.array(ranges) / 2)


class Excitation:
    """Gas torque is linear in speed between the points; the pistons' inertia torque is exact.

    Where the speeds of conditions overlap, the one with the larger range of gas torque counts.
    """

    def __init__(self, engine: Engine, points: list[Point], assessed_rpm: list[float]) -> None:
        self.engine, self.points = engine, points
        self.assessed_rpm = np.array(assessed_rpm)
        """Every speed of the conditions, of which a fine sweep has more than points."""
        angle = engine.angle_deg - np.array(engine.firing_delays_deg)[:, None]
        no_gas = np.full_like(angle, engine.crankcase_pressure_bar)
        self._inertia = applied_torque(
            engine, pin_forces(engine, RAD_PER_S_PER_RPM, angle, no_gas)[1]
        )
        """At 1 rpm."""
        kept = self._strongest()
        self.speeds_rpm = np.array(sorted(kept))
        self._kept = [kept[speed] for speed in self.speeds_rpm]

    @property
    def conditions(self) -> list[str]:
        """Those whose pressure is used."""
        return list(dict.fromkeys(point.condition for point in self._kept))

    def cycle_s(self, speed_rpm: float) -> float:
        return self.engine.cycle_deg / (6 * speed_rpm)

    def at(self, speed_rpm: float) -> FloatArray:
        """(masses, steps) in N·m, at a speed within `speeds_rpm`."""
        place = float(np.interp(speed_rpm, self.speeds_rpm, np.arange(len(self._kept))))
        below, above = self._kept[int(place)], self._kept[int(np.ceil(place))]
        gas = (1 - place % 1) * self._gas(below) + place % 1 * self._gas(above)
        return np.asarray(gas + speed_rpm**2 * self._inertia)

    def _gas(self, point: Point) -> FloatArray:
        return point.applied - point.speed_rpm**2 * self._inertia

    def _strongest(self) -> dict[float, Point]:
        curves: dict[str, _Curve] = {}
        for point in sorted(self.points, key=lambda point: point.speed_rpm):
            curve = curves.setdefault(point.condition, _Curve([], []))
            curve.points.append(point)
            curve.ranges.append(float(np.ptp(self._gas(point), axis=1).sum()))
        kept = {}
        for curve in curves.values():
            speeds = [point.speed_rpm for point in curve.points]
            strongest = np.max([other.at(speeds) for other in curves.values()], axis=0)
            for point, own, most in zip(curve.points, curve.ranges, strongest, strict=True):
                if own >= most * (1 - 1e-9):
                    kept[point.speed_rpm] = point
        return kept


@dataclass(frozen=True)
class _Curve:
    """One condition's range of gas torque against speed."""

    points: list[Point]
    ranges: list[float]

    def at(self, speeds_rpm: list[float]) -> FloatArray:
        own = [point.speed_rpm for point in self.points]
        return np.asarray(np.interp(speeds_rpm, own, self.ranges, left=0, right=0))
