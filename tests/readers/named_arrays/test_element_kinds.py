"""Beams, springs and shells beside solids, and cells of higher order. The files are modelled."""

import meshio
import numpy as np
import pytest
import pyvista as pv
from numpy.testing import assert_allclose, assert_array_equal
from vtkmodules.vtkFiltersSources import vtkCellTypeSource

import femfatigue
from femfatigue.mesh.surface import find_surface_points
from femfatigue.mesh.vtk import build_vtk_grid
from femfatigue_readers import ReadError, from_arrays, read
from tests.support.cells import unit_cell
from tests.support.grids import stress_at
from tests.support.jobs import job_of
from tests.support.notes import codes, note
from tests.support.paths import RESULT_CASES

POINTS = np.vstack([unit_cell("tetra"), [5, 5, 5]])
TETRA, SPRING = ("tetra", [[0, 1, 2, 3]]), ("line", [[3, 4]])


def save(path, cells, name="stress", values=(100, 100, 100, 100, 0)):
    data = {name: np.outer(values, np.eye(9)[0])}
    meshio.Mesh(POINTS, cells, data).write(path)
    return path


@pytest.mark.parametrize("suffix", ["vtu", "xdmf", "med"])
@pytest.mark.parametrize("other", [SPRING, ("vertex", [[4]])])
def test_a_node_of_a_spring_alone_is_nan(tmp_path, suffix, other):
    results = read(save(tmp_path / f"a.{suffix}", [TETRA, other]))
    assert_array_equal(results.stress(1)[:, 0], [100, 100, 100, 100, np.nan])
    assert "Only beams, springs" in note(results, "unassessed_elements")


def test_a_node_that_a_spring_may_have_diluted(tmp_path):
    diluted = (100, 100, 100, 50, 0)
    converted = read(save(tmp_path / "a.vtu", [TETRA, SPRING], "S", diluted))
    assert_array_equal(converted.stress(1)[:, 0], [100, 100, 100, np.nan, np.nan])
    assert codes(read(save(tmp_path / "b.vtu", [TETRA, SPRING])))[1] == "diluted_stress"


def test_tagged_edges_and_faces_draw_no_warning(tmp_path):
    cells = [TETRA, ("line", [[0, 1]]), ("triangle", [[0, 1, 2]]), ("vertex", [[0]])]
    results = read(save(tmp_path / "a.vtu", cells, "S"))
    assert_array_equal(results.stress(1)[:4, 0], 100)
    assert results.notes == ()


def test_beams_alone_are_refused(tmp_path):
    with pytest.raises(ReadError, match="only line elements"):
        read(save(tmp_path / "a.vtu", [SPRING]))


def test_shells_are_warned_of_and_zeros_beside_solids_are_no_result(tmp_path):
    cells = [TETRA, ("triangle", [[2, 3, 4]])]
    stressed = read(save(tmp_path / "a.vtu", cells, values=[100] * 5))
    assert codes(stressed)[0] == "shell_face"
    assert np.isnan(read(save(tmp_path / "b.vtu", cells)).stress(1)[4]).all()


def test_a_job_leaves_out_the_beam_nodes_of_given_arrays(caplog):
    stress = np.tile([100.0, 0, 0, 0, 0, 0], (5, 1, 1))
    result = femfatigue.run(job_of(from_arrays(meshio.Mesh(POINTS, [TETRA, SPRING]), stress)))
    assert np.isnan(result.fields["sf_min"]).tolist() == [False] * 4 + [True]
    assert "Only beams, springs" in caplog.text


def test_a_job_on_lagrange_cells():
    result = femfatigue.run(femfatigue.load_job(RESULT_CASES / "vtk_lagrange_cells/job.toml"))
    assert result.fields["sf_min"] == pytest.approx(280 / 100, rel=1e-3)


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("shape", ["TETRAHEDRON", "HEXAHEDRON", "WEDGE"])
def test_lagrange_cells_fill_the_cube_and_keep_their_nodes(tmp_path, shape, order):
    source = vtkCellTypeSource()
    source.SetCellType(pv.CellType[f"LAGRANGE_{shape}"])
    source.SetCellOrder(order)
    source.Update()
    grid = pv.wrap(source.GetOutput())
    grid.point_data["stress"] = stress_at(grid.points)
    grid.save(tmp_path / "a.vtu")
    results = read(tmp_path / "a.vtu")
    assert_allclose(results.stress(1), stress_at(grid.points))
    ours = build_vtk_grid(results.mesh)
    for cell in ours.cell:  # in a straight cell, position is linear in the reference coordinates
        local = np.reshape(cell.GetParametricCoords(), (-1, 3))
        linear = np.column_stack([local, np.ones(len(local))])
        assert_allclose(linear @ np.linalg.pinv(linear) @ cell.points, cell.points, atol=1e-6)
    assert np.abs(ours.compute_cell_sizes()["Volume"]).sum() == pytest.approx(1, rel=1e-5)
    on_face = np.flatnonzero(np.isin(grid.points.round(5), (0, 1)).any(axis=1))
    assert set(on_face) <= set(find_surface_points(results.mesh))
