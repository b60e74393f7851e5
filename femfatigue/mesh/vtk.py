"""A meshio mesh as a VTK grid, and its surface."""

from typing import TYPE_CHECKING

import numpy as np

from femfatigue._core.arrays import IntArray
from femfatigue._core.errors import InputError
from femfatigue_readers import Results

if TYPE_CHECKING:
    import meshio
    import pyvista

VTK_CELL_TYPES = {
    "vertex": 1,
    "line": 3,
    "triangle": 5,
    "quad": 9,
    "tetra": 10,
    "hexahedron": 12,
    "wedge": 13,
    "pyramid": 14,
    "line3": 21,
    "triangle6": 22,
    "quad8": 23,
    "tetra10": 24,
    "hexahedron20": 25,
    "wedge15": 26,
    "pyramid13": 27,
    "quad9": 28,
    "hexahedron27": 29,
    "wedge18": 32,
}
"""By meshio's name. The readers give each cell's nodes in VTK's order."""


def drawn_mesh(model: Results) -> "meshio.Mesh":
    """The model's mesh or, if it has no coordinates, its points on the x axis at their numbers."""
    if model.located:
        return model.mesh
    import meshio

    return meshio.Mesh(np.outer(model.node_ids, [1.0, 0.0, 0.0]), [])


def drop_boundary_cells(mesh: "meshio.Mesh") -> "meshio.Mesh":
    """The cells and their materials, less the faces, edges and corners that only mark a boundary.

    Meshers such as Gmsh write those as cells of a lower dimension on the body's own nodes. A shell
    or beam that has nodes of its own stays.
    """
    import meshio

    dimensions = {cells.dim for cells in mesh.cells if len(cells)}
    if len(dimensions) < 2:
        return mesh
    highest, in_body = max(dimensions), np.zeros(len(mesh.points), np.bool_)
    for cells in mesh.cells:
        if cells.dim == highest:
            in_body[cells.data] = True
    rows = [slice(None) if c.dim == highest else ~in_body[c.data].all(axis=1) for c in mesh.cells]
    body = meshio.Mesh(
        mesh.points, [(c.type, c.data[kept]) for c, kept in zip(mesh.cells, rows, strict=True)]
    )
    if (numbers := mesh.cell_data.get("material")) is not None:
        body.cell_data["material"] = [n[kept] for n, kept in zip(numbers, rows, strict=True)]
    return body


def check_cell_types(mesh: "meshio.Mesh") -> None:
    """Refuse cells that cannot be given to VTK."""
    for cells in mesh.cells:
        if len(cells) and cells.type not in VTK_CELL_TYPES:
            raise InputError(
                f"The mesh has '{cells.type}' cells, which cannot be written to a VTU. Give it "
                f"with cells of these types: {', '.join(VTK_CELL_TYPES)}."
            )


def vtk_cells(mesh: "meshio.Mesh") -> tuple[IntArray, IntArray, IntArray]:
    """VTK's (types, offsets from 0, connectivity). With no cells, each point gets a vertex."""
    check_cell_types(mesh)
    blocks = [(block.type, block.data) for block in mesh.cells if len(block.data)]
    blocks = blocks or [("vertex", np.arange(len(mesh.points))[:, None])]
    counts = [len(nodes) for _, nodes in blocks]
    types = np.repeat([VTK_CELL_TYPES[kind] for kind, _ in blocks], counts).astype(np.uint8)
    index = np.int32 if sum(nodes.size for _, nodes in blocks) < 2**31 else np.int64
    offsets: IntArray = np.zeros(len(types) + 1, index)
    offsets[1:] = np.repeat([nodes.shape[1] for _, nodes in blocks], counts).cumsum()
    connectivity: IntArray = np.concatenate([nodes.ravel() for _, nodes in blocks], dtype=index)
    return types, offsets, connectivity


def vtk_grid(mesh: "meshio.Mesh") -> "pyvista.UnstructuredGrid":
    """The points and cells, without data."""
    import pyvista
    from vtkmodules.vtkCommonDataModel import vtkCellArray

    types, offsets, connectivity = vtk_cells(mesh)
    cells = vtkCellArray()
    cells.SetData(
        pyvista.convert_array(offsets, deep=True), pyvista.convert_array(connectivity, deep=True)
    )
    grid = pyvista.UnstructuredGrid()
    grid.points = np.ascontiguousarray(mesh.points, np.float64)
    grid.SetCells(pyvista.convert_array(types, deep=True), cells)
    return grid


def extract_surface(grid: "pyvista.UnstructuredGrid") -> "pyvista.UnstructuredGrid":
    """The faces that only one cell has. Their point data `index` gives each point in `grid`."""
    import pyvista
    from vtkmodules.vtkFiltersGeometry import vtkUnstructuredGridGeometryFilter

    bare = pyvista.UnstructuredGrid()
    bare.CopyStructure(grid)
    bare.point_data["index"] = np.arange(grid.n_points)
    free = vtkUnstructuredGridGeometryFilter()  # keeps quadratic faces as they are
    free.MergingOff()
    free.SetInputData(bare)
    free.Update()
    return pyvista.UnstructuredGrid(free.GetOutput())


def surface_points(mesh: "meshio.Mesh") -> IntArray:
    """Ascending indices of the points on faces that only one cell has, midside nodes included."""
    return np.sort(
        np.asarray(extract_surface(vtk_grid(drop_boundary_cells(mesh))).point_data["index"])
    )
