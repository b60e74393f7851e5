"""Compute the amplitudes of the torsional vibration against speed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue.loads.torsion.chain import Chain
from femfatigue.loads.torsion.critical import CriticalSpeed, list_orders
from femfatigue.loads.torsion.excitation import Excitation
from femfatigue.loads.torsion.response import (
    compute_spectra,
    compute_steady_response,
)

USUAL_TOP_ORDER = 12
VISIBLE_SHARE = 0.02
"""A resonance below this `Critical.share` hardly shows in the total."""
_EVEN_SPEEDS = 201
_STEPS_AT_ONCE = 6000
"""Speeds are solved together up to so many steps in all, which fit in the processor's cache."""
_ACROSS_BAND = np.array([-2, -1.5, -1, -0.7, -0.4, -0.2, 0, 0.2, 0.4, 0.7, 1, 1.5, 2])


@dataclass(frozen=True, eq=False)
class SpeedResponse:
    """The amplitudes against speed, in total and for each order.

    A total is half the range over a cycle, so the total accounts for the phases of all orders.
    """

    speed_rpm: FloatArray
    """(speeds,), rising."""
    orders: FloatArray
    """(orders,) in vibrations per revolution."""
    free_end_deg: FloatArray
    """(speeds,): the angle of mass 1 about uniform rotation."""
    free_end_by_order_deg: FloatArray
    """(orders, speeds) the amplitude of each order in that angle."""
    torque_nm: FloatArray
    """(shafts, speeds) the vibratory torque in each shaft."""
    torque_by_order_nm: FloatArray
    """(shafts, orders, speeds) the amplitude of each order in that torque."""
    damper_heat_w: FloatArray | None
    """(speeds,) the mean power that the damper absorbs. None without a damper."""
    twist_deg: FloatArray
    """(masses - 1, speeds) the vibratory angle of each mass against the last mass, the flywheel."""
    largest_twist_rpm: float
    """The speed at which `twist_deg` is largest."""
    twist_history_deg: FloatArray
    """(masses - 1, steps) those angles over the cycle at that speed, without their means."""


def compute_speed_response(
    chain: Chain, excitation: Excitation, criticals: Sequence[CriticalSpeed]
) -> SpeedResponse:
    """Compute the vibration over the whole range of the conditions' speeds.

    Args:
        chain: A torsional chain that has damping.
        excitation: The cylinders' torques against speed.
        criticals: The resonances in the range.

    Returns:
        The amplitudes at evenly spaced speeds, at the conditions' speeds, and at closer speeds
        across the band of each visible resonance.
    """
    visible = [critical for critical in criticals if critical.share >= VISIBLE_SHARE]
    given = excitation.speeds_rpm
    bands = (critical.speed_rpm * (1 + critical.band * _ACROSS_BAND) for critical in visible)
    speeds = np.concatenate([given, np.linspace(given[0], given[-1], _EVEN_SPEEDS), *bands])
    speeds = np.unique(speeds.clip(given[0], given[-1]))
    orders = list_orders(excitation.engine)
    orders = orders[orders <= max([USUAL_TOP_ORDER, *(critical.order for critical in visible)])]

    steps = len(excitation.engine.angle_deg)
    totals, by_order, heat, twists = [], [], [], []
    for some in np.array_split(speeds, min(len(speeds), 1 + len(speeds) * steps // _STEPS_AT_ONCE)):
        cycles_s = np.array([excitation.cycle_s(speed) for speed in some])
        found = compute_spectra(chain, excitation.compute_spectra(some), cycles_s, steps)
        rows = np.concatenate([found.angle_rad[:1] * (180 / np.pi), found.shaft_torque])
        totals.append(np.ptp(np.fft.irfft(rows, steps), axis=2) / 2)
        by_order.append(np.abs(rows[..., 1 : len(orders) + 1]).swapaxes(1, 2) * 2 / steps)
        if found.damper_heat_w is not None:
            heat.append(found.damper_heat_w)
        against_flywheel = np.fft.irfft(found.angle_rad[:-1] - found.angle_rad[-1], steps)
        twists.append(np.degrees(np.ptp(against_flywheel, axis=2)) / 2)
    total, parts, twist = (np.concatenate(each, axis=-1) for each in (totals, by_order, twists))
    heat_w = np.concatenate(heat) if heat else None
    worst = float(speeds[twist.max(axis=0).argmax()])
    at_worst = compute_steady_response(chain, excitation.at(worst), excitation.cycle_s(worst))
    return SpeedResponse(
        speed_rpm=speeds,
        orders=orders,
        free_end_deg=total[0],
        free_end_by_order_deg=parts[0],
        torque_nm=total[1:],
        torque_by_order_nm=parts[1:],
        damper_heat_w=heat_w,
        twist_deg=twist,
        largest_twist_rpm=worst,
        twist_history_deg=np.degrees(at_worst.angle_rad[:-1] - at_worst.angle_rad[-1]),
    )
