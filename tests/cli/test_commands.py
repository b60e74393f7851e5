import json
import subprocess
import sys

import numpy as np
import pytest
import pyvista

import femfatigue
from femfatigue.cli import example
from tests.support import bar
from tests.support.bar import edit
from tests.support.cli import command

SHORT_ROD = """[engine]
bore_mm = 105
stroke_mm = 137
rod_length_mm = 60
firing_order = [1]
reciprocating_mass_kg = 2
rod_rotating_mass_kg = 1
[analysis]"""


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def job(tmp_path):
    return bar.write_job(tmp_path, report=True)


def test_run_prints_a_table_and_writes_beside_the_job(job):
    done = command("run", job, "--verbose")
    assert done.exit_code == 0
    rows = [line.split() for line in done.stdout.splitlines()]
    assert ["Bar", "[red]"] in rows
    assert ["crossland", "1.529", str(bar.SHEAR_PEAK), "twist"] in rows  # 260/170
    assert "Assumed: repeated_bending_limit_mpa" in done.stderr
    assert "\x1b" not in done.output
    assert {"safety.vtu", "summary.json", "hotspots.csv"} <= set(contents(job.parent / "results"))


@pytest.mark.parametrize(("required", "status"), [(1.5, 0), (1.6, 3)])
def test_the_required_factor_sets_the_status(job, required, status):
    edit(job, "[analysis]", f"[analysis]\nrequired_safety_factor = {required}")
    assert command("run", job, "-o", job.parent / "o", "--threads", 2).exit_code == status
    assert json.loads((job.parent / "o" / "summary.json").read_bytes())["passed"] == (status == 0)


def changed(old, new):
    return lambda job: edit(job, old, new)


def cut_off(job):
    model = job.parent / "bar.frd"
    model.write_bytes(model.read_bytes()[:-3000])


def no_shared_stress(job):
    stresses = bar.unit_cases()
    stresses[0, :10] = stresses[1, 10:] = np.nan
    bar.write_model(job.parent / "bar.frd", stresses)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (changed("bending_limit", "bendng_limit"), ["bendng_limit_mpa", "bending_limit_mpa"]),
        (changed("case = 2", "case = 9"), ["channel[2].case", "no case 9", "bar.frd"]),
        (changed('"torque"', '"torqe"'), ["channel[2].load", "'torqe'", "'pull'", "'torque'"]),
        (changed("case = 2", "case = 2\nnegative_case = 2"), ["channel[2].negative_case"]),
        (changed("[analysis]", SHORT_ROD), ["rod_length_mm"]),
        (changed('stress_unit = "MPa"', ""), ["stress_unit", "bar.frd"]),
        (changed("bar.frd", "gone.frd"), ["gone.frd"]),
        (changed("pull.csv", "gone.csv"), ["gone.csv"]),
        (changed('[model]\nfile = "bar.frd"\nstress_unit = "MPa"', ""), ["job.toml", "[model]"]),
        (cut_off, ["bar.frd"]),
        (no_shared_stress, ["No node", "case [2, 1]"]),
        (lambda job: job.unlink(), ["job.toml"]),
    ],
)
def test_bad_input_exits_2_and_leaves_earlier_output_whole(job, spoil, words):
    command("run", job)
    earlier = contents(job.parent / "results")
    spoil(job)
    for name in ("check", "run"):
        done = command(name, job)
        assert (done.exit_code, done.stdout) == (2, "")
        assert all(word in done.stderr for word in words), done.stderr
    assert contents(job.parent / "results") == earlier


def test_a_node_without_stress_is_nan_and_counted(job):
    stresses = bar.unit_cases()
    stresses[0, [3, 4]] = stresses[1, 50] = np.nan
    bar.write_model(job.parent / "bar.frd", stresses)
    for name in ("check", "run"):
        done = command(name, job)
        assert done.exit_code == 0
        assert "Reservation [nodes_without_stress]: 3 nodes have no stress" in done.stderr
    grid = pyvista.read(job.parent / "results" / "safety.vtu")
    for name in (name for name in grid.point_data if name.startswith("sf_")):
        assert np.flatnonzero(np.isnan(grid[name])).tolist() == [3, 4, 50]


def test_a_file_in_place_of_the_output_folder(job):
    done = command("run", job, "-o", job / "out")
    assert done.exit_code == 2
    assert "is not a folder" in done.stderr


def test_check_writes_nothing(job):
    before = contents(job.parent)
    done = command("check", job)
    assert done.exit_code == 0
    assert "pull (4 steps), twist (3 steps)" in done.stdout
    assert contents(job.parent) == before


def test_example_copies_a_sample_and_overwrites_nothing(tmp_path, monkeypatch):
    sample, copy = tmp_path / "samples" / "bar", tmp_path / "copy"
    (sample / "results").mkdir(parents=True)
    (sample / "results" / "summary.json").touch()
    bar.write_job(sample, report=True)
    monkeypatch.setattr(example, "SAMPLE_FOLDERS", (tmp_path / "absent", sample.parent))
    assert "Did you mean 'bar'" in command("example", "barr", copy).stderr
    assert [command("example", "bar", copy).exit_code for _ in range(2)] == [0, 0]
    assert set(contents(copy)) == {"bar.frd", "job.toml", "pull.csv", "twist.csv"}

    edit(copy / "job.toml", "Bar", "Mine")
    (copy / "bar.frd").unlink()
    edited = contents(copy)
    assert command("example", "bar", copy).exit_code == 2
    assert contents(copy) == edited


@pytest.mark.parametrize(("argument", "status"), [("--help", 0), ("--version", 0), ("run", 2)])
def test_quick_answers_load_nothing_heavy(job, argument, status):
    edit(job, "title", "titel")
    start = [sys.executable, "-X", "importtime", "-m", "femfatigue"]
    done = subprocess.run([*start, argument, job], capture_output=True, text=True, check=False)
    assert done.returncode == status
    assert not [name for name in ("numba", "vtkmodules", "scipy") if f" {name}" in done.stderr]
    assert (femfatigue.__version__ in done.stdout) == (argument == "--version")
