import h5py
import meshio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from vtkmodules.vtkIOExodus import vtkExodusIIWriter

from femfatigue_readers import ReadError, read
from tests.support.cells import assert_not_twisted, unit_cell
from tests.support.grids import NAMES, SOLIDS, solid, stress_at, volume

POINTS = unit_cell("tetra10")
CELLS = [("tetra10", np.arange(10)[np.newaxis])]
STRESS = stress_at(POINTS)


def assert_cuts_are_errors(cut, opened):
    whole = cut.read_bytes().rstrip(b"\n")
    for size in [*range(0, len(whole), len(whole) // 25), len(whole) - 1]:
        cut.write_bytes(whole[:size])
        with pytest.raises(ReadError):
            read(opened)


@pytest.mark.parametrize("form", ["XML", "HDF"])
def test_xdmf_steps_and_tensor6(tmp_path, monkeypatch, form):
    monkeypatch.chdir(tmp_path)
    with meshio.xdmf.TimeSeriesWriter("a.xdmf", data_format=form) as writer:
        writer.write_points_cells(POINTS, CELLS)
        for n in (1, 2, 3):
            writer.write_data(n / 2, {"stress": n * STRESS[:, [0, 3, 5, 1, 4, 2]]})
    results = read("a.xdmf")
    assert [case.time for case in results.cases] == [0.5, 1, 1.5]
    assert_allclose(results.stress(3), 3 * STRESS)
    assert_cuts_are_errors(tmp_path / ("a.h5" if form == "HDF" else "a.xdmf"), "a.xdmf")


def test_xdmf_materials(tmp_path):
    cells = [("triangle", [[0, 1, 2]]), ("tetra", [[0, 1, 2, 3], [1, 2, 3, 4]])]
    meshio.Mesh(POINTS, cells, cell_data={"material": [[9], [5, 2]]}).write(tmp_path / "a.xdmf")
    results = read(tmp_path / "a.xdmf")
    assert results.materials == (2, 5)
    assert results.mesh.cell_data["material"][1].tolist() == [5, 2]


def test_xdmf_mixed_cells_do_not_dilute_the_solids(tmp_path):
    cells = [("triangle", [[0, 1, 2]]), *CELLS]
    data = {"stress": [np.zeros((1, 9)), np.full((1, 9), 5.0)]}
    meshio.Mesh(POINTS, cells, cell_data=data).write(tmp_path / "a.xdmf")
    assert_array_equal(read(tmp_path / "a.xdmf").stress(1), np.full((10, 6), 5))


@pytest.mark.parametrize("labels", [None, ["SIXX", "SIYY", "SIZZ", "SIXY", "SIXZ", "SIYZ"]])
def test_med_order_steps_and_groups(tmp_path, labels):
    path = tmp_path / "a.rmed"
    data = {"SIGM_NOEU": STRESS[:, [0, 1, 2, 3, 5, 4]]}
    mesh = meshio.Mesh(POINTS, [("tetra10", [[0, 2, 1, 3, 6, 5, 4, 7, 9, 8]])], point_data=data)
    mesh.point_data["point_tags"] = np.array([1, 1] + [0] * 8)
    mesh.point_tags = {1: ["fillet"]}
    mesh.write(path, file_format="med")
    with h5py.File(path, "r+") as file:
        field = file["CHA/SIGM_NOEU"]
        if labels:
            field.attrs["NOM"] = np.bytes_("".join(f"{label:16}" for label in labels))
        field.copy(next(iter(field)), "later")
        field["later"].attrs.update(NDT=2, PDT=4.0)
        field["later/NOE/MED_NO_PROFILE_INTERNAL/CO"][...] *= 2
    results = read(path)
    assert_allclose(results.stress(1), STRESS)
    assert_allclose(results.stress(2), 2 * STRESS)
    assert_array_equal(results.mesh.point_sets["fillet"], [0, 1])
    assert volume(results.mesh) == pytest.approx(1 / 6)
    assert_not_twisted(results.mesh)
    assert_cuts_are_errors(path, path)


@pytest.mark.parametrize("name", SOLIDS)
def test_exodus_as_vtk_writes_it(tmp_path, name):
    grid = solid(name)
    for column, component in enumerate(NAMES):
        grid.point_data[f"stress_{component}"] = stress_at(grid.points)[:, column]
    writer = vtkExodusIIWriter()
    writer.SetInputData(grid)
    writer.SetFileName(str(tmp_path / "a.exo"))
    writer.Write()
    results = read(tmp_path / "a.exo")
    assert_allclose(results.stress(1), stress_at(results.mesh.points))
    assert_not_twisted(results.mesh)
    assert abs(volume(results.mesh)) == pytest.approx(SOLIDS[name][1])
    assert_cuts_are_errors(tmp_path / "a.exo", tmp_path / "a.exo")


def test_exodus_names_that_vtk_made_up_are_not_trusted(tmp_path):
    grid = solid("tetra10")
    grid.point_data.update({"stress": STRESS, "node_id": 3 * np.arange(10) + 7})
    writer = vtkExodusIIWriter()
    writer.SetInputData(grid)
    writer.SetFileName(str(tmp_path / "a.e"))
    writer.Write()
    with pytest.raises(ReadError, match="component_order"):
        read(tmp_path / "a.e")
    results = read(tmp_path / "a.e", component_order=NAMES)
    assert_allclose(results.stress(1), STRESS)
    assert_array_equal(results.node_ids, grid["node_id"])


@pytest.mark.parametrize(
    ("name", "kind", "order"),
    [
        ("hexahedron20", "HEX20", [*range(12), 16, 17, 18, 19, 12, 13, 14, 15]),
        ("wedge15", "WEDGE15", [*range(9), 12, 13, 14, 9, 10, 11]),
    ],
)
def test_exodus_own_node_order(tmp_path, name, kind, order):
    with h5py.File(tmp_path / "a.e", "w") as file:
        file["coord"], file["connect1"] = unit_cell(name).T, np.array([order]) + 1
        file["connect1"].attrs["elem_type"] = np.bytes_(kind)
    assert_array_equal(read(tmp_path / "a.e").mesh.cells[0].data[0], np.arange(len(order)))


def test_exodus_steps_numbers_and_unwritten_values(tmp_path):
    with h5py.File(tmp_path / "a.e", "w") as file:
        file["coord"], file["connect1"] = POINTS.T, CELLS[0][1] + 1
        file["connect1"].attrs["elem_type"] = np.bytes_("TETRA")
        file["time_whole"], file["node_num_map"] = [0.0, 1.0, 2.0], np.arange(10) + 50
        file["name_nod_var"] = np.array([f"SIG{n}" for n in NAMES], "S33").view("S1").reshape(6, -1)
        for n in range(6):
            file[f"vals_nod_var{n + 1}"] = [STRESS[:, n], -STRESS[:, n], np.full(10, 9.9692e36)]
    results = read(tmp_path / "a.e")
    assert_array_equal(results.stress(2), -STRESS)
    assert np.isnan(results.stress(3)).all()
    assert results.node_ids[0] == 50


def test_input_deck_is_a_mesh_without_cases(tmp_path):
    (tmp_path / "nodes.msh").write_text("*Node, nset=Base\n30,0,0,0\n10,1.,0\n20,0,1,0\n")
    deck = tmp_path / "a.inp"
    deck.write_text(
        "*include, input=nodes.msh\n*NODE\n** top\n7,0,0,1\n*Element, type=c3d4\n5,30,10,\n20,7\n"
        "*NSET,NSET=Some,GENERATE\n10,20,10\n*NSET,NSET=All\nbase,7\n*NODE PRINT,NSET=All\nU\n"
    )
    results = read(deck)
    assert results.cases == ()
    assert_array_equal(results.node_ids, [30, 10, 20, 7])
    sets = {name: points.tolist() for name, points in results.mesh.point_sets.items()}
    assert sets == {"Base": [0, 1, 2], "Some": [1, 2], "All": [0, 1, 2, 3]}
    assert volume(results.mesh) == pytest.approx(1 / 6)
    deck.write_text("*NODE\n1,0,zero,0\n")
    with pytest.raises(ReadError, match="line 2"):
        read(deck)


@pytest.mark.parametrize("name", ["h20", "t10", "w15", "w6"])
def test_real_decks(shared_data, name):
    results = read(shared_data / "calculix" / "made_here" / f"{name}.inp")
    assert_not_twisted(results.mesh)
    assert results.numbered and results.mesh.cells[0].dim == 3
