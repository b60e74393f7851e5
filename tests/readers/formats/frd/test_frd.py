"""Sound .frd files, in every dialect."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from femfatigue_readers import ReadError, read
from femfatigue_readers.io import files as _files
from tests.support.cells import assert_not_twisted, unit_cell
from tests.support.frd import TYPE_NUMBERS, write_frd
from tests.support.notes import codes, note
from tests.support.two_tets import CELLS, ENCODINGS, POINTS, STRESSES, edited, write

every_encoding = pytest.mark.parametrize("encoding", ENCODINGS)


def assert_two_tets(path):
    with read(path) as results:
        assert_array_equal(results.mesh.points, POINTS)
        assert_array_equal(results.mesh.cells_dict["tetra"], CELLS["tetra"])
        assert_array_equal([results.stress(1), results.stress(2)], STRESSES)
    return results


@every_encoding
@pytest.mark.parametrize("name", ["a.frd", "A.FRD", "a.frd.gz", "a.frd.xz"])
def test_mesh_and_stresses(tmp_path, name, encoding):
    results = assert_two_tets(write(tmp_path / name, encoding=encoding))
    assert (results.stress_unit, results.warnings) == (None, ())


@every_encoding
@pytest.mark.parametrize("cell_type", TYPE_NUMBERS)
def test_every_cell_type(tmp_path, cell_type, encoding):
    points = unit_cell(cell_type)
    cells = {cell_type: [np.arange(len(points))]}
    with read(write_frd(tmp_path / "a.frd", points, cells, [], encoding=encoding)) as results:
        assert_array_equal(results.mesh.cells_dict[cell_type], cells[cell_type])
        assert_not_twisted(results.mesh)
        assert (codes(results)[0] == "shell_without_bending") == cell_type.startswith(
            ("tri", "quad")
        )
        assert (codes(results)[0] == "unassessed_elements") == cell_type.startswith("line")


@pytest.mark.parametrize("encoding", ["ascii", "binary"])
@pytest.mark.parametrize("ids", [[9, 2, 7, 1, 4], [2**31 - 1, 5, 10**9, 3, 77]])
def test_node_numbers_unsorted_and_with_gaps(tmp_path, ids, encoding):
    results = assert_two_tets(write(tmp_path / "a.frd", node_ids=ids, encoding=encoding))
    assert results.node_ids.tolist() == ids


@every_encoding
@pytest.mark.parametrize("missing", [[0], [4], [1, 3], [0, 1, 2, 3, 4]])
def test_nodes_without_a_result_are_nan(tmp_path, missing, encoding):
    stresses = STRESSES.copy()
    stresses[0, missing] = np.nan
    with read(write(tmp_path / "a.frd", stresses, encoding=encoding)) as results:
        assert_array_equal([results.stress(1), results.stress(2)], stresses)


def test_results_in_another_order_than_the_nodes(tmp_path):
    path = write(tmp_path / "a.frd")
    lines = path.read_bytes().splitlines(keepends=True)
    lines[-7:-2] = reversed(lines[-7:-2])
    path.write_bytes(b"".join(lines))
    assert_two_tets(path)


def test_components_go_by_their_names(tmp_path):
    path = edited(tmp_path, b"SZX", b"SZY")
    path.write_bytes(path.read_bytes().replace(b"SYZ", b"SXZ", 1))
    with read(path) as results:
        assert_array_equal(results.stress(1), STRESSES[0][:, [0, 1, 2, 3, 5, 4]])


@pytest.mark.parametrize(
    "dialect",
    [
        lambda text: text.replace(b"\n", b"\r\n"),
        lambda text: text.replace(b".", b","),
        lambda text: re.sub(rb"(E[+-])(\d\d)", rb"\g<1>0\2", text),
        lambda text: re.sub(rb" ?(\d\.\d{5}E[+-])(\d\d)", rb"\g<1>0\2", text),
        lambda text: text.replace(b"STRESS ", b"STRESSR"),
        lambda text: re.sub(rb" +1PSTEP.*\n", b"", text),
    ],
    ids=["CRLF", "commas", "wide exponents", "wide and run together", "STRESSR", "no 1PSTEP"],
)
def test_dialects(tmp_path, dialect):
    path = write(tmp_path / "a.frd")
    path.write_bytes(dialect(path.read_bytes()))
    assert_two_tets(path)


def test_short_headers_without_counts(tmp_path):
    path = write(tmp_path / "a.frd", encoding="short")
    path.write_bytes(re.sub(rb"(?m)^( +[23]C|  100C.{18}).*", rb"\1", path.read_bytes()))
    assert assert_two_tets(path).warnings == ()


@pytest.mark.parametrize("count", [3, 99])
def test_a_wrong_node_count_is_a_warning(tmp_path, count):
    path = edited(tmp_path, b"2C%30d" % 5, b"2C%30d" % count)
    assert f"announces {count} nodes, but 5" in note(assert_two_tets(path), "count_mismatch")


@pytest.mark.parametrize("word", [b"NaN", b"-nan", b"INF", b"-nan(ind)", b"1.#QNANE+000"])
def test_a_number_that_is_not_finite_is_nan(tmp_path, word):
    expected = STRESSES[0].copy()
    expected[0, 1] = np.nan
    with read(edited(tmp_path, b"-4.87500E+00", word.rjust(12))) as results:
        assert_array_equal(results.stress(1), expected)


@every_encoding
@pytest.mark.parametrize("chunk_bytes", [301, _files.CHUNK_BYTES])
def test_many_nodes_of_any_magnitude(tmp_path, monkeypatch, encoding, chunk_bytes):
    monkeypatch.setattr(_files, "CHUNK_BYTES", chunk_bytes)
    rng = np.random.default_rng(1)
    stress = rng.normal(size=(15_000, 6)) * 10.0 ** rng.integers(-20, 20, (15_000, 6))
    stress[::50] = np.nan
    cells = {"hexahedron20": rng.integers(0, len(stress), (200, 20))}
    points = rng.normal(size=(len(stress), 3))
    with read(write_frd(tmp_path / "a.frd", points, cells, [stress], encoding=encoding)) as results:
        assert_allclose(results.stress(1), stress, rtol=5e-6)
        assert_array_equal(results.mesh.cells[0].data, cells["hexahedron20"])


@pytest.mark.parametrize(
    ("system", "unit"),
    [("MM_TON_S_C", "MPa"), ("M_KG_S_C", "Pa"), ("M_TON_S_C", "kPa"), ("UNIT_LESS", None)],
)
def test_prepomax_units(tmp_path, system, unit):
    assert assert_two_tets(write(tmp_path / "a.frd", unit_system=system)).stress_unit == unit


def test_nodes_alone_are_a_point_cloud(tmp_path):
    with read(write_frd(tmp_path / "a.frd", POINTS, {}, STRESSES)) as results:
        assert results.mesh.cells_dict["vertex"].ravel().tolist() == [0, 1, 2, 3, 4]
        assert codes(results) == ["point_cloud"]


def test_a_material_with_its_own_nodes(tmp_path):
    points, stress = np.vstack([unit_cell("tetra"), unit_cell("tetra") + 2]), np.ones((8, 6))
    cells, materials = {"tetra": [[0, 1, 2, 3], [4, 5, 6, 7]]}, {"tetra": [1, 2]}
    path = write_frd(tmp_path / "a.frd", points, cells, [stress], materials=materials)
    stress[:4] = np.nan
    with read(path) as results:
        assert_array_equal(results.stress(1, material=2), stress)
        with pytest.raises(ReadError, match=r"no material 3\. It has: 1, 2"):
            results.stress(1, material=3)


def test_materials_that_share_nodes_cannot_be_separated(tmp_path):
    path = write(tmp_path / "a.frd", materials={"tetra": [1, 2]})
    assert "3 nodes lie between materials" in note(assert_two_tets(path), "interface_averaged")
    with read(path) as results, pytest.raises(ReadError, match="already averaged"):
        results.stress(1, material=2)
