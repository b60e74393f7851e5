"""Load histories over one cycle: from an engine's data, or from a table."""

from femfatigue.loads.cycle import LoadCycle, with_speed
from femfatigue.loads.engine_cycle import engine_cycle
from femfatigue.loads.pressure.curve import PressureCurve, PressureUnit, read_pressure
from femfatigue.loads.spec.engine import Engine
from femfatigue.loads.spec.torsion import Torsion
from femfatigue.loads.table import join_table, table_cycle

__all__ = [
    "Engine",
    "LoadCycle",
    "PressureCurve",
    "PressureUnit",
    "Torsion",
    "engine_cycle",
    "join_table",
    "read_pressure",
    "table_cycle",
    "with_speed",
]
