"""Where the cylinders and throws stand, and whether they can fire as given.

Directions are measured from the block's vertical (shaft to cylinder head), in the sense of
rotation. A cylinder is at top dead centre when its throw points along its axis, so at crank angle
t its throw points at t + bank angle - firing delay.
"""

from collections.abc import Sequence
from dataclasses import dataclass

TURN_DEG = 360.0
_TOLERANCE_DEG = 0.05
"""Lets sevenths of a turn be typed with two decimals."""


@dataclass(frozen=True)
class Cylinder:
    """One cylinder's place in the engine."""

    firing_delay_deg: float
    """After cylinder 1."""
    bank_angle_deg: float
    """The direction of its axis, from the shaft to its head."""
    throw: int
    """Counted from 1, from the free end."""

    @property
    def throw_direction_deg(self) -> float:
        """Where its throw points at crank angle 0."""
        return (self.bank_angle_deg - self.firing_delay_deg) % TURN_DEG


def throw_directions_deg(cylinders: Sequence[Cylinder]) -> tuple[float, ...]:
    """Where each throw points at crank angle 0."""
    first = {cylinder.throw: cylinder.throw_direction_deg for cylinder in reversed(cylinders)}
    return tuple(first[throw] for throw in sorted(first))


def check_firing(
    cylinders: Sequence[Cylinder],
    throw_angles_deg: Sequence[float] | None,
    cycle_deg: float,
    key: str,
) -> None:
    """Raises ValueError if a cylinder fires away from top dead centre. `key` gave the delays."""
    directions = throw_directions_deg(cylinders)
    keys = "cylinder_throws and bank_angles_deg"
    if throw_angles_deg is not None:
        if len(throw_angles_deg) != len(directions):
            raise ValueError(
                f"throw_angles_deg has {len(throw_angles_deg)} values. Give one for each of the "
                f"{len(directions)} throws; cylinder_throws says which cylinders share one."
            )
        lead = cylinders[0].throw_direction_deg + throw_angles_deg[cylinders[0].throw - 1]
        directions = tuple(lead - angle for angle in throw_angles_deg)
        keys = f"throw_angles_deg, {keys}"
    for number, cylinder in enumerate(cylinders, start=1):
        top = (cylinder.bank_angle_deg - directions[cylinder.throw - 1]) % TURN_DEG
        miss = (cylinder.firing_delay_deg - top) % TURN_DEG
        if min(miss, TURN_DEG - miss) > _TOLERANCE_DEG:
            turns = range(round(cycle_deg / TURN_DEG))
            possible = " or ".join(f"{top + turn * TURN_DEG:g}" for turn in turns)
            raise ValueError(
                f"{key} fires cylinder {number} at {cylinder.firing_delay_deg:g} degrees, but on "
                f"throw {cylinder.throw} and with its axis at {cylinder.bank_angle_deg:g} degrees "
                f"it is at top dead centre only at {possible}. Give such an angle in "
                f"firing_angles_deg, or correct {keys}; each half of a split pin is a throw."
            )
