import json

import numpy as np
import pytest

from tests.support import bar
from tests.support.cli import command
from tests.support.engines import AREA, write_table
from tests.support.v_twin_job import CONDITION, ENGINE, SWEEP

# 11 bar on the working stroke and 1 bar otherwise: a mean pressure of 10 bar.
TORQUE = 2 * 10e5 * AREA * 0.137 / (4 * np.pi)


@pytest.fixture
def job(tmp_path):
    path = bar.write_job(tmp_path)
    angle = np.arange(720.0)
    write_table(tmp_path / "p.csv", "angle,p [bar]", angle, np.where(angle <= 180, 11, 1))
    path.write_text(
        path.read_text().split("[[condition]]")[0].split("[[channel]]")[0]
        + ENGINE
        + CONDITION.format("fired", "speed_rpm = 3000")
        + CONDITION.format("missed", "speed_rpm = 3000\nmisfiring_cylinders = [2]")
        + '[[channel]]\nload = "pin2_radial"\ncase = 1\nunit_load = 1e5\n'
    )
    return path


@pytest.mark.parametrize("name", ["run", "check", "loads"])
def test_commands_print_indicated_output_and_balance(job, name):
    done = command(name, job, *(["-o", job.parent / "out"] if name == "loads" else ["--verbose"]))
    assert done.exit_code == 0, done.output
    rows = [line.split() for line in done.stdout.splitlines()]
    assert ["fired", "3000", f"{TORQUE:.1f}", f"{TORQUE * np.pi / 10:.1f}", "10.0"] in rows
    assert "Degree of balance: 75.0 %" in done.stdout
    assert "cylinder 2 misfires" in done.stderr


def test_the_summary_holds_them(job):
    command("run", job)
    summary = json.loads((job.parent / "results" / "summary.json").read_bytes())
    torques = {row["condition"]: row["torque_nm"] for row in summary["indicated"]}
    assert torques == pytest.approx({"fired": TORQUE, "missed": TORQUE / 2}, rel=1e-4)
    assert summary["balance"]["degree_percent"] == pytest.approx(75)


def test_a_sweep_has_a_table_for_each_speed_and_keeps_its_misfire(job):
    job.write_text(ENGINE + CONDITION.format("range", SWEEP))
    done = command("loads", job, "-o", job.parent / "out")
    tables = sorted((job.parent / "out" / "range").iterdir())
    assert [table.name for table in tables] == ["1000rpm.csv", "1500rpm.csv", "2000rpm.csv"]
    loads = np.genfromtxt(tables[1], delimiter=",", names=True)
    assert loads["pin1_tangential"].mean() == pytest.approx(0, abs=1e-6)
    assert ["range,", "most", "power", "2000"] in [r.split()[:4] for r in done.stdout.splitlines()]
