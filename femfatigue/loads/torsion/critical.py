"""Find the critical speeds, at which an order of the engine's torque meets a torsional mode."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue._core.notes import Note
from femfatigue.loads.limits import HIGHEST_ORDER
from femfatigue.loads.spec.engine import Engine
from femfatigue.loads.torsion.chain import Chain
from femfatigue.loads.torsion.excitation import Excitation
from femfatigue.loads.torsion.modes import Mode
from femfatigue.loads.torsion.response import compute_harmonic_shaft_torque, compute_steady_response

SHARE_THAT_MATTERS = 0.25
_RISE_THAT_MATTERS = 1.05
_NARROWEST_BAND = 0.002
_MAX_NAMED = 3
# The amplitudes of an undamped chain have no bound, so this loss factor is used to rank them.
_NOMINAL_LOSS = 0.02


@dataclass(frozen=True)
class CriticalSpeed:
    """One resonance inside the range of the conditions' speeds."""

    mode: int
    """The mode's number, counted from 1."""
    order: float
    """The number of vibrations per revolution."""
    speed_rpm: float
    band: float
    """Half the width of the half-power band, as a share of the speed."""
    shaft: int
    """The shaft, counted from 1, in which the torque of this order is largest."""
    torque_nm: float
    """The torque amplitude of this order alone, in that shaft."""
    share: float
    """`torque_nm` over that shaft's largest vibratory torque in the job's conditions."""
    is_assessed: bool
    """Whether a condition lies within the band."""
    rise: float = float("inf")
    """The whole vibratory torque at this speed over the largest in the job's conditions, in the
    shaft where that ratio is highest. Only computed for a missed resonance with a large share."""

    @property
    def matters(self) -> bool:
        """Whether the resonance is strong enough that a condition should lie near its speed."""
        return self.share >= SHARE_THAT_MATTERS and self.rise > _RISE_THAT_MATTERS


def list_orders(engine: Engine) -> FloatArray:
    """Return the order of each harmonic that the angle steps resolve, up to `HIGHEST_ORDER`."""
    orders = np.arange(1, (len(engine.angle_deg) + 1) // 2) * 360 / engine.cycle_deg
    return orders[orders <= HIGHEST_ORDER]


def find_critical_speeds(
    chain: Chain, modes: Sequence[Mode], excitation: Excitation
) -> list[CriticalSpeed]:
    """Find every resonance between the lowest and the highest speed of the conditions.

    Args:
        chain: The torsional chain.
        modes: The chain's elastic modes, by rising frequency.
        excitation: The cylinders' torques against speed.

    Returns:
        The resonances, by rising speed.
    """
    if not chain.is_damped:
        chain = replace(chain, loss_factor=chain.loss_factor + _NOMINAL_LOSS)
    assessed = excitation.assessed_rpm
    largest = np.max([point.vibratory for point in excitation.points], axis=0)
    orders = list_orders(excitation.engine).tolist()
    resonances = [
        (number, mode, harmonic, float(60 * mode.resonance_hz / order))
        for number, mode in enumerate(modes, 1)
        for harmonic, order in enumerate(orders, 1)
        if mode.damping_ratio < 1
        and assessed.min() <= 60 * mode.resonance_hz / order <= assessed.max()
    ]
    amplitudes = np.zeros((chain.masses, len(resonances)), complex)
    for column, (_, _, harmonic, speed) in enumerate(resonances):
        amplitudes[:, column] = excitation.compute_harmonic(speed, harmonic)
    omega = 2 * np.pi * np.array([mode.resonance_hz for _, mode, _, _ in resonances])
    torques, found = compute_harmonic_shaft_torque(chain, amplitudes, omega), []
    for (number, mode, harmonic, speed), torque in zip(resonances, torques.T, strict=True):
        band, shaft = max(mode.damping_ratio, _NARROWEST_BAND), int(torque.argmax())
        share = float(torque[shaft] / largest[shaft]) if largest[shaft] else 0.0
        is_near = bool(np.abs(assessed / speed - 1).min() <= band)
        order, torque_nm = orders[harmonic - 1], float(torque[shaft])
        critical = CriticalSpeed(number, order, speed, band, shaft + 1, torque_nm, share, is_near)
        if critical.matters and not is_near:
            whole = compute_steady_response(chain, excitation.at(speed), excitation.cycle_s(speed))
            vibratory = np.ptp(whole.shaft_torque, axis=1)[largest > 0] / 2
            critical = replace(critical, rise=float((vibratory / largest[largest > 0]).max()))
        found.append(critical)
    return sorted(found, key=lambda critical: critical.speed_rpm)


def warn_of_missed_resonances(criticals: Iterable[CriticalSpeed]) -> list[Note]:
    """Return at most one warning, naming the strongest resonances that no condition is near."""
    by_torque = sorted(criticals, key=lambda critical: -critical.torque_nm)
    missed = [
        *dict.fromkeys(
            f"{critical.speed_rpm:.0f} rpm (mode {critical.mode}, order {critical.order:g})"
            for critical in by_torque
            if critical.matters and not critical.is_assessed
        )
    ]
    if not missed:
        return []
    more = f" and {len(missed) - _MAX_NAMED} weaker" if len(missed) > _MAX_NAMED else ""
    return [
        Note.warning(
            "missed_resonance",
            "No condition is near the torsional resonance at "
            f"{', '.join(missed[:_MAX_NAMED])}{more}, so the worst speed may be missed. Add a "
            "condition there, or use a finer speed sweep. `femfatigue torsion` lists the "
            "critical speeds.",
        )
    ]
