"""Give the cylinders' torques on the masses, at and between an engine's operating speeds."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from femfatigue._core.arrays import FloatArray
from femfatigue.loads.crank import compute_pin_forces
from femfatigue.loads.cycle import RAD_PER_S_PER_RPM
from femfatigue.loads.spec.engine import Engine


def compute_applied_torque(engine: Engine, tangential: Iterable[FloatArray]) -> FloatArray:
    """Sum the cylinders' torques on the masses that the cylinders drive.

    Args:
        engine: An engine that has `[engine.torsion]`.
        tangential: (steps,) the tangential pin force in N, for each cylinder in turn.

    Returns:
        (masses, steps) torques in N·m.
    """
    assert engine.torsion is not None
    applied = np.zeros((len(engine.torsion.inertia_kgm2), len(engine.angle_deg)))
    for mass, force in zip(engine.torsion.cylinder_masses, tangential, strict=True):
        applied[mass - 1] += force * engine.crank_radius_m
    return applied


class SpeedTorques(NamedTuple):
    """The torques on the chain and in its shafts at one speed of a condition, in N·m."""

    condition: str
    speed_rpm: float
    applied: FloatArray
    """(masses, steps) the cylinders' torque on each mass."""
    vibratory: FloatArray
    """(shafts,), half the range of each shaft's torque."""

    @classmethod
    def from_loads(
        cls, engine: Engine, condition: str, speed_rpm: float, loads: Mapping[str, FloatArray]
    ) -> Self:
        """Take the torques from the engine's `loads`, each (steps,), at one speed."""
        pins = range(1, len(engine.cylinders) + 1)
        applied = compute_applied_torque(engine, (loads[f"pin{pin}_tangential"] for pin in pins))
        ranges = [np.ptp(loads[f"shaft{shaft}_torque"]) for shaft in range(1, len(applied))]
        return cls(condition, speed_rpm, applied, np.array(ranges) / 2)


class Excitation:
    """The cylinders' torques at any speed between the lowest and the highest of the points.

    The gas torque is linear in speed between the points, and the pistons' inertia torque is exact.
    Where the speeds of conditions overlap, the condition with the larger range of gas torque is
    used.
    """

    def __init__(
        self, engine: Engine, points: list[SpeedTorques], assessed_rpm: list[float]
    ) -> None:
        self.engine, self.points = engine, points
        self.assessed_rpm = np.array(assessed_rpm)
        """Every speed of the conditions. A fine sweep has more speeds than `points` has."""
        angle = engine.angle_deg - np.array(engine.firing_delays_deg)[:, None]
        no_gas = np.full_like(angle, engine.crankcase_pressure_bar)
        self._inertia_torque = compute_applied_torque(
            engine, compute_pin_forces(engine, RAD_PER_S_PER_RPM, angle, no_gas)[1]
        )
        """(masses, steps) the pistons' inertia torque at 1 rpm, in N·m."""
        kept = self._select_strongest()
        self.speeds_rpm = np.array(sorted(kept))
        self._kept = [kept[speed] for speed in self.speeds_rpm]

    @property
    def conditions(self) -> list[str]:
        """The names of the conditions whose pressure is used."""
        return list(dict.fromkeys(point.condition for point in self._kept))

    def cycle_s(self, speed_rpm: float) -> float:
        """Return the duration of one cycle in seconds."""
        return self.engine.cycle_deg / (6 * speed_rpm)

    def at(self, speed_rpm: float) -> FloatArray:
        """Return the (masses, steps) torques in N·m at a speed within the range of `speeds_rpm`."""
        return self._interpolate(speed_rpm, self._torques)

    def compute_spectra(self, speeds_rpm: Iterable[float]) -> NDArray[Any]:
        """Return `numpy.fft.rfft` of what `at` gives, as (masses, speeds, steps // 2 + 1)."""
        return np.stack([self._interpolate(each, self._spectra) for each in speeds_rpm], axis=1)

    def compute_harmonic(self, speed_rpm: float, harmonic: int) -> NDArray[Any]:
        """Return the (masses,) complex amplitudes in N·m of a harmonic of `at`, counted from 1."""
        steps = self._inertia_torque.shape[1]
        return np.asarray(2 / steps * self._interpolate(speed_rpm, self._spectra[..., harmonic]))

    @cached_property
    def _torques(self) -> FloatArray:
        """(speeds + 1, masses, steps) the gas torque at each speed, and then `_inertia_torque`."""
        return np.array([*map(self._compute_gas_torque, self._kept), self._inertia_torque])

    @cached_property
    def _spectra(self) -> NDArray[Any]:
        return np.fft.rfft(self._torques)

    def _interpolate(self, speed_rpm: float, torques: NDArray[Any]) -> NDArray[Any]:
        place = float(np.interp(speed_rpm, self.speeds_rpm, np.arange(len(self._kept))))
        gas = (1 - place % 1) * torques[int(place)] + place % 1 * torques[ceil(place)]
        return np.asarray(gas + speed_rpm**2 * torques[-1])

    def _compute_gas_torque(self, point: SpeedTorques) -> FloatArray:
        return point.applied - point.speed_rpm**2 * self._inertia_torque

    def _select_strongest(self) -> dict[float, SpeedTorques]:
        """Return, by speed, the points at which no other condition has a larger gas torque."""
        curves: dict[str, _GasTorqueRange] = {}
        for point in sorted(self.points, key=lambda point: point.speed_rpm):
            curve = curves.setdefault(point.condition, _GasTorqueRange([], []))
            curve.points.append(point)
            curve.ranges.append(float(np.ptp(self._compute_gas_torque(point), axis=1).sum()))
        kept = {}
        for curve in curves.values():
            speeds = [point.speed_rpm for point in curve.points]
            strongest = np.max([other.at(speeds) for other in curves.values()], axis=0)
            for point, torque_range, most in zip(
                curve.points, curve.ranges, strongest, strict=True
            ):
                if torque_range >= most * (1 - 1e-9):
                    kept[point.speed_rpm] = point
        return kept


@dataclass(frozen=True)
class _GasTorqueRange:
    """One condition's range of gas torque against speed."""

    points: list[SpeedTorques]
    ranges: list[float]

    def at(self, speeds_rpm: list[float]) -> FloatArray:
        known_rpm = [point.speed_rpm for point in self.points]
        return np.asarray(np.interp(speeds_rpm, known_rpm, self.ranges, left=0, right=0))
