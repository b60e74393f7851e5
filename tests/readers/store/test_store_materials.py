"""A store takes its materials from the file that a job on the files would take them from."""

import meshio
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from femfatigue_readers import ReadError, read
from femfatigue_readers.store import convert
from tests.support.ansys_listing import page, row
from tests.support.two_tets import CELLS, POINTS

TETS = np.array(CELLS["tetra"])


@pytest.fixture
def grid(tmp_path):
    def write(name, materials, *, stressed=False, order=slice(None)):
        place = np.argsort(np.arange(5)[order])
        data = {"node_id": np.arange(1, 6)[order]}
        data |= {"stress": np.ones((5, 6))} if stressed else {}
        cell_data = {"material": [np.array(materials)[order]]} if materials else {}
        mesh = meshio.Mesh(
            np.array(POINTS)[order], [("tetra", place[TETS[order]])], data, cell_data
        )
        mesh.write(tmp_path / name)
        return tmp_path / name

    return write


@pytest.fixture
def listing(tmp_path):
    """Material 1 is the first cell, and material 2 the second."""
    pages = [page([row(n, 10 * m) for n in tet + 1], material=m) for m, tet in enumerate(TETS, 1)]
    extremes = " NODE  " + "         5" * 6 + "\n VALUE " + " -99.000   " * 6 + "\n"
    footer = f"\n MINIMUM VALUES\n{extremes}\n MAXIMUM VALUES\n{extremes}"
    (tmp_path / "a.lis").write_text("".join(pages) + footer, "utf-8")
    return tmp_path / "a.lis"


def stored(*files):
    convert(files, files[0].with_name("store.h5"))
    return read(files[0].with_name("store.h5"))


@pytest.mark.parametrize("first", [(), (1, 1)])
def test_a_later_file_gives_the_cells_their_materials(grid, first):
    later = grid("b.vtu", (4, 1), stressed=True, order=slice(None, None, -1))
    with stored(grid("a.vtu", first), later) as store:
        assert store.materials == (1, 4)
        assert_array_equal(store.mesh.cell_data["material"], [[4, 1]])


def test_a_single_material_of_the_mesh_does_not_hide_those_of_a_listing(grid, listing):
    with stored(grid("a.vtu", (1, 1)), listing) as store:
        assert store.materials == (1, 2)
        assert "material" not in store.mesh.cell_data


def test_a_file_that_gives_only_the_mesh_keeps_its_materials(grid):
    with stored(grid("a.vtu", (3, 7)), grid("b.vtu", (), stressed=True)) as store:
        assert store.materials == (3, 7)
        with pytest.raises(ReadError, match=r"b\.vtu: there is no material 3"):
            store.stress(1, 3)


def test_a_file_that_gives_only_the_mesh_keeps_its_warnings(tmp_path, listing):
    nodes = "".join(f"{n},{x},{y},{z}\n" for n, (x, y, z) in enumerate(POINTS, 1))
    (tmp_path / "a.inp").write_text(f"*SYSTEM\n5,0,0\n*NODE\n{nodes}")
    with stored(tmp_path / "a.inp", listing) as store:
        assert "*SYSTEM moves nodes" in store.warnings[0]


def test_materials_that_are_numbered_otherwise_are_refused(grid, listing):
    stored(grid("a.vtu", (1, 2)), listing).close()
    with pytest.raises(ReadError, match=r"a\.lis has material 1 in another place than .*b\.vtu"):
        stored(grid("b.vtu", (2, 1)), listing)
