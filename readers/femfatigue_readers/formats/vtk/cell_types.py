"""Translates VTK's cell types into meshio's, which the rest of the program uses."""

from pathlib import Path
from typing import Any

import meshio
import numpy as np
import pyvista as pv
from meshio._vtk_common import vtk_to_meshio_type
from vtkmodules.vtkCommonCore import vtkIdList

from femfatigue_readers.errors import ReadError
from femfatigue_readers.named_arrays import make_damage_error
from femfatigue_readers.results import IndexArray

_POLYHEDRON = 42
# For a pixel and a voxel: the VTK type that the cell becomes, and its nodes in that type's order.
_AXIS_ALIGNED = {8: (9, [0, 1, 3, 2]), 11: (12, [0, 1, 3, 2, 4, 5, 7, 6])}
# Lagrange cells of order one and two list their nodes like the ordinary cells of the same size.
_LAGRANGE = {
    68: {2: "line", 3: "line3"},
    69: {3: "triangle", 6: "triangle6"},
    70: {4: "quad", 9: "quad9"},
    71: {4: "tetra", 10: "tetra10"},
    72: {8: "hexahedron", 27: "hexahedron27"},
    73: {6: "wedge", 18: "wedge18"},
}
_POLY_LINE, _TRIANGLE_STRIP = 4, 6
_SIMPLICES = {1: "line", 2: "triangle", 3: "tetra"}


def translate_cell(path: Path, code: int, count: int, example: Any) -> tuple[str, IndexArray]:
    """Find the cells that stand for a VTK cell.

    A Lagrange cell of order three or more is split into linear cells that use all its nodes.

    Args:
        path: The file, for messages.
        code: VTK's number for the cell's type.
        count: The number of the cell's nodes.
        example: Gives one such cell as a `vtkCell` when called.

    Returns:
        meshio's name for the new cells, and (new cells, nodes) positions among the cell's nodes.
    """
    if name := _LAGRANGE.get(code, {}).get(count):
        return name, np.arange(count)[np.newaxis]
    if code in (*_LAGRANGE, _POLY_LINE, _TRIANGLE_STRIP):
        cell, ids = example(), vtkIdList()
        cell.TriangulateLocalIds(0, ids)
        nodes = np.array([ids.GetId(i) for i in range(ids.GetNumberOfIds())], np.int64)
        dimension = cell.GetCellDimension()
        return _SIMPLICES[dimension], nodes.reshape(-1, dimension + 1)
    becomes, order = _AXIS_ALIGNED.get(code, (code, list(range(count))))
    name = vtk_to_meshio_type.get(becomes)
    if code == _POLYHEDRON or name is None or name not in meshio._mesh.topological_dimension:
        known = {int(kind): f" ({kind.name.lower().replace('_', ' ')})" for kind in pv.CellType}
        raise ReadError(
            f"{path}: cells of VTK type {code}{known.get(code, '')} are not supported. "
            "Apply ParaView's Tetrahedralize filter and save the result."
        )
    if meshio._common.num_nodes_per_cell.get(name, count) != count:
        raise make_damage_error(path, f"a {name} cell has {count} nodes")
    return name, np.array([order])
