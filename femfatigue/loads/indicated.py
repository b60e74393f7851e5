"""What the gas delivers to the pistons, by which a user can tell if a pressure curve is off."""

import math
from dataclasses import dataclass
from typing import Self

from femfatigue._core.notes import Note

PA_PER_BAR = 1e5
_HIGHEST_USUAL_MEAN_PRESSURE_BAR = 40.0


@dataclass(frozen=True)
class Indicated:
    """The whole engine's output at one speed, before friction."""

    speed_rpm: float
    torque_nm: float
    power_kw: float
    mean_pressure_bar: float
    """The work of one cycle over the swept volume of all cylinders."""

    @classmethod
    def of(cls, torque_nm: float, speed_rpm: float, cycle_deg: float, swept_m3: float) -> Self:
        """From the mean torque, which is the work ∮p dV over the cycle's angle."""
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
