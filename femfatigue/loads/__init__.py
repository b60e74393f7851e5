"""Compute the load histories of one cycle, from an engine's data or from a table of loads."""

from femfatigue.loads.cycle import LoadCycle, add_speed_squared
from femfatigue.loads.engine_cycle import compute_engine_cycle
from femfatigue.loads.pressure.curve import PressureCurve, PressureUnit, read_pressure
from femfatigue.loads.spec.engine import Engine
from femfatigue.loads.spec.torsion import Torsion
from femfatigue.loads.table import join_table, read_load_cycle

__all__ = [
    "Engine",
    "LoadCycle",
    "PressureCurve",
    "PressureUnit",
    "Torsion",
    "add_speed_squared",
    "compute_engine_cycle",
    "join_table",
    "read_load_cycle",
    "read_pressure",
]
