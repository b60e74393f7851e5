"""A modelled speed sweep, and a job that runs the sweep on the bar."""

import numpy as np

import femfatigue
from femfatigue import Analysis, Channel, Condition, Region
from tests.support import bar
from tests.support.engines import ENGINE, TORSION, pressure_bar, write_table

ANGLES = np.arange(720.0)
SPEEDS = range(1000, 3001, 250)


def curve(folder, speed):
    """A modelled curve whose peak falls linearly from 130 bar at 1000 rpm to 78.4 at 3000."""
    pressure = 1 + (pressure_bar(ANGLES) - 1) * (1.2 - speed / 5000)
    return write_table(folder / f"{speed}.csv", "angle,p [bar]", ANGLES, pressure)


def sweep(folder, source="typed", **keys):
    (folder / "peaks.csv").write_text("1000; 13\n3000; 7.84\n", "utf-8")
    shape = {"pressure": curve(folder, 2000)}
    ends = [{"speed_rpm": s, "pressure": curve(folder, s)} for s in (1000, 3000)]
    sources = {
        "curves": {"pressure_curves": ends},
        "typed": shape | {"peak_pressure_bar": [[1000, 130], [3000, 78.4]]},
        "table": shape | {"peak_pressure": folder / "peaks.csv", "peak_pressure_unit": "MPa"},
    }
    usual = {"name": "up", "speed_range_rpm": [1000, 3000], "speed_count": len(SPEEDS)}
    return Condition(**usual | sources[source] | keys)


def build_sweep_job(folder):
    return femfatigue.load_job(bar.write_job(folder)).replace(
        engine=ENGINE.replace(torsion=TORSION),
        condition=[sweep(folder)],
        analysis=Analysis(criteria=["crossland", "dang_van"], scaling="varying"),
        region=[
            Region(name="a", box={"min": [0, 0, 0], "max": [6, 4, 4]}, factors={"surface": 0.8})
        ],
        channel=[
            Channel(load="pin1_radial", case=1, unit_load=6e4),
            Channel(load="mass1_torque", case=2, unit_load=300),
            Channel(load=-0.2, case=3),
        ],
    )
