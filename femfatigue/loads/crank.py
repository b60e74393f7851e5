"""The slider-crank at constant speed.

With crank angle a from top dead centre, crank radius r and rod length L, the rod leans by b,
where sin b = (r/L) sin a.
"""

from collections.abc import Mapping

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue.loads.indicated import PA_PER_BAR
from femfatigue.loads.spec.engine import Engine


def piston_travel(engine: Engine, angle_deg: FloatArray) -> FloatArray:
    """In m from top dead centre: r (1 - cos a) + L (1 - cos b)."""
    a, ratio = np.radians(angle_deg), engine.rod_ratio
    cos_b = np.sqrt(1 - (ratio * np.sin(a)) ** 2)
    return np.asarray(engine.crank_radius_m * (1 - np.cos(a) + (1 - cos_b) / ratio))


def piston_acceleration(engine: Engine, speed_rad_s: float, angle_deg: FloatArray) -> FloatArray:
    """In m/s², toward the shaft: the second derivative of r (1 - cos a) + L (1 - cos b)."""
    a, ratio = np.radians(angle_deg), engine.rod_ratio
    second_term = np.cos(2 * a)
    if engine.piston_acceleration == "exact":
        cos_b = np.sqrt(1 - (ratio * np.sin(a)) ** 2)
        second_term = (second_term + ratio**2 * np.sin(a) ** 4) / cos_b**3
    return np.asarray(engine.crank_radius_m * speed_rad_s**2 * (np.cos(a) + ratio * second_term))


def pin_forces(
    engine: Engine, speed_rad_s: float, angle_deg: FloatArray, pressure_bar: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The rod's force on its pin in N: toward the shaft axis, and in the sense of rotation."""
    a = np.radians(angle_deg)
    b = np.arcsin(engine.rod_ratio * np.sin(a))
    gas = (pressure_bar - engine.crankcase_pressure_bar) * PA_PER_BAR * engine.piston_area_m2
    inertia = engine.reciprocating_kg * piston_acceleration(engine, speed_rad_s, angle_deg)
    along_rod = (gas - inertia) / np.cos(b)
    centrifugal = engine.rod_rotating_kg * engine.crank_radius_m * speed_rad_s**2
    return along_rod * np.cos(a + b) - centrifugal, along_rod * np.sin(a + b)


def throw_forces(engine: Engine, loads: Mapping[str, FloatArray]) -> tuple[FloatArray, FloatArray]:
    """The radial and tangential force of all rods on each throw, in N, each (throws, steps).

    `loads` are those of an engine's cycle. Pin forces stand in the frame of their throw, so rods
    that share one simply add. The crank's own rotating masses are not included.
    """
    forces = np.zeros((2, len(engine.throw_directions_deg), len(loads["pin1_radial"])))
    for number, cylinder in enumerate(engine.cylinders, start=1):
        forces[0, cylinder.throw - 1] += loads[f"pin{number}_radial"]
        forces[1, cylinder.throw - 1] += loads[f"pin{number}_tangential"]
    return forces[0], forces[1]


def compute_rod_inertia_kgm2(engine: Engine) -> float:
    """Return one rod's rotating mass times the crank radius squared, in kg·m²."""
    return engine.rod_rotating_kg * engine.crank_radius_m**2


def reciprocating_inertia_kgm2(engine: Engine) -> float:
    """One cylinder's reciprocating mass as a mean inertia: m r² (1/2 + (r/L)²/8)."""
    share = 1 / 2 + engine.rod_ratio**2 / 8
    return engine.reciprocating_kg * engine.crank_radius_m**2 * share
