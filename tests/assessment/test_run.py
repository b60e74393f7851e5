import csv
import hashlib
import json
import re
from pathlib import Path

import numpy as np
import pytest
import pyvista

import femfatigue
from femfatigue import InputError
from tests.support import bar
from tests.support.bar import SHEAR, TENSION, crossland, edit
from tests.support.frd import write_frd
from tests.support.notes import codes, note
from tests.support.paths import DOCS

PULL, TWIST = crossland(-TENSION, TENSION), bar.TORSION_LIMIT / SHEAR


@pytest.fixture
def job(tmp_path):
    return bar.write_job(tmp_path)


def close(values):
    return pytest.approx(values, rel=1e-4, nan_ok=True)


def pull(job):
    return femfatigue.run(job).fields["sf_crossland.pull"]


def test_the_envelope_is_the_worst_condition(job):
    before = set(job.parent.iterdir())
    result = femfatigue.run(job)
    fields = result.fields
    assert np.array_equal(result.node_ids, bar.NODE_IDS)
    assert fields["sf_crossland.pull"] == close(PULL)
    assert fields["sf_crossland.twist"] == close(TWIST)
    assert fields["sf_crossland"] == close(np.minimum(PULL, TWIST))
    assert fields["von_mises_max"] == close(np.maximum(TENSION, np.sqrt(3) * SHEAR))
    assert fields["governing_condition"][[TENSION.argmax(), SHEAR.argmax()]].tolist() == [1, 2]
    is_twist = fields["sf_matake.twist"] < fields["sf_matake.pull"]
    expected = np.where(is_twist, SHEAR, TENSION / 2)
    assert fields["shear_amplitude"] == pytest.approx(expected, rel=5e-3)
    assert result.summary["criteria"]["crossland"] == {
        "safety_factor": close(TWIST.min()),
        "node_id": bar.SHEAR_PEAK,
        "condition": "twist",
    }
    assert set(job.parent.iterdir()) == before


def test_each_direction_scales_its_own_case(job):
    edit(job, "case = 1", "case = 1\nnegative_case = 3")
    assert pull(job) == close(crossland(-TENSION / 2, TENSION))


def test_channels_may_share_a_case_and_be_constant(job):
    edit(job, "case = 2", "case = 2\n[[channel]]\nload = 3\nunit_load = 2\ncase = 1")
    assert pull(job) == close(crossland(0.5 * TENSION, 2.5 * TENSION))


def test_another_file_is_matched_by_node_number_and_converted(job):
    order = np.random.default_rng(0).permutation(len(bar.X))
    cells = {"hexahedron20": np.argsort(order)[bar.MESH.cells[0].data]}
    write_frd(
        job.parent / "preload.frd",
        bar.MESH.points[order],
        cells,
        bar.unit_cases()[:, order] * 1e6,
        node_ids=bar.NODE_IDS[order],
        unit_system="M_KG_S_C",
    )
    bar.write_model(job.parent / "bar.frd", unit_system="MM_TON_S_C")
    edit(job, 'stress_unit = "MPa"', "")
    preload = '[[channel]]\nload = 1.0\nfile = "preload.frd"\ncase = 1'
    edit(job, "unit_load = 1000", f"unit_load = 1000\n{preload}")
    assert pull(job) == close(crossland(0, 2 * TENSION))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"points": bar.MESH.points * 1.01}, "away"),
        ({"node_ids": bar.NODE_IDS + 3}, "no node 7"),
    ],
)
def test_another_mesh_is_an_error(job, keys, message):
    bar.write_model(job.parent / "other.frd", **keys)
    edit(job, "case = 2", 'case = 2\nfile = "other.frd"')
    with pytest.raises(InputError, match=rf"other\.frd is not on the mesh.*{message}"):
        femfatigue.run(job)


def test_the_jobs_unit_converts_the_stress(job):
    bar.write_model(job.parent / "bar.frd", bar.unit_cases() / 6.894757)
    edit(job, '"MPa"', '"ksi"')
    assert pull(job) == close(PULL)


def test_a_unit_that_contradicts_the_file_is_an_error(job):
    bar.write_model(job.parent / "bar.frd", unit_system="M_KG_S_C")
    with pytest.raises(InputError, match="states Pa"):
        femfatigue.run(job)


@pytest.mark.parametrize(("unit", "warning"), [("ksi", "exceeds the ultimate"), ("kPa", "cap")])
def test_implausible_stress_is_warned_of(job, unit, warning):
    edit(job, "MPa", unit)
    assert warning in " ".join(femfatigue.run(job, job.parent / "out").summary["warnings"])


def test_an_unloaded_case_and_a_steady_condition_are_warned_of(job):
    bar.write_model(job.parent / "bar.frd", bar.unit_cases() * [[[1]], [[0]], [[1]]])
    (job.parent / "pull.csv").write_text("force,torque\n5,0\n5,0\n", "utf-8")
    result = femfatigue.run(job)
    assert "zero at every assessed node in case [2, 1]" in note(result, "case_without_stress")
    assert note(result, "constant_condition").startswith("Condition 'pull'")


def test_the_coded_notes_are_the_warnings_and_assumptions_of_the_summary(job):
    (job.parent / "pull.csv").write_text("force,torque\n5,0\n5,0\n", "utf-8")
    result = femfatigue.run(job)
    notes = [femfatigue.Note(**entry) for entry in result.summary["notes"]]
    assert notes == list(result.notes)
    assert {each.where is None for each in notes} == {True, False}
    for key, severity in (("warnings", "warning"), ("assumptions", "assumption")):
        sentences = [str(each) for each in notes if each.severity == severity]
        assert sentences
        assert result.summary[key] == sentences


def test_doubtful_engine_channels_are_named(job):
    for path in (job, job.parent / "pull.csv", job.parent / "twist.csv"):
        edit(path, "torque", "shaft2_torque")
        edit(path, "force", "pin1_tangential")
    summary = femfatigue.run(job).summary
    assert "torque_counted_twice" in codes(summary, "warning")
    assert "pin1_tangential" in note(summary, "no_negative_case")


def test_surface_nodes_only(job):
    edit(job, "[analysis]", '[analysis]\nnodes = "surface"')
    result = femfatigue.run(job)
    on_skin = ((bar.MESH.points == 0) | (bar.MESH.points == [16, 4, 4])).any(axis=1)
    assert result.fields["sf_crossland.pull"] == close(np.where(on_skin, PULL, np.nan))
    assert not result.fields["governing_condition"][~on_skin].any()
    assert result.summary["nodes"]["without_stress"] == 0


def test_one_condition_has_no_fields_by_condition(job):
    loaded = femfatigue.load_job(job)
    fields = femfatigue.run(loaded.replace(condition=loaded.condition[:1])).fields
    assert not [name for name in fields if "." in name]
    assert fields["sf_crossland"] == close(PULL)


def test_threads_change_no_bit(job):
    one, many = femfatigue.run(job, threads=1), femfatigue.run(job, threads=5)
    np.testing.assert_equal(many.fields, one.fields)
    assert many.summary == one.summary


def test_the_files_agree_with_the_result(job):
    out = job.parent / "a" / "b"
    result = femfatigue.run(str(job), output=str(out))
    summary = json.loads((out / "summary.json").read_bytes(), parse_constant=pytest.fail)
    assert summary == result.summary
    assert summary["format_version"] == 1
    assert "repeated_bending_limit_mpa" in " ".join(summary["assumptions"])
    assert femfatigue.Job(**summary["job"]).channel == femfatigue.load_job(job).channel
    assert {Path(entry["path"]).name: entry["sha256"] for entry in summary["inputs"]} == {
        path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in job.parent.glob("*.*")
    }
    np.testing.assert_equal(dict(pyvista.read(out / "safety.vtu").point_data), result.fields)
    rows = list(csv.DictReader((out / "hotspots.csv").read_text("utf-8").splitlines()))
    assert [(int(row["node_id"]), row["condition"], row["x"]) for row in rows] == [
        (bar.SHEAR_PEAK, "twist", "12.0"),
        (bar.TENSION_PEAK, "pull", "4.0"),
    ]
    assert float(rows[0]["sf_min"]) == summary["lowest"]["safety_factor"]


def test_an_input_is_never_overwritten(job):
    table = (job.parent / "pull.csv").rename(job.parent / "hotspots.csv")
    edit(job, "pull.csv", "hotspots.csv")
    with pytest.raises(InputError, match="is an input"):
        femfatigue.run(job, job.parent)
    assert table.read_text("utf-8").startswith("force")


def test_the_examples_in_the_docs_run(job, monkeypatch):
    page = (DOCS / "python.md").read_text("utf-8")
    monkeypatch.chdir(job.parent)
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert bar.SHEAR_PEAK in names["weak_nodes"]
