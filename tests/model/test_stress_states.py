"""Conditions that list stress states, files on another file's mesh, and the unit check."""

import tracemalloc

import meshio
import numpy as np
import pytest

import femfatigue
from femfatigue import InputError
from femfatigue._core import blocks
from femfatigue._run import load_and_prepare
from femfatigue_readers.store import convert
from tests.support import bar
from tests.support.mechanical import COMPONENTS, write_exports
from tests.support.notes import codes, note

CHANNELS = bar.JOB[bar.JOB.index("[[condition]]") :]
PULSATING = bar.crossland(-0.5 * bar.TENSION, bar.TENSION)


@pytest.fixture
def job(tmp_path):
    return bar.write_job(tmp_path)


def with_states(job, keys):
    bar.edit(job, CHANNELS, f'[[condition]]\nname = "cycle"\n{keys}\n')
    return job


def write_table(path, stresses, node_ids=bar.NODE_IDS):
    rows = [
        [node, 90 * step, *stress[point]]
        for step, stress in enumerate(stresses)
        for point, node in enumerate(node_ids)
    ]
    header = "node,angle," + ",".join(f"s{name}" for name in COMPONENTS)
    np.savetxt(path, rows, "%.12g", ",", header=header, comments="")


@pytest.mark.parametrize("cases", ["[1, 3]", "[[3, 1], 1, 3]"])
def test_listed_states(job, cases):
    result = femfatigue.run(with_states(job, f"cases = {cases}"))
    assert result.fields["sf_crossland"] == pytest.approx(PULSATING, rel=1e-4)


def test_all_states_of_another_file_beside_channels(job):
    bar.write_model(job.parent / "cycle.frd", bar.unit_cases()[[0, 2]])
    states = '[[condition]]\nname = "cycle"\nfile = "cycle.frd"\ncases = "all"\n'
    bar.edit(job, "[[condition]]", states + "[[condition]]")
    result = femfatigue.run(job)
    assert result.fields["sf_crossland.cycle"] == pytest.approx(PULSATING, rel=1e-4)
    reversed_ = bar.crossland(-bar.TENSION, bar.TENSION)
    assert result.fields["sf_crossland.pull"] == pytest.approx(reversed_, rel=1e-4)
    assert "states_without_channels" in codes(result, "assumption")


@pytest.mark.parametrize(
    "keys", ['files = ["a.frd", "b.frd"]', 'files = ["a.frd", "bar.frd"]\ncases = [1, 3]']
)
def test_a_file_for_each_state(job, keys):
    order = np.random.default_rng(1).permutation(len(bar.X))
    bar.write_model(job.parent / "b.frd", bar.unit_cases()[[2]])
    bar.write_model(
        job.parent / "a.frd",
        bar.unit_cases()[[0]][:, order],
        points=bar.MESH.points[order],
        node_ids=bar.NODE_IDS[order],
    )
    result = femfatigue.run(with_states(job, keys), threads=2)
    assert result.fields["sf_crossland"] == pytest.approx(PULSATING, rel=1e-4)
    assert any(entry["path"].endswith("a.frd") for entry in result.summary["inputs"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("cases = []", "list of cases"),
        ('cases = "every"', "list of cases"),
        ("cases = [1, 9]", r"condition\[1\].cases: .* no case 9"),
        ('cases = [1]\nloads = "pull.csv"', "loads does not apply"),
        ('file = "bar.frd"', "file needs cases"),
        ('files = ["bar.frd"]', "holds 3 cases"),
        ('files = ["bar.frd"]\ncases = [1, 2]', "one case for each file"),
        ('cases = [1]\nfile = { xx = "a.txt" }', "one file for each of"),
        ("cases = [1, 2]\n[[channel]]\nload = 1\ncase = 3", "no channel would be used"),
    ],
)
def test_faults(job, keys, message):
    with pytest.raises(InputError, match=message):
        femfatigue.run(with_states(job, keys))


def test_720_states_are_never_held_whole(job, monkeypatch):
    stresses = np.sin(np.radians(np.arange(720) / 2))[:, None, None] * bar.unit_cases()[0]
    bar.write_model(job.parent / "bar.frd", stresses)
    convert([job.parent / "bar.frd"], job.parent / "bar.h5")
    bar.edit(with_states(job, 'cases = "all"'), "bar.frd", "bar.h5")
    monkeypatch.setattr(blocks, "STRESSES_PER_BLOCK", 6 * 720)
    monkeypatch.setattr(blocks, "SMALLEST_BLOCK", 1)
    factors = femfatigue.run(job, threads=1).fields["sf_crossland"]
    assert factors == pytest.approx(bar.crossland(-bar.TENSION, bar.TENSION), rel=1e-4)
    tracemalloc.start()
    femfatigue.run(job, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < stresses.nbytes


def test_a_table_without_coordinates_runs(job):
    write_table(job.parent / "bar.csv", bar.unit_cases()[[0, 2]])
    bar.edit(with_states(job, 'cases = "all"'), "bar.frd", "bar.csv")
    result = femfatigue.run(job, job.parent / "out")
    assert result.fields["sf_crossland"] == pytest.approx(PULSATING, rel=1e-4)
    worst = result.summary["hotspots"][0]
    assert (worst["node_id"], worst["x"]) == (bar.TENSION_PEAK, None)
    assert "no_coordinates" in codes(result, "assumption")
    assert np.array_equal(meshio.read(job.parent / "out/safety.vtu").points[:, 0], bar.NODE_IDS)
    bar.edit(job, "[analysis]", '[analysis]\nnodes = "surface"')
    with pytest.raises(InputError, match="no elements"):
        femfatigue.run(job)


def test_what_holds_for_many_files_is_said_once(job):
    names = [f"state{number}.csv" for number in range(5)]
    for name in names:
        write_table(job.parent / name, bar.unit_cases()[:1])
    result = femfatigue.run(with_states(job, f"files = {names}"))
    assert "4 more files" in note(result, "matched_by_number")


def test_six_exports_with_a_missing_node(job):
    table = write_exports(job.parent, bar.unit_cases()[0, 1:], bar.NODE_IDS[1:])
    result = femfatigue.run(with_states(job, f'files = [{table}, "bar.frd"]\ncases = [1, 3]'))
    assert np.isnan(result.fields["sf_min"][0])
    assert result.fields["sf_crossland"][1:] == pytest.approx(PULSATING[1:], rel=1e-4)
    assert len(result.summary["inputs"]) == 8


@pytest.mark.parametrize(("scale", "stated", "likely"), [(1e6, "MPa", "Pa"), (1, "Pa", "MPa")])
@pytest.mark.parametrize("states", [False, True])
def test_an_impossible_unit_is_named(job, scale, stated, likely, states):
    bar.write_model(job.parent / "bar.frd", scale * bar.unit_cases())
    bar.edit(with_states(job, 'cases = "all"') if states else job, '"MPa"', f'"{stated}"')
    message = rf"cannot be in {stated}\..* likely {likely} \(a peak of 200 MPa"
    with pytest.raises(InputError, match=message), load_and_prepare(job):
        pass


def test_a_singular_peak_and_a_large_unit_load_pass(job):
    stresses = bar.unit_cases()
    stresses[0] *= 1e6
    stresses[1, :3] *= 1e5
    bar.write_model(job.parent / "bar.frd", stresses)
    bar.edit(job, "unit_load = 1000", "unit_load = 1e9")
    assert "exceeds the ultimate" in note(femfatigue.run(job), "past_yield")
