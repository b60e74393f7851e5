"""Jobs built from a mesh and arrays, against the bar's closed form and the same job in files."""

import copy
import json
import logging
import tempfile
from types import SimpleNamespace

import meshio
import numpy as np
import pytest
import pyvista

import femfatigue
from femfatigue import Channel, Condition, InputError, Material, Model, Region, Temperature
from femfatigue_readers import ReadError, from_arrays, read
from tests.support import bar, meshes
from tests.support.cells import unit_cell
from tests.support.engines import ENGINE
from tests.support.jobs import REVERSED, STEEL, STRESS, job_of


def crossland(job):
    return femfatigue.run(job).fields["sf_crossland"]


def test_no_file_is_needed_and_no_argument_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    monkeypatch.chdir(tmp_path)
    mesh = meshes.box(8, 2, 2)
    mesh.points[:, 1] *= -1  # every cell inside out
    before, stress = copy.deepcopy(mesh), STRESS.copy()
    stress.flags.writeable = False
    job = job_of(from_arrays(mesh, stress, node_ids=bar.NODE_IDS))
    for _ in range(2):
        result = femfatigue.run(job)
        assert result.fields["sf_crossland"] == pytest.approx(REVERSED, rel=1e-4)
    assert result.summary["lowest"]["node_id"] == bar.TENSION_PEAK
    assert femfatigue.explain(job, int(bar.TENSION_PEAK)).stress[0, 0] == bar.TENSION.max()
    assert np.array_equal(mesh.cells[0].data, before.cells[0].data)
    assert not list(tmp_path.iterdir())


def test_the_output_traces_what_was_in_memory(tmp_path):
    job = job_of(from_arrays(bar.MESH, STRESS, name="bar"))
    summary = femfatigue.run(job, tmp_path).summary
    assert json.loads((tmp_path / "summary.json").read_text("utf-8")) == summary
    assert summary["job"]["model"]["file"] == "bar (in memory)"
    names = [entry["path"] for entry in summary["inputs"]]
    assert names == ["model.file (in memory)", "condition[1].loads (in memory)"]
    assert len(meshio.read(tmp_path / "safety.vtu").points) == len(bar.X)

    changed = STRESS.copy()
    changed[-1, -1, -1] = 1
    other = femfatigue.run(job_of(from_arrays(bar.MESH, changed, name="bar"))).summary["inputs"]
    assert [a == b for a, b in zip(other, summary["inputs"], strict=True)] == [False, True]


def test_missing_stress_is_not_zero():
    stress = np.ma.masked_array(STRESS.astype(np.float32) * 1e6)
    stress[3, 0, 2], stress[5, 0, 0] = np.ma.masked, np.nan
    results = from_arrays(bar.MESH, {"pull": stress[:, 0]}, stress_unit="Pa")
    job = job_of(results, model=Model(file=results), channel=[Channel(load="force", case="pull")])
    job = job.replace(condition=[Condition(name="a", loads={"force": [1, -1]})])
    expected = np.where(np.isin(np.arange(len(bar.X)), [3, 5]), np.nan, REVERSED)
    assert crossland(job) == pytest.approx(expected, rel=1e-4, nan_ok=True)


def test_a_list_of_masked_rows_keeps_its_masks():
    rows = list(np.ma.masked_equal(STRESS, bar.TENSION.max()))
    missing = (bar.NODE_IDS == bar.TENSION_PEAK).tolist()
    assert np.isnan(crossland(job_of(from_arrays(bar.MESH, rows)))).tolist() == missing
    assert np.isnan(femfatigue.evaluate(rows, STEEL)["sf_min"]).tolist() == missing


def test_node_numbers_come_with_a_mesh_that_has_them(tmp_path):
    mesh = meshio.read(bar.write_model(tmp_path / "bar.frd"))
    peak = Region(name="peak", nodes=[int(bar.TENSION_PEAK)], exclude=True)
    factors = crossland(job_of(from_arrays(mesh, STRESS), region=[peak]))
    assert np.flatnonzero(np.isnan(factors)).tolist() == [bar.TENSION.argmax()]


@pytest.mark.parametrize(
    "keys", [{"stress_array": "S"}, {"component_order": ["xx", "yy", "zz", "xy", "xz", "yz"]}]
)
def test_keys_on_reading_are_not_silently_dropped(keys):
    model = Model(file=from_arrays(bar.MESH, STRESS), stress_unit="MPa", **keys)
    with pytest.raises(InputError, match=f"model.{next(iter(keys))} cannot apply to arrays"):
        femfatigue.run(job_of(model.file, model=model))


def test_one_absurd_stress_is_named():
    stress = STRESS.copy()
    stress[3, 0, 0] = 1e39
    with pytest.raises(InputError, match="node 4 is too large"):
        femfatigue.run(job_of(from_arrays(bar.MESH, stress)))


def test_the_unit_is_never_guessed():
    results = from_arrays(bar.MESH, STRESS)
    with pytest.raises(InputError, match="stress_unit"):
        femfatigue.run(job_of(results, model=Model(file=results)))


def test_sets_materials_and_a_temperature_come_from_the_mesh():
    mesh = meshes.box(8, 2, 2)
    mesh.point_sets["end"] = np.flatnonzero(bar.X == 0)
    mesh.point_data["temperature"] = np.full(len(bar.X), 200.0)
    centres = bar.X[mesh.cells[0].data].mean(axis=1)
    mesh.cell_data["material"] = [np.where(centres > 12, 2, 1)]
    hot = STEEL.replace(factors={"temperature_table": [[20, 1.0], [380, 0.6]]})
    job = job_of(
        from_arrays(mesh, STRESS),
        material=hot,
        temperature=Temperature(unit="C"),
        region=[
            Region(name="end", node_set="end", exclude=True),
            Region(name="weak", material_number=2, factors={"other": 0.5}),
        ],
    )
    expected = 0.8 * REVERSED * np.select([bar.X == 0, bar.X >= 12], [np.nan, 0.5], 1)
    assert crossland(job) == pytest.approx(expected, rel=1e-4, nan_ok=True)


def test_arrays_mix_with_files_and_open_results_stay_open(tmp_path):
    order = np.random.default_rng(1).permutation(len(bar.X))
    cloud = from_arrays(meshio.Mesh(bar.MESH.points[order], []), STRESS[order])
    with read(bar.write_model(tmp_path / "bar.frd", 0 * bar.unit_cases())) as model:
        job = job_of(model, channel=[Channel(load="force", case=1, unit_load=1000, file=cloud)])
        result = femfatigue.run(job)
        assert model.stress(1).shape == (len(bar.X), 6)
    assert result.fields["sf_crossland"] == pytest.approx(REVERSED, rel=1e-4)
    assert result.summary["inputs"][0]["path"] == str(model.files[0])


def test_states_in_memory():
    files = [from_arrays(bar.MESH, sign * STRESS[:, :1]) for sign in (1, -1)]
    job = job_of(from_arrays(bar.MESH), condition=[Condition(name="a", files=files)], channel=[])
    assert crossland(job) == pytest.approx(REVERSED, rel=1e-4)


def test_a_pressure_curve_in_memory_is_that_of_its_file(tmp_path):
    angle = np.arange(720.0)
    pressure = 1 + 120 * np.exp(-(((angle - 370) / 25) ** 2))
    heading = "angle [deg]", "pressure [bar]"
    path = tmp_path / "p.csv"
    np.savetxt(path, np.c_[angle, pressure], "%.17g", ",", header=",".join(heading), comments="")

    def factors(table):
        job = job_of(
            from_arrays(bar.MESH, STRESS),
            engine=ENGINE,
            condition=[Condition(name="a", speed_rpm=2000, pressure=table)],
            channel=[Channel(load="pin1_radial", case=1, unit_load=1e5)],
        )
        return crossland(job)

    assert np.array_equal(
        factors(dict(zip(heading, (angle, pressure), strict=True))), factors(path)
    )
    with pytest.raises(InputError, match=r"\(in memory\).*states no unit"):
        factors({"angle": angle, "pressure": pressure})


def test_a_job_keeps_its_own_copy_of_a_table():
    force = np.array([1000.0, -1000.0])
    job = job_of(
        from_arrays(bar.MESH, STRESS), condition=[{"name": "a", "loads": {"force": force}}]
    )
    force[:] = 0
    assert job.replace(title="") == job.replace(title="")
    assert crossland(job.replace(title="again")) == pytest.approx(REVERSED, rel=1e-4)


@pytest.mark.parametrize(
    ("loads", "message"),
    [
        ({"force": [1, np.nan]}, "'force' has no finite value at index 1"),
        ({"force": np.ma.masked_equal([1, 2], 1)}, "at index 0"),
        ({"force": [1, 2], "torque": [1]}, "same length"),
        ({"force": ["1", "2"]}, "real numbers"),
        ({0: [1, 2]}, "needs a name"),
        ({}, "one or more columns"),
        ({"force": [1, 2], " force": [3, 4]}, "two columns are named 'force'"),
        (SimpleNamespace(items=lambda: [("a", [1]), ("a", [2])]), "two columns are named 'a'"),
    ],
)
def test_bad_columns(loads, message):
    with pytest.raises(InputError, match=f"loads: .*{message}"):
        Condition(name="a", loads=loads)


def with_cells(kind, nodes):
    return meshio.Mesh(bar.MESH.points, [(kind, nodes)])


def test_cells_that_no_vtu_takes_are_refused_before_the_run(tmp_path):
    job, calls = job_of(from_arrays(with_cells("tetra20", bar.MESH.cells[0].data), STRESS)), []
    with pytest.raises(InputError, match="'tetra20' cells"):
        femfatigue.run(job, tmp_path, progress=lambda *counts: calls.append(counts))
    assert not calls
    assert crossland(job) == pytest.approx(REVERSED, rel=1e-4)


def test_a_wedge_of_18_nodes_is_written(tmp_path):
    points = unit_cell("wedge15")
    centres = points[[[0, 1, 4, 3], [1, 2, 5, 4], [2, 0, 3, 5]]].mean(axis=1)
    mesh = meshio.Mesh(np.vstack([points, centres]), [("wedge18", [range(18)])])
    femfatigue.run(job_of(from_arrays(mesh, STRESS[:18])), tmp_path)
    sizes = pyvista.read(tmp_path / "safety.vtu").compute_cell_sizes()
    assert sizes["Volume"] == pytest.approx([0.5])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"stress": bar.unit_cases()}, r"must be \(\d+, cases, 6\)"),
        ({"stress": {"a": STRESS}}, r"stress\['a'\] has shape"),
        ({"stress": STRESS * 1j}, "real numbers"),
        ({"name": ""}, "Give a name"),
        ({"stress_unit": "N/mm2"}, "Give one of Pa"),
        ({"node_ids": 0 * bar.NODE_IDS}, "different integers"),
        ({"mesh": bar.MESH.points}, "meshio.Mesh"),
        ({"mesh": with_cells("hexahedron20", bar.MESH.cells[0].data + 1)}, "not node numbers"),
        ({"mesh": with_cells("tetra", bar.MESH.cells[0].data)}, "all its nodes"),
        ({"mesh": meshio.Mesh(bar.MESH.points, [], point_sets={"a": [-1]})}, "point_sets"),
    ],
)
def test_bad_arrays(keys, message):
    with pytest.raises(ReadError, match=message):
        from_arrays(**{"mesh": bar.MESH, "stress": STRESS} | keys)


def test_assumptions_and_warnings_are_logged_and_never_printed(caplog, capfd):
    with caplog.at_level(logging.INFO, "femfatigue"):
        summary = femfatigue.run(job_of(from_arrays(bar.MESH, STRESS))).summary
        warned = [r.getMessage() for r in caplog.records if r.levelno == logging.WARNING]
        assert warned == summary["warnings"] != []
        assert all(sentence in caplog.text for sentence in summary["assumptions"])
        caplog.clear()
        steel = Material(ultimate_strength_mpa=900, bending_limit_mpa=400)
        femfatigue.evaluate(STRESS, steel, ["crossland"])
        assert "torsion_limit_mpa" in caplog.text
        assert "crossland ignores mean stress" in caplog.text
    assert capfd.readouterr() == ("", "")
