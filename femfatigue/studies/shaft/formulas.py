"""A solid round shaft under bending and torsion in phase, from nominal stresses."""

from collections.abc import Callable
from dataclasses import dataclass
from math import hypot, inf, isclose, pi, sqrt

from femfatigue._core.errors import InputError, suggest
from femfatigue.material.strength import Strength

_FIRST_TRIAL_MM = 25.0
_MISES = sqrt(3) / 2


@dataclass(frozen=True)
class Moments:
    """Amplitudes and means of the bending moment and the torque in N·m, each times its Kf."""

    ma: float
    mm: float
    ta: float
    tm: float


def _line(m: Moments, fatigue: float, static: float) -> float:
    return hypot(m.ma / fatigue + m.mm / static, m.ta / fatigue + m.tm / static)


def _asme(m: Moments, fatigue: float, static: float) -> float:
    return hypot(hypot(m.ma, _MISES * m.ta) / fatigue, hypot(m.mm, _MISES * m.tm) / static)


def _sines(m: Moments, fatigue: float, static: float) -> float:
    """Sines's criterion with t = f/sqrt(3)."""
    return hypot(m.ma, _MISES * m.ta) / fatigue + m.mm / static


def _yield(strength: Strength) -> float | None:
    return strength.yield_strength_mpa


def _ultimate(strength: Strength) -> float:
    return strength.ultimate_strength_mpa


def _end_of_sines_line(strength: Strength) -> float:
    """The mean at which the line through (0, f) and (f0, f0) reaches amplitude 0."""
    slope = float(1 / strength.repeated_bending_limit_mpa - 1 / strength.bending_limit_mpa)
    return 1 / slope if slope else inf


def _tresca(m: Moments, _: float, static: float) -> float:
    return hypot(m.ma + m.mm, m.ta + m.tm) / static


def _von_mises(m: Moments, _: float, static: float) -> float:
    return hypot(m.ma + m.mm, _MISES * (m.ta + m.tm)) / static


@dataclass(frozen=True)
class Method:
    modulus: Callable[[Moments, float, float], float]
    """The section modulus in cm³ for a factor of 1, from the fatigue and the static strength."""
    static: Callable[[Strength], float | None] = _yield
    """The strength that a mean stress is held against."""
    is_static: bool = False

    @property
    def needs_yield(self) -> bool:
        return self.static is _yield


METHODS = {
    "soderberg": Method(_line),
    "goodman": Method(_line, _ultimate),
    "asme": Method(_asme),
    "sines": Method(_sines, _end_of_sines_line),
    "tresca": Method(_tresca, is_static=True),
    "von_mises": Method(_von_mises, is_static=True),
}


def notch_factor(kt: float, q: float) -> float:
    """Kf from the stress concentration and the notch sensitivity."""
    return 1 + q * (kt - 1)


def factor_at(diameter_mm: float, method: str, moments: Moments, strength: Strength) -> float:
    """The multiplier on all moments that reaches the limit; infinite if the method sees none."""
    if method not in METHODS:
        raise InputError(f"unknown method '{method}'. {suggest(method, METHODS)}")
    chosen = METHODS[method]
    static = chosen.static(strength)
    if static is None:
        raise InputError(
            f"the method '{method}' needs the yield strength. Give --yield-strength-mpa."
        )
    needed = 1000 * chosen.modulus(moments, float(strength.bending_limit_mpa), static)
    return pi * diameter_mm**3 / 32 / needed if needed else inf


def diameters_for(
    factor: float, method: str, moments: Moments, strength_at: Callable[[float], Strength]
) -> list[float]:
    """The diameter in mm after each pass; the last gives the factor with its own size factor.

    Strength never rises with size, so the passes move one way and cannot swing about a step.
    """
    passes, trial = list[float](), _FIRST_TRIAL_MM
    for _ in range(100):
        diameter = (factor / factor_at(1.0, method, moments, strength_at(trial))) ** (1 / 3)
        if diameter == 0 or isclose(diameter, trial, rel_tol=1e-9):
            return passes or [diameter]
        passes.append(trial := diameter)
    raise InputError("the diameter does not settle. Give the size factor as a number.")
