import numpy as np
import pytest
import pyvista as pv
from numpy.testing import assert_allclose, assert_array_equal
from vtkmodules.vtkIOHDF import vtkHDFWriter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

from femfatigue_readers import ReadError, read
from tests.support.cells import assert_not_twisted
from tests.support.grids import NAMES, SOLIDS, bar, solid, stress_at, volume
from tests.support.notes import codes, note

STRESS = stress_at(bar().points)


def saved(path, arrays, grid=None, **options):
    grid = bar() if grid is None else grid
    grid.point_data.update(arrays)
    grid.save(path, **options)
    return path


def halves(folder):
    for number, cells in enumerate([[0, 1], [2, 3]]):
        half = bar().extract_cells(cells)
        half.clear_data()
        saved(folder / f"{number}.vtu", {"stress": stress_at(half.points)}, half)


def collection(path, entries):
    lines = "".join(f'<DataSet timestep="{t}" part="{p}" file="{f}"/>' for t, p, f in entries)
    path.write_text(f'<VTKFile type="Collection"><Collection>{lines}</Collection></VTKFile>')
    return path


@pytest.mark.parametrize("suffix", ["vtu", "vtk", "vtkhdf"])
def test_stress_numbers_and_other_arrays(tmp_path, suffix):
    ids, heat = np.arange(20)[::-1] * 3 + 7, np.linspace(20, 90, 20)
    arrays = {"strain": STRESS / 2e5, "stress": STRESS, "Node ID": ids, "T": heat}
    results = read(saved(tmp_path / f"a.{suffix}", arrays))
    assert [case.name for case in results.cases] == ["stress"]
    assert_array_equal(results.stress(1), STRESS)
    assert_array_equal(results.node_ids, ids)
    assert_array_equal(results.mesh.point_data["T"], heat)
    assert results.numbered and results.stress_unit is None
    assert volume(results.mesh) == pytest.approx(4)


@pytest.mark.parametrize(
    "arrays",
    [
        {"sigma": STRESS[:, [0, 3, 5, 3, 1, 4, 5, 4, 2]]},
        {"S": np.hstack([STRESS, np.ones((20, 4))])},
        {f"Stress {NAMES[i]} component": STRESS[:, i] for i in (5, 3, 0, 1, 4, 2)},
        {f"stress_{name}": STRESS[:, i] for i, name in enumerate(NAMES)},
        {f"S{name}": STRESS[:, i] for i, name in enumerate(["11", "22", "33", "12", "23", "13"])},
        {f"S{name}": STRESS[:, i] for i, name in enumerate(["XX", "YY", "ZZ", "XY", "YZ", "ZX"])},
    ],
)
def test_tensor_conventions(tmp_path, arrays):
    assert_array_equal(read(saved(tmp_path / "a.vtu", arrays)).stress(1), STRESS)


@pytest.mark.parametrize("names", [NAMES, ["11", "22", "33", "12", "23", "13"]])
def test_a_case_number_is_not_a_component(tmp_path, names):
    arrays = {f"S{c}_{n}": n * STRESS[:, i] for n in (11, 12) for i, c in enumerate(names)}
    assert_array_equal(read(saved(tmp_path / "a.vtu", arrays)).stress("S_12"), 12 * STRESS)


def test_a_legacy_title_holds_no_counts(tmp_path):
    path = saved(tmp_path / "a.vtk", {"stress": STRESS})
    path.write_bytes(path.read_bytes().replace(b"vtk output", b"load -1 2 kN"))
    assert_array_equal(read(path).stress(1), STRESS)


def test_component_names_and_stated_order(tmp_path):
    order = ("xx", "yy", "zz", "xy", "xz", "yz")
    grid = bar()
    path = saved(tmp_path / "a.vtu", {"S": STRESS[:, [0, 1, 2, 3, 5, 4]]}, grid)
    assert "component_order" in note(read(path), "component_order_assumed")
    assert_array_equal(read(path, component_order=order).stress(1), STRESS)
    for index, name in enumerate(order):
        grid.GetPointData().GetArray("S").SetComponentName(index, name.upper())
    grid.save(path)
    assert_array_equal(read(path).stress(1), STRESS)
    with pytest.raises(ReadError, match="contradicts component_order"):
        read(path, component_order=NAMES)


def test_many_arrays_are_cases(tmp_path):
    path = saved(tmp_path / "a.vtu", {"bending": STRESS, "torsion": 2 * STRESS})
    results = read(path)
    assert not results.numbered
    assert_array_equal(results.stress("torsion"), results.stress(2))
    assert_array_equal(read(path, stress_array="torsion").stress(1), 2 * STRESS)
    with pytest.raises(ReadError, match=r'stress_array.*"bending", "torsion"'):
        read(path, stress_array="axial")
    series = collection(tmp_path / "a.pvd", [(0, 0, "a.vtu"), (1, 0, "a.vtu")])
    with pytest.raises(ReadError, match="stress_array"):
        read(series)
    assert len(read(series, stress_array="bending").cases) == 2


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({f"stress_{name}": STRESS[:, 0] for name in NAMES[:4]}, "lacks yz xz"),
        ({"stress": np.tile(np.arange(9.0), (20, 1))}, "not symmetric"),
    ],
)
def test_what_is_no_stress_is_refused(tmp_path, arrays, message):
    with pytest.raises(ReadError, match=message):
        read(saved(tmp_path / "a.vtu", arrays))


def test_cell_stresses_are_averaged_with_a_warning(tmp_path):
    grid = bar()
    grid.cell_data["stress"] = np.outer([1, 3, 7, np.nan], np.ones(6))
    results = read(saved(tmp_path / "a.vtu", {}, grid))
    assert_array_equal(results.stress(1)[:5, 0], [1, 2, 5, 7, np.nan])
    assert "cell_stress" in codes(results)


def test_pieces_are_joined_and_missed(tmp_path):
    halves(tmp_path)
    parallel = tmp_path / "a.pvtu"
    parallel.write_text('<VTKFile><P><Piece Source="0.vtu"/><Piece Source="1.vtu"/></P></VTKFile>')
    first, second = ((tmp_path / f"{n}.vtu").read_text() for n in (0, 1))
    piece = second[second.index("<Piece") : second.index("</UnstructuredGrid>")]
    (tmp_path / "both.vtu").write_text(first.replace("</Piece>", "</Piece>" + piece))
    parts = collection(tmp_path / "a.pvd", [(0, 0, "0.vtu"), (0, 1, "1.vtu")])
    for path in (parallel, parts, tmp_path / "both.vtu"):
        results = read(path)
        assert len(results.node_ids) == 20
        assert volume(results.mesh) == pytest.approx(4)
        assert_allclose(results.stress(1), stress_at(results.mesh.points))
    (tmp_path / "1.vtu").unlink()
    for path in (parallel, parts):
        with pytest.raises(ReadError, match=r"1\.vtu is missing"):
            read(path)


def test_steps_of_equal_time_stay_apart_and_share_a_mesh(tmp_path):
    halves(tmp_path)
    for n in (1, 2):
        saved(tmp_path / f"s{n}.vtu", {"stress": n * STRESS})
    results = read(collection(tmp_path / "a.pvd", [(1, 0, "s1.vtu"), (1, 0, "s2.vtu")]))
    assert_array_equal(results.stress(2), 2 * STRESS)
    with pytest.raises(ReadError, match="another mesh"):
        read(collection(tmp_path / "a.pvd", [(1, 0, "s1.vtu"), (2, 0, "0.vtu")]))


def test_alike_parts_keep_their_place_in_every_step(tmp_path):
    for part in (0, 1):
        grid = bar().translate((9 * part, 0, 0))
        arrays = {"stress": stress_at(grid.points), "node_id": np.arange(20) + 20 * part}
        saved(tmp_path / f"{part}.vtu", arrays, grid)
    entries = [(1, 0, "0.vtu"), (1, 1, "1.vtu"), (2, 1, "1.vtu"), (2, 0, "0.vtu")]
    results = read(collection(tmp_path / "a.pvd", entries))
    assert_array_equal(results.stress(2), stress_at(results.mesh.points))
    with pytest.raises(ReadError, match="another mesh"):
        read(collection(tmp_path / "a.pvd", [(1, 0, "0.vtu"), (2, 0, "1.vtu")]))


def test_ghosts_of_a_lone_piece(tmp_path):
    grid = bar()
    grid.cell_data["vtkGhostType"] = np.array([0, 0, 0, 1], np.uint8)
    ghost = grid.points[:, 0] >= 3
    arrays = {"stress": STRESS, "vtkGhostType": ghost.astype(np.uint8)}
    results = read(saved(tmp_path / "a.vtu", arrays, grid))
    assert (len(results.node_ids), volume(results.mesh)) == (16, pytest.approx(3))
    assert_array_equal(results.stress(1), stress_at(results.mesh.points))
    assert "4 nodes are ghost points" in note(results, "ghost_points")


def test_partitions_appended_into_one_piece_are_joined(tmp_path):
    grid = bar()
    grid.point_data.update({"stress": STRESS, "node_id": 3 * np.arange(20)})
    left, right = grid.extract_cells([0, 1]), grid.extract_cells([2, 3])
    left.point_data["vtkGhostType"] = np.zeros(12, np.uint8)
    right.point_data["vtkGhostType"] = (right.points[:, 0] == 2).astype(np.uint8)
    results = read(saved(tmp_path / "a.vtu", {}, left.merge(right, merge_points=False)))
    assert sorted(results.node_ids) == list(grid["node_id"])
    assert_array_equal(results.stress(1), stress_at(results.mesh.points))


def test_vtkhdf_steps(tmp_path):
    for n in (1, 2, 3):
        saved(tmp_path / f"s{n}.vtu", {"stress": n * STRESS})
    from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase

    class Series(VTKPythonAlgorithmBase):
        def RequestInformation(self, request, inputs, outputs):
            info, keys = outputs.GetInformationObject(0), self.GetExecutive()
            info.Set(keys.TIME_STEPS(), [1.0, 2.0, 3.0], 3)
            info.Set(keys.TIME_RANGE(), [1.0, 3.0], 2)
            return 1

        def RequestData(self, request, inputs, outputs):
            time = outputs.GetInformationObject(0).Get(self.GetExecutive().UPDATE_TIME_STEP())
            self.GetOutputData(outputs, 0).ShallowCopy(pv.read(tmp_path / f"s{time:.0f}.vtu"))
            return 1

    series, writer = Series(0, 1, outputType="vtkUnstructuredGrid"), vtkHDFWriter()
    writer.SetInputConnection(series.GetOutputPort())
    writer.SetFileName(str(tmp_path / "a.vtkhdf"))
    writer.Write()
    results = read(tmp_path / "a.vtkhdf")
    assert [case.time for case in results.cases] == [1, 2, 3]
    for n in (1, 2, 3):
        assert_array_equal(results.stress(n), n * STRESS)


@pytest.mark.parametrize("form", ["raw.vtu", "lz4.vtu", "text.vtk", "binary.vtk", "a.vtkhdf"])
def test_a_cut_file_never_gives_other_stresses(tmp_path, form, capfd, monkeypatch):
    monkeypatch.setattr("sys.executable", "")  # no trial process for each cut
    grid, path = bar(), tmp_path / form
    grid.point_data["stress"] = STRESS
    grid.point_data.active_scalars_name = None
    grid.GetPointData().SetActiveTensors("stress")
    if form.endswith("vtu"):
        writer = vtkXMLUnstructuredGridWriter()
        writer.SetInputData(grid)
        writer.SetFileName(str(path))
        writer.EncodeAppendedDataOff()
        writer.SetCompressorType(2 if form == "lz4.vtu" else 0)
        writer.Write()
    else:
        grid.save(path, binary=form != "text.vtk")
    assert_array_equal(read(path).stress(1), STRESS)
    whole = path.read_bytes().rstrip(b"\n ")
    line_ends = [i + 1 for i, byte in enumerate(whole) if byte == 10][:80]
    for size in {*range(0, len(whole), len(whole) // 40), *line_ends, len(whole) - 1}:
        path.write_bytes(whole[:size])
        with pytest.raises(ReadError):
            read(path).stress(1)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", SOLIDS)
@pytest.mark.parametrize("hand", [1, -1])
def test_solids_of_either_hand_are_not_twisted(tmp_path, name, hand):
    grid = solid(name)
    grid.points[:, 0] *= hand
    results = read(saved(tmp_path / "a.vtu", {}, grid))
    assert results.cases == ()
    assert_not_twisted(results.mesh)
    assert abs(volume(results.mesh)) == pytest.approx(SOLIDS[name][1])
    assert volume(results.mesh) == pytest.approx(solid(name).compute_cell_sizes()["Volume"][0])


def test_real_files(shared_data):
    path = shared_data / "vtk" / "ansys_notch_stress.vtk"
    results = read(path)
    assert [case.name for case in results.cases] == ["Nodal Stress"]
    assert_array_equal(results.stress(1)[:, 0], results.mesh.point_data["Nodal Stress-0"])
    assert sum(map(len, results.mesh.cells)) == 2192

    arrays = read(shared_data / "vtk" / "raw_appended.vtu").mesh.point_data
    stated_minima = [-2.1468051879, -1.5033477554, -2.0024758948, -1.8752543894, -2.7431936973]
    stated_minima += [-2.8200210481, -1.8404348181, -2.4649384011, -1.6461900037]
    assert_allclose([arrays[f"a{i}"].min() for i in range(9)], stated_minima)


@pytest.mark.parametrize("name", ["dev_stress", "StressDev", "stress_rate", "sigma_dev_1"])
def test_a_deviator_or_a_rate_is_not_read_as_stress(tmp_path, name):
    results = read(saved(tmp_path / "a.vtu", {name: STRESS / 2, "stress_rated": STRESS}))
    assert [case.name for case in results.cases] == ["stress_rated"]
