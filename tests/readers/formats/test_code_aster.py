"""MED files that Code_Aster wrote.

`med_mixed_elements` is a bar of two bricks under 100 MPa of tension. A beam and a spring of next to
no stiffness hang on its end, and a shell in tension and bending stands apart from it.
"""

import json
import shutil

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose

import femfatigue
from femfatigue import Channel
from femfatigue_readers import ReadError, read
from tests.support.cli import command
from tests.support.jobs import job_of
from tests.support.notes import codes, note
from tests.support.paths import RESULT_CASES


def read_warnings(name, **options):
    return " ".join(read(RESULT_CASES / name, **options).warnings)


@pytest.mark.parametrize("array", [None, "r_______SIEF_ELNO"])
def test_beams_are_refused(array):
    with pytest.raises(ReadError, match=r"Beams.* are not assessed"):
        read(RESULT_CASES / "med_beam_forces/beam.rmed", stress_array=array)


@pytest.mark.parametrize(
    ("name", "array", "quantity"),
    [
        ("med_displacement_as_stress/shell_depl.rmed", "r_______DEPL", "displacements"),
        ("med_displacement_as_stress/disp6.vtu", "Displacement", "displacements"),
        ("med_mixed_elements/shell_efge.rmed", "*EFGE_NOEU", "section forces"),
    ],
)
def test_displacements_and_section_forces_are_never_stress(name, array, quantity):
    assert read(RESULT_CASES / name).cases == ()
    assert f"holds {quantity}" in read_warnings(name)
    with pytest.raises(ReadError, match=f"holds {quantity}"):
        read(RESULT_CASES / name, stress_array=array)


def test_a_job_on_displacements_is_refused():
    with pytest.raises(femfatigue.InputError, match="holds no stresses"):
        femfatigue.run(femfatigue.load_job(RESULT_CASES / "med_displacement_as_stress/job.toml"))


def test_one_face_of_a_shell_is_read_with_a_warning():
    results = read(RESULT_CASES / "med_shell_unwarned/shell_top.rmed")
    assert_allclose(results.stress(1)[:, 0], 20)
    assert codes(results)[0] == "shell_face"


@pytest.mark.parametrize(
    "name",
    [
        "med_shell_unwarned/shell_default.rmed",
        "med_shell_called_damaged/shell_elga.rmed",
        "med_mixed_elements/shell_elno.rmed",  # only the values show the layers
        "med_shells/membrane.rmed",
        "med_shells/tri7.rmed",
    ],
)
def test_mixed_layers_are_refused(name):
    with pytest.raises(ReadError, match=r"layers of shells.*EXTR_COQUE"):
        read(RESULT_CASES / name)


@pytest.mark.parametrize("name", ["mixed_noeu", "mixed_elga_cara"])
def test_only_the_solids_of_a_mixed_model_have_a_stress(name):
    results = read(RESULT_CASES / "med_mixed_elements" / f"{name}.rmed")
    assert_allclose(results.stress(1)[:, 0], [100] * 12 + [np.nan] * 14, rtol=1e-4)
    assert codes(results)[:2] == ["unassessed_elements"] * 2
    assert "only beams, springs" in results.warnings[0].lower()
    assert "only shells" in results.warnings[1].lower()


def test_a_face_of_seven_node_shells_is_read_and_a_plane_model_is_no_shell():
    assert "shell_face" in codes(read(RESULT_CASES / "med_shells/tri7_top.rmed"))
    assert "shell" not in read_warnings("med_shells/plane.rmed")


def test_equal_cases_are_named():
    results = read(RESULT_CASES / "med_same_stress_twice/two_loads.rmed")
    assert codes(results) == ["equal_cases"]
    warning = note(results, "equal_cases")
    assert 'case 1 "pull1___SIEF_NOEU" and case 2 "pull1___SIGM_NOEU"; case 3' in warning
    assert not read_warnings("med_same_stress_twice/two_loads.rmed", stress_array="*SIGM_NOEU")


def test_modes_draw_a_warning_and_a_unit_displacement_does_not(tmp_path):
    assert "mode_shapes" in codes(read(RESULT_CASES / "med_modes_unwarned/modes.rmed"))
    static = shutil.copy(RESULT_CASES / "med_modes_unwarned/modes.rmed", tmp_path)
    with h5py.File(static, "r+") as file:
        for field in file["CHA"].values():
            for state in field.values():
                state.attrs["PDT"] = 0.5 * state.attrs["NDT"]
    assert read(static).warnings == ()


def test_cases_keep_their_numbers_and_are_named_by_order():
    path = RESULT_CASES / "aster_order_numbers/nonlin.rmed"
    results = read(path)
    assert np.nanmax(results.stress(2)) == pytest.approx(115.6, abs=0.05)
    assert np.nanmax(results.stress("order 2")) == pytest.approx(173.4, abs=0.05)
    assert "case 1 is order 0" in note(results, "cases_renumbered")
    shown = json.loads(command("inspect", str(path), "--json").stdout)
    assert [case["name"] for case in shown["cases"]] == ["order 0", "order 1", "order 2"]


def test_a_run_names_the_order_of_its_case():
    job = job_of(
        RESULT_CASES / "aster_order_numbers/nonlin.rmed",
        channel=[Channel(load="force", case=2, unit_load=1000)],
    )
    assert 'case [2, 1] "order 1"' in " ".join(femfatigue.run(job).summary["assumptions"])


def test_the_nodal_stress_is_chosen_among_all_fields():
    results = read(RESULT_CASES / "aster_order_numbers/all.rmed")
    assert [case.name for case in results.cases] == ["r_______SIGM_NOEU"]
    assert np.nanmax(np.abs(results.stress(1))) == pytest.approx(502.68, abs=0.01)


def test_gauss_points_are_extrapolated_as_the_solver_does():
    path = RESULT_CASES / "med_gauss_points/linear.rmed"
    ours, solver = (read(path, stress_array=array) for array in ("*ELGA", "*SIGM_ELNO"))
    nodes = np.concatenate([c.data.ravel() for c in ours.mesh.cells if c.type != "pyramid"])
    assert_allclose(ours.stress(1)[nodes], solver.stress(1)[nodes], atol=1e-6)


def test_gauss_points_of_quadratic_bricks_give_hookes_law_at_a_clamped_face():
    """With no strain across the face, yy and zz are nu / (1 - nu) times xx."""
    results = read(RESULT_CASES / "aster_order_numbers/all.rmed", stress_array="*ELGA")
    clamped = results.stress(1)[results.mesh.points[:, 0] == 0]
    assert clamped[:, 0].max() > 441.15  # the peak of the Gauss points
    assert_allclose(clamped[:, 1:3], 0.3 / 0.7 * clamped[:, [0, 0]], atol=1e-6)
