import meshio
import numpy as np
import pytest

from femfatigue.mesh.local_minima import PROMINENCE, find_distinct_minima, find_hotspots
from femfatigue.mesh.surface import find_surface_points
from tests.support.meshes import box


def two_notches(points):
    def peak(x, height):
        return height * np.exp(-((points - [x, 0, 0]) ** 2).sum(axis=1) / 30)

    return 400 / (50 + peak(10, 200) + peak(30, 300))


@pytest.mark.parametrize("kind", ["hexahedron", "hexahedron20", "tetra10", "cloud"])
def test_two_notches_give_two_hot_spots_worst_first(kind):
    mesh = box(20, 3, 3, kind.replace("cloud", "hexahedron"))
    if kind == "cloud":
        mesh = meshio.Mesh(mesh.points, [])
    spots = find_hotspots(mesh, two_notches(mesh.points), 100)
    assert mesh.points[spots].tolist() == [[30, 0, 0], [10, 0, 0]]


def test_ripple_between_corner_and_midside_nodes_adds_none():
    mesh = box(20, 3, 3, "tetra10")
    ripple = np.where((mesh.points % 2).any(axis=1), 1.3, 1.0)
    spots = find_hotspots(mesh, two_notches(mesh.points) * ripple, 100)
    assert mesh.points[spots].tolist() == [[30, 0, 0], [10, 0, 0]]


@pytest.mark.parametrize("noise", [0, 0.02])
def test_a_plateau_is_one_hot_spot(noise):
    mesh = box(30, 2, 2)
    factor = 2 + noise * np.random.default_rng(0).uniform(size=len(mesh.points))
    assert find_hotspots(mesh, factor, 100).tolist() == [factor.argmin()]


def test_capped_and_missing_nodes_are_no_hot_spots():
    mesh = box(5, 1, 1)
    factor = np.where(mesh.points[:, 0] < 4, np.nan, 100.0)
    assert len(find_hotspots(mesh, factor, 100)) == 0


@pytest.mark.parametrize("seed", range(5))
def test_minima_match_a_flood_from_each_node(seed):
    rng = np.random.default_rng(seed)
    mesh = box(40, 2, 1, "hexahedron")
    cells = mesh.cells[0].data
    values = rng.uniform(1, 1.5, len(mesh.points))
    values[rng.integers(len(values), size=40)] = np.nan

    def is_distinct(node):
        flooded = values <= values[node] * (1 + PROMINENCE)
        lake = {node}
        while True:
            wet = cells[np.isin(cells, list(lake)).any(axis=1)].ravel()
            grown = lake | set(wet[flooded[wet]])
            if grown == lake:
                return values[list(lake)].min() == values[node]
            lake = grown

    expected = [node for node in np.argsort(values) if is_distinct(node)]
    assert len(expected) > 3
    assert find_distinct_minima([cells], values, 100).tolist() == expected


@pytest.mark.parametrize("kind", ["hexahedron", "hexahedron20", "tetra10"])
def test_the_surface_is_every_node_on_the_faces_of_a_box(kind):
    mesh = box(3, 3, 3, kind)
    expected = np.flatnonzero(np.isin(mesh.points, [0, 6]).any(axis=1))
    assert find_surface_points(mesh).tolist() == expected.tolist()


def test_a_face_between_cells_of_different_shapes_is_no_surface():
    """A box of bricks whose every second column is split into wedges."""
    mesh = box(3, 3, 3, "hexahedron")
    bricks = mesh.cells[0].data.reshape(9, 3, 8)
    wedges = bricks[::2].reshape(-1, 8)[:, [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]]]
    cells = [("hexahedron", bricks[1::2].reshape(-1, 8)), ("wedge", wedges.reshape(-1, 6))]
    expected = np.flatnonzero(np.isin(mesh.points, [0, 6]).any(axis=1))
    assert find_surface_points(meshio.Mesh(mesh.points, cells)).tolist() == expected.tolist()
