"""The engine of Mendes, Raminelli and Gomez (SAE 2003-01-3530), with a modelled pressure curve."""

import numpy as np

from femfatigue.loads import Engine, PressureCurve, Torsion

RADIUS, ROD, AREA = 0.0685, 0.207, np.pi / 4 * 0.105**2
ENGINE = Engine(
    bore_mm=105,
    stroke_mm=137,
    rod_length_mm=207,
    firing_order=[1, 3, 4, 2],
    reciprocating_mass_kg=2.417,
    rod_rotating_mass_kg=1.13,
)
V_TWIN = ENGINE.replace(
    firing_order=None, firing_angles_deg=[0, 450], bank_angles_deg=[-45, 45], cylinder_throws=[1, 1]
)
FLAT_TWIN = ENGINE.replace(firing_order=[1, 2], bank_angles_deg=[-90, 90])
V8 = ENGINE.replace(
    firing_order=[1, 8, 4, 3, 6, 5, 7, 2],
    bank_angles_deg=[45, -45] * 4,
    cylinder_throws=[1, 1, 2, 2, 3, 3, 4, 4],
)
TORSION = Torsion(
    inertia_kgm2=[0.034, 0.0438, 0.0438, 0.0624, 0.0448, 0.460],
    stiffness_nm_per_rad=[1516e3, 1271e3, 1612e3, 1186e3, 2212e3],
    cylinder_masses=[2, 3, 4, 5],
    stiffness_damping_s=1.8e-5,
)


def pressure_bar(angle_deg):
    """A bell that peaks at 130 bar, 12 degrees after firing top dead centre."""
    return 1 + 129 * np.exp(-((((angle_deg - 12 + 360) % 720 - 360) / 30) ** 2))


_ANGLES = np.arange(0, 720, 0.25)
FIRED = PressureCurve(_ANGLES, pressure_bar(_ANGLES), 720)


def constant_pressure(bar):
    return PressureCurve(np.array([0.0, 360]), np.array([bar, bar], float), 720)


def piston_travel(angle_rad):
    """In m from top dead centre, by Pythagoras."""
    height = RADIUS * np.cos(angle_rad) + np.sqrt(ROD**2 - (RADIUS * np.sin(angle_rad)) ** 2)
    return RADIUS + ROD - height


def write_table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), "%.17g", ",", header=header, comments="")
    return path
