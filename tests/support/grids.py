"""Small VTK grids with known stresses."""

import numpy as np
import pyvista as pv

from tests.support.cells import unit_cell

NAMES = ("xx", "yy", "zz", "xy", "yz", "xz")
SOLIDS = {
    "tetra": (10, 1 / 6),
    "tetra10": (24, 1 / 6),
    "wedge": (13, 1 / 2),
    "wedge15": (26, 1 / 2),
    "hexahedron": (12, 1.0),
    "hexahedron20": (25, 1.0),
}
"""meshio's name: VTK's type and the unit cell's volume."""


def bar():
    """Four voxels in a row."""
    return pv.ImageData(dimensions=(5, 2, 2)).cast_to_unstructured_grid()


def stress_at(points):
    """A linear field whose six components all differ."""
    return np.outer(1 + np.asarray(points) @ [1.0, 0.5, 0.25], [10, 20, 30, 4, 5, 6])


def solid(name):
    points = unit_cell(name)
    return pv.UnstructuredGrid([len(points), *range(len(points))], [SOLIDS[name][0]], points)


def volume(mesh):
    """The signed volume by VTK of a mesh of one cell type."""
    (block,) = mesh.cells
    cells = np.insert(block.data, 0, block.data.shape[1], axis=1).ravel()
    grid = pv.UnstructuredGrid(cells, [SOLIDS[block.type][0]] * len(block), mesh.points)
    return grid.compute_cell_sizes()["Volume"].sum()
