"""Compute how far the counterweights balance the shaft, and which free forces remain.

An unbalance is mass times radius, written as a complex number whose angle is the direction of the
mass at crank angle 0. Moments are taken about the point midway between the first and the last
throw.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.loads.crank import compute_piston_acceleration
from femfatigue.loads.cycle import RAD_PER_S_PER_RPM
from femfatigue.loads.spec.bearings import Bearings, PlacedMass
from femfatigue.loads.spec.engine import Engine

Basis = Literal["force", "couple", "half_shaft_moment", "throws"]
"""The resultant by which the degree of balance is measured: the first that does not cancel."""

_NEGLIGIBLE_SHARE = 0.2
"""A resultant below this share of one throw's unbalance comes from small asymmetries alone."""


@dataclass(frozen=True)
class FreeLoad:
    """The largest and the least size of the free force and the free moment of one order.

    The two sizes are equal if the resultant only rotates.
    """

    order: int
    force_n: float
    least_force_n: float
    moment_nm: float
    least_moment_nm: float


@dataclass(frozen=True)
class Balance:
    """The degree of balance of the shaft, and the free forces and moments that remain."""

    degree_percent: float | None
    """The counterweights' unbalance over that of crank and rods. None if these have none."""
    basis: Basis
    throws_percent: tuple[float | None, ...]
    """The degree of balance of each throw, taken alone."""
    speed_rpm: float
    """The speed at which the free forces and moments are computed."""
    free: tuple[FreeLoad, ...]


class _Masses(NamedTuple):
    """(masses,) each: the throw from 0, the distance from the shaft's middle, and the unbalance."""

    throw: IntArray
    arm_m: FloatArray
    unbalance_kgm: NDArray[np.complex128]


def compute_balance(engine: Engine, bearings: Bearings, speed_rpm: float) -> Balance:
    """Compute the degree of balance, and the free forces and moments of orders 1 and 2.

    Args:
        engine: The engine, which gives the masses of pistons and rods.
        bearings: The table that gives the throws' positions, crank masses and counterweights.
        speed_rpm: The speed for the free forces and moments.

    Returns:
        The degrees of balance in per cent, the free forces in N and the free moments in N·m.
    """
    middles = bearings.throw_middles_mm
    rod_kgm = engine.rod_rotating_kg * engine.crank_radius_m
    rods = [PlacedMass(c.throw, middles[c.throw - 1], 0, rod_kgm) for c in engine.cylinders]
    rotating = _place_unbalances(engine, bearings, rods + bearings.placed(bearings.crank_masses))
    weights = _place_unbalances(engine, bearings, bearings.placed(bearings.counterweights))

    spacing_m = (middles[-1] - middles[0]) / 1000 / max(len(middles) - 1, 1)
    one_throw = np.abs(rotating.unbalance_kgm).sum() / len(middles)
    bases: dict[Basis, float] = {"force": 1, "couple": spacing_m, "half_shaft_moment": spacing_m}
    basis: Basis = "throws"
    for candidate, arm in bases.items():
        size = np.abs(_sum_resultants(rotating, candidate, len(middles))).max()
        if size > _NEGLIGIBLE_SHARE * one_throw * arm:
            basis = candidate
            break
    of_shaft = (_sum_resultants(masses, basis, len(middles)) for masses in (weights, rotating))
    of_throws = (_sum_resultants(masses, "throws", len(middles)) for masses in (weights, rotating))

    cylinders = _place_unbalances(engine, bearings, rods)
    free = (
        _compute_free_load(engine, order, speed_rpm, cylinders.arm_m, rotating, weights)
        for order in (1, 2)
    )
    return Balance(
        _compute_balance_percent(*of_shaft),
        basis,
        tuple(map(_compute_balance_percent, *of_throws)),
        speed_rpm,
        tuple(free),
    )


def _place_unbalances(engine: Engine, bearings: Bearings, placed: list[PlacedMass]) -> _Masses:
    """Return the placed masses as unbalances in the axes of the block, at crank angle 0."""
    throw, position_mm, angle_deg, size = np.array(placed, float).reshape(-1, 4).T
    rows = throw.astype(np.int64) - 1
    direction = np.radians(np.array(engine.throw_directions_deg)[rows] + angle_deg)
    middle_mm = (bearings.throw_middles_mm[0] + bearings.throw_middles_mm[-1]) / 2
    return _Masses(rows, (position_mm - middle_mm) / 1000, size * np.exp(1j * direction))


def _sum_resultants(masses: _Masses, basis: Basis, throws: int) -> NDArray[np.complex128]:
    """Sum the unbalances into the forces or moments that `basis` names."""
    levers = {
        "force": [np.ones_like(masses.arm_m)],
        "couple": [masses.arm_m],
        "half_shaft_moment": [np.minimum(masses.arm_m, 0), np.maximum(masses.arm_m, 0)],
        "throws": [masses.throw == row for row in range(throws)],
    }[basis]
    return np.asarray(np.array(levers) @ masses.unbalance_kgm)


def _compute_balance_percent(
    weights: NDArray[np.complex128], rotating: NDArray[np.complex128]
) -> float | None:
    """Return the share of the rotating masses' resultant that the counterweights oppose."""
    square = np.vdot(rotating, rotating).real
    return float(-100 * np.vdot(rotating, weights).real / square) + 0.0 if square else None


def _compute_free_load(
    engine: Engine, order: int, speed_rpm: float, arm_m: FloatArray, *turning: _Masses
) -> FreeLoad:
    """Compute the free force and moment of one order.

    A piston's force along the cylinder's axis is the sum of two halves that turn in opposite
    senses. The masses in `turning` add to order 1 only.
    """
    speed_rad_s = speed_rpm * RAD_PER_S_PER_RPM
    turn_deg = np.arange(360.0)
    acceleration = compute_piston_acceleration(engine, speed_rad_s, turn_deg)
    half_n = engine.reciprocating_kg * np.mean(acceleration * np.cos(order * np.radians(turn_deg)))
    bank = np.radians([cylinder.bank_angle_deg for cylinder in engine.cylinders])
    delay = order * np.radians(engine.firing_delays_deg)
    levers = np.array([np.ones_like(arm_m), arm_m])
    forward, backward = (half_n * levers @ np.exp(1j * (bank + s * delay)) for s in (-1, 1))
    for masses in turning if order == 1 else ():
        force_n = masses.unbalance_kgm * speed_rad_s**2
        forward += [force_n.sum(), force_n @ masses.arm_m]
    most = np.round(np.abs(forward) + np.abs(backward), 6).tolist()
    least = np.round(np.abs(np.abs(forward) - np.abs(backward)), 6).tolist()
    return FreeLoad(order, most[0], least[0], most[1], least[1])
