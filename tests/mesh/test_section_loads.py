"""Section loads from stresses alone, against beam theory and a real solve."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from femfatigue.mesh.section_loads import measure_cells, measure_section_loads
from tests.support.cli import command
from tests.support.frd import write_frd
from tests.support.solid_meshes import KINDS, block, needs_ccx, solve

LENGTH, WIDTH, HEIGHT = 100.0, 20.0, 10.0
AREA, INERTIA = WIDTH * HEIGHT, WIDTH * HEIGHT**3 / 12
POLAR = INERTIA + HEIGHT * WIDTH**3 / 12
X = np.array([1.0, 0, 0])


def beam(kind, counts=(10, 3, 3)):
    return block(kind, counts, lambda u, v, w: (LENGTH * u, WIDTH * (v - 0.5), HEIGHT * (w - 0.5)))


def beam_stresses(points):
    """(points, 3, 6): 2000 N of tension, 5000 N·mm about y, and 3000 N·mm about x."""
    _, y, z = points.T
    stress = np.zeros((len(points), 3, 6))
    stress[:, 0, 0], stress[:, 1, 0] = 2000 / AREA, 5000 * z / INERTIA
    stress[:, 2, 3], stress[:, 2, 5] = -3000 * z / POLAR, 3000 * y / POLAR
    return stress


FORCES = [[2000, 0, 0], [0, 0, 0], [0, 0, 0]]
MOMENTS = [[0, 0, 0], [0, 5000, 0], [3000, 0, 0]]


@pytest.mark.parametrize("kind", KINDS)
def test_tension_bending_and_torsion_in_turned_axes(kind):
    mesh, turn = beam(kind), Rotation.from_rotvec([0.3, -0.8, 0.5]).as_matrix()
    tensors = beam_stresses(mesh.points)[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
    stress = (turn @ tensors @ turn.T)[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]
    origin = np.array([1000.0, -500, 30])
    mesh.points = mesh.points @ turn.T + origin
    loads = measure_section_loads(mesh, origin, turn @ X, [(12, 47), (60, 90)], stress.__getitem__)
    # Linear tetrahedra and wedges, and collapsed bricks, bend the virtual motion slightly.
    tolerance = 150 if kind in ("tetra", "wedge", "pyramid", "pyramid13") else 15
    np.testing.assert_allclose(loads.force @ turn, [FORCES] * 2, atol=1)
    np.testing.assert_allclose(loads.moment @ turn, [MOMENTS] * 2, atol=tolerance)


def test_a_node_without_stress_makes_its_own_slab_nan():
    mesh = beam("hexahedron")
    stress = beam_stresses(mesh.points)
    stress[np.isclose(mesh.points[:, 0], 20), 1] = np.nan
    loads = measure_section_loads(mesh, np.zeros(3), X, [(10, 30), (60, 90)], stress.__getitem__)
    assert np.isnan(loads.force).any(axis=2).tolist() == [[False, True, False], [False] * 3]


@pytest.mark.parametrize("kind", KINDS)
def test_the_cells_fill_the_volume(kind):
    centres, volumes = measure_cells(beam(kind))
    tolerance = 0.26 if kind.startswith("pyramid") else 1e-9  # one point is crude for a pyramid
    assert volumes.sum() == pytest.approx(LENGTH * AREA, rel=tolerance)
    assert np.average(centres, 0, volumes) == pytest.approx([LENGTH / 2, 0, 0], abs=1e-6)


def measure_cantilever_error(folder, kind, counts):
    """The larger relative miss of the shear force and the root moment under a tip load."""
    mesh = beam(kind, counts)
    x = mesh.points[:, 0]
    tip = 7 + 3 * np.flatnonzero(np.isclose(x, LENGTH))
    step = "*STATIC\n*CLOAD\n" + "\n".join(f"{node},3,{1000 / len(tip):.8f}" for node in tip)
    with solve(folder, mesh, [(x == 0, freedom, 0) for freedom in (1, 2, 3)], step) as results:
        loads = measure_section_loads(
            results.mesh, np.zeros(3), X, [(30, 70)], lambda p: results.stress_block([1], p)
        )
    shares = loads.force[0, 0, 2] / 1000, loads.moment[0, 0, 1] / (-1000 * LENGTH)
    return np.abs(np.subtract(shares, 1)).max()


@needs_ccx
@pytest.mark.parametrize("kind", ["tetra10", "wedge15", "hexahedron20"])
def test_a_cantilever_of_quadratic_elements(tmp_path, kind):
    assert measure_cantilever_error(tmp_path, kind, (20, 4, 6)) < 0.03


@needs_ccx
@pytest.mark.parametrize("kind", ["tetra", "wedge", "hexahedron"])
def test_a_cantilever_of_linear_elements_converges(tmp_path, kind):
    """Linear elements are too stiff in bending, so their nodal stresses are out of balance."""
    coarse = measure_cantilever_error(tmp_path, kind, (20, 2, 4))
    assert measure_cantilever_error(tmp_path, kind, (60, 4, 12)) < 0.5 * coarse


@pytest.fixture
def beam_file(tmp_path):
    mesh = beam("hexahedron20")
    cases = beam_stresses(mesh.points).transpose(1, 0, 2)
    write_frd(tmp_path / "beam.frd", mesh.points, mesh.cells_dict, cases)
    return tmp_path / "beam.frd"


def test_inspect_shows_the_section_loads(beam_file):
    options = ("--axis", "2,0,0", "--origin", "50,0,5", "--sections", 2)
    table = json.loads(command("inspect", beam_file, *options, "--json").stdout)["section_loads"]
    assert table["position"] == pytest.approx([-25, 25])
    np.testing.assert_allclose([case["force"][1] for case in table["cases"]], FORCES, atol=1)
    # The axis lies 5 mm above the centre line, so the tension has a moment about it.
    assert table["cases"][0]["moment"][0] == pytest.approx([0, -10000, 0], abs=10)
    lines = command("inspect", beam_file, "--axis", "x").stdout.splitlines()
    assert lines[-24].split()[2:4] == ["6.25", "2000"]


@pytest.mark.parametrize(
    "options",
    [("--axis", "0,0,0"), ("--axis", "1,0"), ("--axis", "1,nan,0"), ("--origin", "1,2,3")],
)
def test_inspect_refuses_a_bad_axis(beam_file, options):
    done = command("inspect", beam_file, *options)
    assert done.exit_code == 2
    assert options[0] in done.stderr
