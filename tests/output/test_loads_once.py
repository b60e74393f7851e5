"""A run or a command computes the engine's cycle once for each speed, whatever it writes."""

import pytest

import femfatigue
from femfatigue import Condition
from femfatigue.conditions import operating_points
from femfatigue.conditions.job_loads import JobLoads
from femfatigue.output.load_tables import write_load_tables
from femfatigue.studies.load_tables import list_load_tables
from tests.support.sweeps import SPEEDS, build_sweep_job, curve


@pytest.fixture
def computed_speeds(monkeypatch):
    speeds, compute = [], operating_points.compute_engine_cycle

    def count(engine, speed_rpm, *others):
        speeds.append(speed_rpm)
        return compute(engine, speed_rpm, *others)

    monkeypatch.setattr(operating_points, "compute_engine_cycle", count)
    return speeds


@pytest.fixture
def job(tmp_path):
    job = build_sweep_job(tmp_path)
    idle = Condition(name="idle", speed_rpm=800, pressure=curve(tmp_path, 800))
    positions_mm = [100.0 * n for n in range(len(job.engine.throw_directions_deg) + 1)]
    return job.replace(
        engine=job.engine.replace(
            bearings={"positions_mm": positions_mm, "influence": "determinate"}
        ),
        condition=[idle, *job.condition],
        output=job.output.replace(report=True, animation="up"),
    )


def test_a_run_with_its_report_and_animation(job, tmp_path, computed_speeds):
    femfatigue.run(job, tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "<h2>Torsional vibration</h2>" in page
    assert "<h3>Main bearings</h3>" in page
    assert computed_speeds == [800, *SPEEDS]


def test_the_load_tables(job, tmp_path, computed_speeds):
    with JobLoads(job) as loads:
        write_load_tables(tmp_path / "out", list_load_tables(loads), ())
    assert len(list((tmp_path / "out").rglob("*.csv"))) == 1 + len(SPEEDS)
    assert computed_speeds == [800, *SPEEDS]
