"""The formats that meshio gains."""

import subprocess
import sys

import meshio
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from femfatigue_readers import ReadError
from tests.support.cells import assert_not_twisted, unit_cell
from tests.support.frd import write_frd
from tests.support.two_tets import POINTS, STRESSES, edited, write


@pytest.mark.parametrize("name", ["a.frd", "a.frd.gz", "a.1.frd.xz"])
def test_meshio_reads_frd(tmp_path, name):
    mesh = meshio.read(write(tmp_path / name, node_ids=[9, 2, 7, 1, 4]))
    assert_array_equal(mesh.points, POINTS)
    assert_array_equal(mesh.point_data["node_id"], [9, 2, 7, 1, 4])
    assert_array_equal(mesh.point_data["stress_2_1"], STRESSES[1])
    assert_array_equal(mesh.cell_data["element_id"], [[1, 2]])


def test_a_bad_file_raises_rather_than_exits(tmp_path):
    with pytest.raises(ReadError, match="cut off"):
        meshio.read(edited(tmp_path, b" 9999\n", b""))


@pytest.mark.parametrize("cell_type", ["tetra10", "wedge15", "hexahedron20"])
def test_conversion_to_vtu(tmp_path, cell_type):
    points = unit_cell(cell_type)
    path = write_frd(tmp_path / "a.frd", points, {cell_type: [np.arange(len(points))]}, [])
    meshio.read(path).write(tmp_path / "a.vtu")
    mesh = meshio.read(tmp_path / "a.vtu")
    assert [cells.type for cells in mesh.cells] == [cell_type]
    assert_not_twisted(mesh)


@pytest.mark.parametrize(
    "imports",
    [
        "import meshio, femfatigue_readers",
        "import femfatigue_readers; assert not {'meshio', 'numba'} & {*sys.modules}; import meshio",
    ],
)
def test_either_import_order_registers(imports):
    code = f"import sys; {imports}; assert meshio.extension_to_filetypes['.frd'] == ['frd']"
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120)
