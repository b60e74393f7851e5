"""Which arrays are stress, and which component each holds. The files are modelled."""

import meshio
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from femfatigue_readers import ReadError, read
from tests.support.grids import NAMES, bar
from tests.support.notes import codes, note
from tests.support.paths import RESULT_CASES

TENSOR = np.array([100.0, 20, 30, 12, 23, 13])
STRESS = np.tile(TENSOR, (20, 1))
SHORT = ("x", "y", "z", "xy", "yz", "xz")
DIGITS = ("11", "22", "33", "12", "23", "13")


def save(folder, arrays, components=()):
    grid = bar()
    grid.point_data.update(arrays)
    for index, name in enumerate(components):
        grid.GetPointData().GetArray(next(iter(arrays))).SetComponentName(index, name)
    grid.save(folder / "a.vtu")
    return folder / "a.vtu"


def save_plane(folder, values):
    points = [[0.0, 0, 0], [1, 0, 0], [0, 1, 0]]
    data = {"stress": np.tile(values, (3, 1))}
    meshio.Mesh(points, [("triangle", [[0, 1, 2]])], data).write(folder / "a.vtu")
    return folder / "a.vtu"


@pytest.mark.parametrize("name", ["sx.vtu", "from_zero.vtu"])
def test_one_letter_normals_and_indices_from_zero(name):
    assert_array_equal(read(RESULT_CASES / "vtk_one_letter_normals" / name).stress(1)[0], TENSOR)


@pytest.mark.parametrize(
    "names",
    [
        [f"S.S{c}" for c in DIGITS],
        [f"S, S{c}" for c in DIGITS],
        [f"Stress_tensor,_{c}_component" for c in SHORT],
        [f"Stress_tensor,_{c}-component_@_t=10" for c in SHORT],
        [f"Stress tensor, {c} component" for c in SHORT],
        [f"solid.s{c}" for c in SHORT],
        [f"S{c.upper()}_12" for c in SHORT],
        [f"stress_{c}_10" for c in DIGITS],
        [f"stress[{c[0]},{c[1]}]" for c in DIGITS],
        [f"cauchy_stress_{c}" for c in ("00", "11", "22", "01", "12", "02")],
        ["sigma_x", "sigma_y", "sigma_z", "tau_xy", "tau_yz", "tau_zx"],
        ["SX", "SY", "SZ", "TXY", "TYZ", "TXZ"],
        [f"{c.upper()} {'Normal' if len(c) == 1 else 'Shear'} Stress" for c in SHORT],
    ],
    ids=lambda names: names[3],
)
def test_usual_names_of_six_components(tmp_path, names):
    others = dict.fromkeys(["UX", "UY", "UZ", "x", "S.Mises"], np.ones(20))
    scalars = dict(reversed(list(zip(names, STRESS.T, strict=True))))
    results = read(save(tmp_path, others | scalars))
    assert_array_equal(results.stress(1), STRESS)
    assert results.notes == ()
    assert set(results.fields) == set(others)
    assert_array_equal(read(save(tmp_path, {"stress": STRESS}, names)).stress(1), STRESS)


def test_coordinates_are_not_normal_stresses(tmp_path):
    arrays = dict(zip(NAMES, STRESS.T, strict=True)) | dict.fromkeys("xyz", np.ones(20))
    assert_array_equal(read(save(tmp_path, arrays)).stress(1), STRESS)


@pytest.mark.parametrize(
    ("name", "components"),
    [
        *((name, "") for name in ("U", "DISP", "displacement_1", "Verschiebung", "SF")),
        *((name, "") for name in ("SectionForces", "stress resultants", "beam_forces")),
        ("result", "U1 U2 U3 UR1 UR2 UR3"),
        ("stress", "N VY VZ MT MFY MFZ"),
        ("stress", "NXX NYY NXY MXX MYY MXY"),
        ("result", "EPXX EPYY EPZZ EPXY EPXZ EPYZ"),
    ],
)
def test_what_the_file_calls_otherwise_is_never_stress(tmp_path, name, components):
    path = save(tmp_path, {name: STRESS}, components.split())
    results = read(path)
    assert results.cases == ()
    assert codes(results)[0] in ("not_stress", "tensor_left_out")
    assert "not read as stress" in results.notes[0].text
    with pytest.raises(ReadError, match="not read as stress"):
        read(path, stress_array=name)


@pytest.mark.parametrize("name", ["stress_unit_displacement", "e1______SIGM_NOEU", "S_pin_force"])
def test_the_name_of_a_load_does_not_hide_a_stress(tmp_path, name):
    assert_array_equal(read(save(tmp_path, {name: STRESS}, "012345")).stress(name), STRESS)


def test_an_array_that_may_hold_forces_must_be_chosen(tmp_path):
    assert read(save(tmp_path, {"force": STRESS})).cases == ()
    path = save(tmp_path, {"pin_force": STRESS, "torsion": 2 * STRESS})
    with pytest.raises(ReadError, match='"pin_force" may hold forces'):
        read(path)
    assert_array_equal(read(path, stress_array="*").stress(2), 2 * STRESS)


@pytest.mark.parametrize("array", [None, "sigma"])
def test_a_plane_tensor_of_four_components(array):
    results = read(RESULT_CASES / "partial_stress_called_none/plane.vtu", stress_array=array)
    assert_array_equal(results.stress(1)[0], [100, 20, 30, 12, 0, 0])


def test_a_two_by_two_matrix_is_not_misread(tmp_path):
    path = save_plane(tmp_path, [100.0, 12, 12, 20])
    with pytest.raises(ReadError, match="xx xy yx yy"):
        read(path)
    assert_array_equal(read(path, component_order=NAMES).stress(1)[0], [100, 12, 12, 20, 0, 0])


def test_a_stress_with_too_few_components_is_named(tmp_path):
    path = save_plane(tmp_path, [100.0, 20, 12])
    assert '"stress" has 3 components' in note(read(path), "incomplete_tensor")
    with pytest.raises(ReadError, match='"stress" has 3 components'):
        read(path, stress_array="stress")
