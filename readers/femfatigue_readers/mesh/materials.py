"""Find the points of each material, from the cell data `material` of a mesh."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import meshio


def find_material_points(mesh: "meshio.Mesh", material: int) -> NDArray[np.bool_]:
    """Return (points,) True at each point of an element with the number `material`."""
    inside = np.zeros(len(mesh.points), np.bool_)
    for nodes, materials in _list_cell_materials(mesh):
        inside[nodes[materials == material]] = True
    return inside


def find_interface_points(mesh: "meshio.Mesh") -> NDArray[np.bool_]:
    """Return (points,) True where elements of different materials meet."""
    shared = np.zeros(len(mesh.points), np.bool_)
    if len(list_materials(mesh)) > 1:
        one_material = np.zeros(len(mesh.points), np.int64)
        for nodes, materials in _list_cell_materials(mesh):
            one_material[nodes] = materials[:, np.newaxis]
        for nodes, materials in _list_cell_materials(mesh):
            shared[nodes[one_material[nodes] != materials[:, np.newaxis]]] = True
    return shared


def list_materials(mesh: "meshio.Mesh") -> list[int]:
    """Return the material numbers that the elements carry, in ascending order."""
    return sorted(
        {int(n) for _, materials in _list_cell_materials(mesh) for n in np.unique(materials)}
    )


def _list_cell_materials(mesh: "meshio.Mesh") -> list[tuple[NDArray[Any], NDArray[Any]]]:
    """Return the (cells, nodes) point indices and the (cells,) materials of each cell block."""
    columns = mesh.cell_data.get("material", ())
    return [(cells.data, column) for cells, column in zip(mesh.cells, columns, strict=False)]
