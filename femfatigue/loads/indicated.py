"""Compute the indicated torque and power, which show a user whether a pressure curve is sound."""

import math
from dataclasses import dataclass
from typing import Self

from femfatigue._core.notes import Note

PA_PER_BAR = 1e5
_HIGHEST_USUAL_MEAN_PRESSURE_BAR = 40.0


@dataclass(frozen=True)
class IndicatedOutput:
    """The whole engine's output at one speed, before friction."""

    speed_rpm: float
    torque_nm: float
    power_kw: float
    mean_pressure_bar: float
    """The indicated mean effective pressure: one cycle's work over the total swept volume."""

    @classmethod
    def from_torque(
        cls, torque_nm: float, speed_rpm: float, cycle_deg: float, swept_m3: float
    ) -> Self:
        """Compute the power and the mean pressure from the mean torque.

        Args:
            torque_nm: The mean torque of all cylinders: the work ∮p dV over the cycle's angle.
            speed_rpm: The engine's speed.
            cycle_deg: The length of one cycle, 360 or 720 degrees.
            swept_m3: The swept volume of all cylinders.
        """
        power_kw = torque_nm * speed_rpm * math.pi / 30 / 1000
        mean_pressure = torque_nm * math.radians(cycle_deg) / swept_m3
        return cls(speed_rpm, torque_nm, power_kw, mean_pressure / PA_PER_BAR)

    def warn_if_unusual(self) -> list[Note]:
        """Return a warning if the mean pressure lies outside the range of fired engines."""
        if -1 <= self.mean_pressure_bar <= _HIGHEST_USUAL_MEAN_PRESSURE_BAR:
            return []
        return [
            Note.warning(
                "unusual_mean_pressure",
                f"The indicated torque is {self.torque_nm:.0f} N m. That is a mean pressure of "
                f"{self.mean_pressure_bar:.1f} bar, which is unusual for a fired engine. Check "
                "firing_tdc_deg, pressure_unit and engine.strokes.",
            )
        ]
