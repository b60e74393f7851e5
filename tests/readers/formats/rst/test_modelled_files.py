"""Files from our own writer, with stresses known in closed form."""

import sys

import meshio
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from femfatigue_readers import ReadError, read
from tests.support.cells import assert_not_twisted, edges, unit_cell
from tests.support.notes import codes, note
from tests.support.rst import Element, Solution, write_rst
from tests.support.rst_tets import TENSOR, assert_factors, uniform, write_tets


def field(points):
    """Linear, so exact at midside nodes, with zeros and repeats for the sparse packings."""
    x, y, z = np.transpose(points)
    return np.column_stack([1 + x + 2 * y + 4 * z, 0 * x, 3 * y, 2 + 0 * x, 2 + 0 * x, x - z])


def write_cell(path, cell_type, routine, corners, keyopts=None, angles=None, **options):
    """One element, whose corners are those of the unit cell in the order `corners`."""
    points = unit_cell(cell_type)
    nodes = [int(corner) for corner in corners]
    if len(edges(cell_type)):
        full = {8: "hexahedron20", 4: "tetra10" if routine == 187 else "quad8", 3: "triangle6"}
        middles = points[nodes][edges(full[len(nodes)])].mean(axis=1)
        nodes += [int(np.abs(points - middle).sum(axis=1).argmin()) for middle in middles]
    stress = field(points[nodes[: max(4, len(corners))]])
    return write_rst(
        path / "cell.rst",
        {10 * (n + 1): point for n, point in enumerate(points)},
        [Element(routine, [10 * (n + 1) for n in nodes], keyopts=keyopts or {})],
        [Solution({0: stress}, {0: -3 if angles is None else angles})],
        **options,
    )


@pytest.mark.parametrize(
    ("cell_type", "routine", "corners", "keyopts"),
    [
        ("hexahedron", 185, "01234567", {}),
        ("wedge", 185, "01223455", {}),
        ("tetra", 185, "01223333", {}),
        ("hexahedron20", 186, "01234567", {}),
        ("wedge15", 186, "01223455", {}),
        ("tetra10", 186, "01223333", {}),
        ("tetra10", 187, "0123", {}),
        ("quad", 182, "0123", {}),
        ("triangle", 182, "0122", {3: 2}),
        ("quad8", 183, "0123", {3: 1}),
        ("triangle6", 183, "0122", {3: 1}),
        ("triangle6", 183, "012", {1: 1}),
    ],
)
def test_shapes(tmp_path, cell_type, routine, corners, keyopts):
    with read(write_cell(tmp_path, cell_type, routine, corners, keyopts)) as results:
        (block,) = results.mesh.cells
        assert block.type == cell_type
        np.testing.assert_array_equal(results.mesh.points[block.data[0]], unit_cell(cell_type))
        assert_not_twisted(results.mesh)
        np.testing.assert_allclose(results.stress(1), field(unit_cell(cell_type)))


@pytest.mark.parametrize("dtype", ["<f4", "<f8"])
@pytest.mark.parametrize("packing", ["plain", "bits", "windows", "zlib"])
def test_packings(tmp_path, packing, dtype):
    path = write_cell(tmp_path, "tetra10", 187, "0123", packing=packing, dtype=dtype)
    np.testing.assert_array_equal(read(path).stress(1), field(unit_cell("tetra10")))


def test_unknown_packing_is_named(tmp_path):
    with pytest.raises(ReadError, match=r"unknown packing 0x98.*FCOMP"):
        read(write_cell(tmp_path, "tetra10", 187, "0123", packing="unknown"))


@pytest.mark.skipif(sys.platform != "linux", reason="needs files with holes")
@pytest.mark.parametrize("gibibytes", [9, 17])
def test_pointers_past_31_and_32_bits(tmp_path, gibibytes):
    path = write_tets(tmp_path, [uniform(1, 3)], hole_bytes=gibibytes << 30)
    with read(path) as results:
        assert_factors(results.stress(1), [1, 2, 2, 2, 3])
    path.unlink()


@pytest.mark.parametrize("count", [1, 4])
def test_element_frames(tmp_path, count):
    angles = np.random.default_rng(1).uniform(-180, 180, (count, 3))
    turn = Rotation.from_euler("ZXY", angles, degrees=True).as_matrix()
    local = field(unit_cell("tetra"))[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
    expected = (turn @ local @ turn.transpose(0, 2, 1))[:, [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]
    stress = read(write_cell(tmp_path, "tetra10", 187, "0123", angles=angles)).stress(1)
    np.testing.assert_allclose(stress[:4], expected, atol=1e-13)


def test_materials_are_averaged_apart_and_keep_one_side_in_all_cases(tmp_path):
    results = read(write_tets(tmp_path, [uniform(2, 1), uniform(3, -7, step=2)], (1, 5)))
    assert results.materials == (1, 5)
    assert_factors(results.stress(1, material=1), [2, 2, 2, 2, np.nan])
    assert_factors(results.stress(1, material=5), [np.nan, 1, 1, 1, 1])
    assert_factors(results.stress(1), [2, 1, 1, 1, 1])
    assert_factors(results.stress(2), [3, -7, -7, -7, -7])
    assert_factors(results.stress_block([2], np.array([0, 3]))[:, 0], [3, -7])
    assert "3 nodes lie between materials" in note(results, "interface_stress")


def test_stored_zeros_are_zero_and_missing_stress_is_nan(tmp_path):
    first = np.tile(TENSOR, 8)
    results = read(
        write_tets(tmp_path, [Solution({0: first, 1: -24}), Solution({0: first}, step=2)])
    )
    assert_factors(results.stress(1), [1, 0.5, 0.5, 0.5, 0])
    assert_factors(results.stress(2), [1, 1, 1, 1, np.nan])


def test_other_elements_are_counted_and_not_averaged(tmp_path):
    extra = [
        Element(181, [1, 2, 3, 3]),
        Element(185, [1, 2, 3, 3, 4, 4, 4, 4], keyopts={3: 1}),
        Element(154, [1, 2, 3, 3]),
    ]
    solution = uniform(1, 1)
    solution.stress |= {2: np.full(48, 99.0), 3: np.full(48, 99.0)}
    results = read(write_tets(tmp_path, [solution], extra=extra))
    assert_factors(results.stress(1), [1] * 5)
    assert codes(results) == ["unassessed_elements"]
    assert note(results, "unassessed_elements").startswith(
        "tets.rst: 2 elements are not assessed: 1 SHELL181, 1 layered SOLID185."
    )


def test_steps_and_substeps(tmp_path):
    solutions = [
        uniform(1, 1),
        uniform(2, 2, substep=4),
        uniform(3, 3, step=2, items={16: 0}),
        Solution({}, step=2, substep=2),
        uniform(9, 9, step=3, substep=999999),
    ]
    results = read(write_tets(tmp_path, solutions))
    assert [(c.step, c.increment, c.time) for c in results.cases] == [
        (1, 1, 1),
        (1, 4, 2),
        (2, 1, 3),
    ]
    assert_factors(results.stress(1), [2] * 5)
    assert "step 3," in note(results, "not_converged")
    assert "step 2," in note(results, "last_increment_without_stress")
    assert "step 2," in note(results, "gauss_points_copied")


def test_complex_results(tmp_path):
    results = read(write_tets(tmp_path, [uniform(1, 1), uniform(2, 2, items={19: 1})]))
    for key, factor in ((1, 1), ((1, 1), 1), ("1.1 real", 1), ("1.1 imaginary", 2)):
        assert_factors(results.stress(key), [factor] * 5)


@pytest.mark.parametrize(
    ("code", "unit", "factor"),
    [(-1, None, 1), (0, None, 1), (1, "Pa", 1), (2, "Pa", 0.1), (3, "psi", 1 / 144), (7, "MPa", 1)],
)
def test_units(tmp_path, code, unit, factor):
    results = read(write_tets(tmp_path, [uniform(1, 1)], items={20: code}))
    assert results.stress_unit == unit
    assert_factors(results.stress(1), [factor] * 5)


def test_components_through_meshio(tmp_path):
    components = {"FILLET": (1, [1, -3, 9]), "WEB": (2, [98])}
    mesh = meshio.read(write_tets(tmp_path, [uniform(1, 3)], components=components))
    assert mesh.point_data["node_id"][mesh.point_sets["FILLET"]].tolist() == [1, 2, 3, 9]
    assert mesh.cell_data["element_id"][0][mesh.cell_sets["WEB"][0]].tolist() == [98]
    assert_factors(mesh.point_data["stress_1_1"], [1, 2, 2, 2, 3])


def test_a_lone_part_is_refused(tmp_path):
    with pytest.raises(ReadError, match="one part of a distributed run"):
        read(write_tets(tmp_path, [uniform(1, 1)], items={49: 50}))


def test_a_cut_at_any_byte_is_an_error(tmp_path):
    data = write_tets(tmp_path, [uniform(1, 3)], packing="bits").read_bytes()
    for length in range(len(data)):
        (tmp_path / "cut.rst").write_bytes(data[:length])
        with pytest.raises(ReadError, match="cut off"):
            read(tmp_path / "cut.rst")


def test_a_tail_of_zeros_is_an_error(tmp_path):
    data = write_tets(tmp_path, [uniform(1, 3)], packing="bits").read_bytes()
    for length in range(0, len(data), 16):
        (tmp_path / "wiped.rst").write_bytes(data[:length].ljust(len(data), b"\0"))
        with pytest.raises(ReadError):
            read(tmp_path / "wiped.rst").stress(1)


@pytest.mark.parametrize("packing", ["bits", "windows", "zlib"])
def test_a_damaged_word_raises_nothing_but_read_errors(tmp_path, packing):
    path = write_tets(tmp_path, [uniform(1, 3)], packing=packing, components={"A": (1, [1, -3])})
    words, refused = np.fromfile(path, "<i4"), 0
    for position in np.flatnonzero(words):
        damaged = words.copy()
        damaged[position] = (2**31 - 1, -(2**31), -1)[position % 3]
        damaged.tofile(tmp_path / "damaged.rst")
        try:
            with read(tmp_path / "damaged.rst") as results:
                results.stress(results.cases[0])
        except ReadError:
            refused += 1
    assert refused > 50


def test_a_file_that_shrinks_while_open(tmp_path):
    results = read(write_tets(tmp_path, [uniform(1, 3)]))
    results.path.write_bytes(b"")
    with pytest.raises(ReadError, match="changed while"):
        results.stress(1)
