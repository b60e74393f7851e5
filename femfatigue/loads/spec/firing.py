"""Work out where the cylinders and throws stand, and check that the firing angles fit.

Directions are measured from the block's vertical (shaft to cylinder head), in the sense of
rotation. A cylinder is at top dead centre when its throw points along its axis, so at crank angle
t its throw points at t + bank angle - firing delay.
"""

from collections.abc import Sequence
from dataclasses import dataclass

TURN_DEG = 360.0
_TOLERANCE_DEG = 0.05
"""This tolerance lets a user type sevenths of a turn with two decimals."""


@dataclass(frozen=True)
class Cylinder:
    """One cylinder's place in the engine."""

    firing_delay_deg: float
    """How long after cylinder 1 this cylinder fires."""
    bank_angle_deg: float
    """The direction of the cylinder's axis, from the shaft to the head."""
    throw: int
    """The number of the cylinder's throw, counted from 1 at the free end."""

    @property
    def throw_direction_deg(self) -> float:
        """The direction of the cylinder's throw at crank angle 0."""
        return (self.bank_angle_deg - self.firing_delay_deg) % TURN_DEG


def compute_throw_directions_deg(cylinders: Sequence[Cylinder]) -> tuple[float, ...]:
    """Return the direction of each throw at crank angle 0, in degrees."""
    first = {cylinder.throw: cylinder.throw_direction_deg for cylinder in reversed(cylinders)}
    return tuple(first[throw] for throw in sorted(first))


def check_firing(
    cylinders: Sequence[Cylinder],
    throw_angles_deg: Sequence[float] | None,
    cycle_deg: float,
    key: str,
) -> None:
    """Raise `ValueError` if a cylinder would fire away from its top dead centre.

    Args:
        cylinders: The cylinders, by number.
        throw_angles_deg: How far each throw trails the first, or None if the job does not say.
        cycle_deg: The length of one cycle in degrees.
        key: The job's key that gave the firing delays, for the message.
    """
    directions = compute_throw_directions_deg(cylinders)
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
                f"that cylinder is at top dead centre only at {possible}. Give such an angle in "
                f"firing_angles_deg, or correct {keys}. Count each half of a split pin as a throw."
            )
