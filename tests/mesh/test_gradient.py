import meshio
import numpy as np
import pytest

import femfatigue
from femfatigue._core.errors import InputError
from femfatigue.mesh.gradient import SurfaceGradient
from femfatigue_readers import from_arrays
from tests.support.solid_meshes import KINDS, block, needs_ccx, solve

MIXED = [["hexahedron", "wedge", "pyramid"], ["hexahedron20", "wedge15", "pyramid13"]]


def relative_gradient(mesh, stress):
    return SurfaceGradient(mesh)(stress)


def bar(kind, layers=4, slices=6):
    """10 long and 4 high, so that bending gives G = 2 / 4."""
    return block(kind, (slices, layers, 2), lambda u, v, w: (10 * u, 4 * v - 2, 3 * w))


def uniaxial(values):
    return np.outer(values, [1.0, 0, 0, 0, 0, 0])


@pytest.mark.parametrize("layers", [1, 2, 5])
@pytest.mark.parametrize("kind", [*KINDS, *MIXED], ids=str)
def test_bending_is_exact_on_faces_edges_and_corners(kind, layers):
    mesh = bar(kind, layers)
    x, y, z = mesh.points.T
    gradient = relative_gradient(mesh, uniaxial(y))
    assert gradient[abs(y) == 2] == pytest.approx(0.5)
    assert gradient.max() == pytest.approx(0.5)
    assert gradient[(abs(y) < 2) & (x % 10 > 0) & (z % 3 > 0)] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("kind", ["hexahedron20", "tetra10", "wedge15"])
def test_torsion_of_a_tube(kind):
    mesh = block(kind, (2, 8, 2), lambda u, v, w: ((3 + u) * np.cos(v), (3 + u) * np.sin(v), w))
    x, y, _ = mesh.points.T
    gradient = relative_gradient(mesh, np.column_stack([0 * x] * 4 + [x, -y]))
    assert gradient[np.hypot(x, y) > 3.99] == pytest.approx(1 / 4, rel=0.01)
    assert gradient[np.hypot(x, y) < 3.01] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("profile", [np.zeros_like, np.ones_like, lambda y: 3 - abs(y)])
def test_no_support_unless_the_stress_falls(profile):
    mesh = bar("tetra10")
    assert relative_gradient(mesh, uniaxial(profile(mesh.points[:, 1]))).max() < 1e-9


def test_a_peak_just_below_the_surface_earns_nothing():
    mesh = bar("hexahedron20")
    depth = 2 - mesh.points[:, 1]
    gradient = relative_gradient(mesh, uniaxial(20 + depth - 4 * depth**2))
    assert gradient[depth == 0].max() < 1e-9


def test_von_mises_that_rises_under_a_contact_earns_nothing():
    mesh = bar("hexahedron")
    depth = 2 - mesh.points[:, 1]
    stress = np.outer(10 - depth, [-1, 0, -1, 0, 0, 0]) - 11 * np.eye(6)[1]
    assert relative_gradient(mesh, stress)[depth == 0].max() < 1e-9


def test_a_re_entrant_edge_earns_nothing():
    full = block("hexahedron", (4, 4, 2))
    cells = full.cells[0].data
    kept = cells[(full.points[cells].mean(axis=1)[:, :2] < 0.5).any(axis=1)]
    radius = np.hypot(*(full.points[:, :2] - 0.5).T)
    mesh = meshio.Mesh(full.points, [("hexahedron", kept)])
    assert not relative_gradient(mesh, uniaxial(1 / (0.1 + radius)))[radius == 0].any()


def test_stress_near_zero_earns_nothing():
    mesh = bar("hexahedron")
    y = mesh.points[:, 1]
    assert not relative_gradient(mesh, uniaxial(np.where(y == 2, 1e-5, y < 0)))[y == 2].any()


@pytest.mark.parametrize("missing", [np.nan, np.inf])
def test_missing_stress_stays_missing_and_supports_nobody(missing):
    mesh = bar("hexahedron")
    y = mesh.points[:, 1]
    stress = uniaxial(y)
    stress[y == 1, 3] = missing
    gradient = relative_gradient(mesh, stress)
    assert np.array_equal(np.isnan(gradient), y == 1)
    assert not gradient[y == 2].any()
    assert gradient[y == -2] == pytest.approx(0.5)


@pytest.mark.parametrize(("tension", "expected"), [(0.01, 0.5), (1, 0)])
def test_the_flattest_state_that_matters_governs(tension, expected):
    mesh = bar("hexahedron")
    y = mesh.points[:, 1]
    states = np.stack([uniaxial(y), uniaxial(0 * y + tension)], axis=1)
    job = femfatigue.Job(
        model={"file": from_arrays(mesh, 100 * states), "stress_unit": "MPa", "length_unit": "mm"},
        material={"material_class": "steel", "ultimate_strength_mpa": 900},
        analysis={"notch_support": True},
        condition=[{"name": "a", "loads": {"bend": [1, 0, -1, 0], "pull": [0, 1, 0, -1]}}],
        channel=[{"load": "bend", "case": 1}, {"load": "pull", "case": 2}],
    )
    assert femfatigue.run(job).fields["stress_gradient"][y == 2] == pytest.approx(expected)


def test_bad_input():
    with pytest.raises(InputError, match="solid elements"):
        relative_gradient(meshio.Mesh(np.eye(3), [("triangle", [[0, 1, 2]])]), np.ones((3, 6)))


@needs_ccx
@pytest.mark.parametrize(
    "kind",
    ["hexahedron", "hexahedron20", "tetra10", "wedge15", ["hexahedron20", "wedge15"]],
    ids=str,
)
def test_a_solved_bar_in_bending(tmp_path, kind):
    mesh = bar(kind, 8, 20)
    x, y, z = mesh.points.T
    root = (x == 0) & (y == 0)
    held = [(x % 10 == 0, 1, x * y / 1e4), (root & (z == 0), 3, 0), (root & (z % 3 == 0), 2, 0)]
    with solve(tmp_path, mesh, held) as results:
        gradient = relative_gradient(results.mesh, results.stress(1))
    assert gradient[abs(y) == 2] == pytest.approx(0.5, rel=0.1)


def plate(folder, kind, rings):
    """G over Kirsch's 7 / (3 r) at the side of a hole of radius 2, in a quarter of a wide plate."""

    def place(u, v, w):
        cos, sin = np.cos(v * np.pi / 2), np.sin(v * np.pi / 2)
        radius = 2 * (20 / np.maximum(cos, sin)) ** u
        return radius * cos, radius * sin, 0.1 * w

    mesh = block(kind, (rings, 16, 1), place)
    x, y, z = mesh.points.round(6).T
    held = [(x == 0, 1, 0), (y == 0, 2, 0), (z == 0, 3, 0), (y == 40, 2, 0.02)]
    with solve(folder, mesh, held) as results:
        gradient = relative_gradient(results.mesh, results.stress(1))
    return gradient[(x == 2) & (y == 0)] / (7 / 6)


@needs_ccx
@pytest.mark.parametrize("kind", ["hexahedron20", "tetra10", "wedge15"])
def test_a_solved_plate_with_a_hole(tmp_path, kind):
    assert plate(tmp_path, kind, 120) == pytest.approx(1, rel=0.1)


@needs_ccx
@pytest.mark.parametrize("kind", ["hexahedron", "hexahedron20", "tetra", "tetra10"])
def test_a_coarse_mesh_understates(tmp_path, kind):
    ratio = plate(tmp_path, kind, 16)
    assert 0.1 < ratio.max() < 1
