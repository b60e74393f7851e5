"""The check of the unit cases on CalculiX solves of sound and of faulty crankshaft models."""

from dataclasses import replace

import meshio
import numpy as np
import pytest

from femfatigue_readers import from_arrays, read
from femfatigue_readers.store import convert
from tests.support import crank_mesh
from tests.support.crank_jobs import build_tables, check_tables, find_reservations
from tests.support.crank_mesh import Crank
from tests.support.crank_models import ELEMENT_MODELS, PIN_AND_THROW, SHORT, SINGLE, TWIN_270
from tests.support.crank_solve import Setup, list_steps, solve_crank
from tests.support.notes import codes, note
from tests.support.solid_meshes import needs_ccx

pytestmark = needs_ccx

SKEW = replace(SHORT, units="m", turn_deg=(20, 50, -70), shift_mm=(900, -300, 200), sense=-1)
INCHES = replace(SHORT, units="in", turn_deg=(0, 90, 0), as_pressure=False)
SOUND = {
    "single": SINGLE,
    "skew, in m and Pa": SKEW,
    "in inches and psi, with nodal forces": INCHES,
    "twin at 270": TWIN_270,
    "twin at 180, nose last": Setup(
        Crank((0, 180), "C3D6"), list_steps(2, 3), turn_deg=(0, 0, 180)
    ),
    "triple": Setup(Crank((0, 120, 240), "C3D6"), list_steps(3)),
    "V-twin": Setup(Crank(), list_steps(2)[::3], rods=2),
    "counterweights, on springs": Setup(
        Crank(web="counterweight"), (*PIN_AND_THROW[1:], ("speed_squared", 1e4)), supports="spring"
    ),
    "disc webs and a hollow pin": Setup(Crank(web="disc", hollow_pins=True), list_steps()[1:]),
    **ELEMENT_MODELS,
}


def assert_sound(tables):
    report = check_tables(tables)
    assert find_reservations(report) == {}
    assert {row.status for row in report.rows} == {"ok"}
    return report


def read_arrays(setup):
    """The mesh and the (points, cases, 6) stresses."""
    with read(solve_crank(setup)) as results:
        cases = range(1, len(setup.steps) + 1)
        return results.mesh, np.stack([results.stress(case) for case in cases], axis=1)


def build_tables_around(setup, mesh, stress):
    tables = build_tables(setup)
    tables["model"]["file"] = from_arrays(meshio.Mesh(mesh.points, mesh.cells), stress)
    return tables


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_model_gives_no_reservation(name):
    setup, tables = SOUND[name], build_tables(SOUND[name])
    length_unit = tables["model"].pop("length_unit")
    report = assert_sound(tables)
    assert report.shaft.length_unit == length_unit
    assert report.shaft.stroke_mm == pytest.approx(80, rel=0.01)
    np.testing.assert_allclose(report.shaft.axis, setup.turn([setup.sense, 0, 0]), atol=1e-3)
    is_linear = not crank_mesh.ELEMENTS[setup.crank.element][-1].isdigit()
    assert ("unit_cases_partly_checked" in codes(report)) == is_linear


@pytest.mark.parametrize("setup", [SINGLE, SKEW, INCHES, TWIN_270, ELEMENT_MODELS["C3D10"]])
def test_quadratic_elements_give_the_applied_loads_within_three_per_cent(setup):
    measured = [row.measured for row in assert_sound(build_tables(setup)).rows]
    assert measured == pytest.approx([size for _, size in setup.steps], rel=0.03)


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("setup", [SKEW, TWIN_270])
def test_a_stated_shaft_is_sound_and_has_its_sense_checked(setup, whole):
    tables, scale = build_tables(setup), 1000 if setup.units == "m" else 1
    shaft = tables["model"]["shaft"] = {"axis": setup.turn([setup.sense, 0, 0]).tolist()}
    if whole:
        shaft["pins"] = setup.place(setup.crank.pin_centres).tolist()
        shaft["journals"] = setup.place([(x, 0, 0) for x in setup.crank.journal_centres]).tolist()
        shaft.update(pin_length=crank_mesh.PIN / scale, journal_length=crank_mesh.JOURNAL / scale)
    assert "sense_of_rotation" not in codes(assert_sound(tables))
    shaft["axis"] = [-value for value in shaft["axis"]]
    assert "pin1_tangential" in find_reservations(check_tables(tables))["unit_case_sign"]


def test_throws_may_be_counted_from_the_flywheel():
    tables = build_tables(TWIN_270)
    for channel, number in zip(tables["channel"], "2211", strict=True):
        channel["load"] = f"pin{number}{channel['load'][4:]}"
    tables["engine"]["firing_angles_deg"] = [0, 270]
    assert list(find_reservations(check_tables(tables))) == ["unit_case_place"]
    tables["engine"]["torsion"]["cylinder_masses"] = [3, 2]
    assert_sound(tables)


def test_a_negative_unit_load_is_sound():
    tables = build_tables(SINGLE)
    tables["channel"][0].update(case=2, negative_case=None, unit_load=-1000)
    assert_sound(tables)


def test_cases_on_a_baseline_are_sound_if_the_job_names_the_baseline():
    mesh, stress = read_arrays(SINGLE)
    preload = 3 * stress[:, [4]]
    tables = build_tables_around(SINGLE, mesh, np.concatenate([stress + preload, preload], axis=1))
    assert find_reservations(check_tables(tables))
    for channel in tables["channel"]:
        channel["baseline_case"] = 8
    assert_sound(tables)


def test_a_throw_cut_from_a_longer_shaft_is_sound():
    mesh, stress = read_arrays(SINGLE)
    (block,), (first, last) = mesh.cells, SINGLE.crank.journal_centres
    along = mesh.points[block.data, 0].mean(axis=1)
    cut = meshio.Mesh(mesh.points, [(block.type, block.data[(along > first) & (along < last)])])
    tables = build_tables_around(SINGLE, cut, stress)
    tables["engine"] = build_tables(TWIN_270)["engine"]
    tables["channel"] = tables["channel"][:3]
    loads = ("pin2_radial", "pin2_tangential", "shaft2_torque")
    for channel, load in zip(tables["channel"], loads, strict=True):
        channel["load"] = load
    assert "cut from a longer shaft" in note(assert_sound(tables), "unit_cases_partly_checked")


def test_every_format_gives_the_same_loads(tmp_path):
    mesh, stress = read_arrays(SINGLE)
    arrays = {f"stress_{k + 1}": stress[:, k] for k in range(stress.shape[1])}
    meshio.Mesh(mesh.points, mesh.cells, arrays).write(tmp_path / "crank.vtu")
    convert([solve_crank(SINGLE)], tmp_path / "crank.h5")
    tables = build_tables(SINGLE)
    expected = [row.measured for row in check_tables(tables).rows]
    for name in ("crank.vtu", "crank.h5"):
        tables["model"]["file"] = tmp_path / name
        assert [row.measured for row in assert_sound(tables).rows] == pytest.approx(expected, 1e-3)


@pytest.mark.parametrize(
    ("supports", "expected"),
    [
        ("fixed", {"support_clamps_journal", "support_takes_torque"}),
        (("mean", "fixed"), {"support_clamps_journal"}),
        (("twist", "mean"), {"support_takes_torque"}),
        ("node_springs", {"support_takes_torque"}),
    ],
)
def test_faulty_supports_are_blamed_and_the_cases_are_not(supports, expected):
    found = find_reservations(
        check_tables(build_tables(Setup(Crank(), PIN_AND_THROW[1:], supports)))
    )
    assert set(found) == expected


def test_the_support_that_takes_torque_is_named():
    setup = Setup(Crank((0, 180)), list_steps(2)[1:2], supports=("mean", "twist", "mean"))
    found = find_reservations(check_tables(build_tables(setup)))
    assert list(found) == ["support_takes_torque"]
    assert "between throws 1 and 2" in found["support_takes_torque"]


def test_the_last_journal_may_stand_in_for_the_flywheel():
    report = check_tables(build_tables(Setup(Crank(), PIN_AND_THROW[1:], ("mean", "twist"))))
    assert find_reservations(report) == {}
    assert [row.status for row in report.rows] == ["ok", "not checked"]


@pytest.mark.parametrize("steps", [list_steps(both_ways=True)[:3], PIN_AND_THROW])
def test_a_missing_op_new_gives_one_reservation(steps):
    setup = Setup(Crank(), steps, op_new=False)
    (text,) = find_reservations(check_tables(build_tables(setup))).values()
    assert "OP=NEW" in text


@pytest.mark.parametrize("size", [1000 / 1.15, 1000 / 0.85])
def test_a_miss_of_15_per_cent_is_caught_on_a_coarse_mesh(size):
    tables = build_tables(SINGLE)
    tables["channel"][1]["unit_load"] = size
    assert list(find_reservations(check_tables(tables))) == ["unit_case_size"]


def test_pounds_force_are_recognised():
    tables = build_tables(INCHES)
    tables["channel"][0]["unit_load"] = 224.8
    assert "may be in lbf" in find_reservations(check_tables(tables))["unit_case_size"]


@pytest.mark.parametrize("length_unit", ["in", None])
@pytest.mark.parametrize("stroke", [40, 31.5])
def test_a_wrong_stroke_is_not_blamed_on_the_length_unit(stroke, length_unit):
    tables = build_tables(INCHES)
    tables["engine"]["stroke_mm"], tables["model"]["length_unit"] = stroke, length_unit
    found = find_reservations(check_tables(tables))
    assert list(found) == ["stroke_mismatch"]
    assert "Correct engine.stroke_mm" in found["stroke_mismatch"]


def test_a_reversed_firing_order_is_caught():
    tables = build_tables(TWIN_270)
    tables["engine"]["firing_angles_deg"] = [0, 270]
    found = find_reservations(check_tables(tables))
    assert list(found) == ["throw_mismatch"]
    assert "opposite sense of rotation" in found["throw_mismatch"]


def test_a_negative_case_of_another_size_is_not_blamed_on_unit_load():
    mesh, stress = read_arrays(SINGLE)
    for case, key in ((0, "The case of"), (1, "The negative_case of")):
        scaled = stress.copy()
        scaled[:, case] *= 0.5
        found = find_reservations(check_tables(build_tables_around(SINGLE, mesh, scaled)))
        assert list(found) == ["negative_case_not_opposite"]
        assert key in found["negative_case_not_opposite"]


def test_a_case_without_load_or_without_stress_is_named():
    mesh, stress = read_arrays(SINGLE)
    stress[:, 4], stress[::7, 5] = 0, np.nan
    report = check_tables(build_tables_around(SINGLE, mesh, stress))
    (text,) = find_reservations(report).values()
    assert "mass1_torque carries no load" in text
    assert "mass2_torque were NOT checked" in note(report, "unit_cases_partly_checked")


@pytest.mark.parametrize("fault", ["points", "no crank", "no stress", "flat", "axis", "elsewhere"])
def test_a_check_that_cannot_be_made_says_so(fault):
    mesh, stress = read_arrays(SINGLE)
    (block,), points = mesh.cells, mesh.points * [1, 1, fault != "flat"]
    cells = {
        "points": [("vertex", np.arange(len(points))[:, None])],
        "no crank": [(block.type, block.data[points[block.data, 0].max(axis=1) < 45])],
    }.get(fault, mesh.cells)
    stress[::7] *= np.nan if fault == "no stress" else 1
    tables = build_tables_around(SINGLE, meshio.Mesh(points, cells), stress)
    in_metres = {"pins": [(0.076, 0.04, 0)], "journals": [(0.032, 0, 0), (0.12, 0, 0)]}
    tables["model"]["shaft"] = {
        "axis": {"axis": (0, 1, 0)},
        "elsewhere": {"axis": (1, 0, 0), "pin_length": 0.028, "journal_length": 0.024, **in_metres},
    }.get(fault)
    report = check_tables(tables)
    assert (codes(report), report.rows) == (["unit_cases_not_checked"], ())


def test_collapsed_cells_do_no_harm():
    mesh, stress = read_arrays(ELEMENT_MODELS["C3D6"])
    wedges = mesh.cells[0].data
    cells = [("hexahedron", wedges[:, [0, 1, 2, 2, 3, 4, 5, 5]]), ("tetra", wedges[:9, [0] * 4])]
    tables = build_tables_around(ELEMENT_MODELS["C3D6"], meshio.Mesh(mesh.points, cells), stress)
    assert_sound(tables)
