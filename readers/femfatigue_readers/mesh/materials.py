"""Which points belong to a material, from the cell data `material` of a mesh."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import meshio


def points_of_material(mesh: "meshio.Mesh", material: int) -> NDArray[np.bool_]:
    """(points,) True where an element of that material touches."""
    inside = np.zeros(len(mesh.points), np.bool_)
    for nodes, materials in _blocks(mesh):
        inside[nodes[materials == material]] = True
    return inside


def points_between_materials(mesh: "meshio.Mesh") -> NDArray[np.bool_]:
    """(points,) True where elements of different materials meet."""
    shared = np.zeros(len(mesh.points), np.bool_)
    if len(materials_of(mesh)) > 1:
        one_material = np.zeros(len(mesh.points), np.int64)
        for nodes, materials in _blocks(mesh):
            one_material[nodes] = materials[:, np.newaxis]
        for nodes, materials in _blocks(mesh):
            shared[nodes[one_material[nodes] != materials[:, np.newaxis]]] = True
    return shared


def materials_of(mesh: "meshio.Mesh") -> list[int]:
    """The numbers that elements carry, ascending."""
    return sorted({int(n) for _, materials in _blocks(mesh) for n in np.unique(materials)})


def _blocks(mesh: "meshio.Mesh") -> list[tuple[NDArray[Any], NDArray[Any]]]:
    columns = mesh.cell_data.get("material", ())
    return [(cells.data, column) for cells, column in zip(mesh.cells, columns, strict=False)]
