"""A residual stress that acts along the surface, as rolling and peening leave it."""

from typing import TYPE_CHECKING

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue.mesh.vtk import drop_boundary_cells, vtk_grid

if TYPE_CHECKING:
    import meshio

_EDGE = 0.13
"""tan² of 20°: normals that spread further to each side belong to an edge, not to a curved face."""


def along_surface(mesh: "meshio.Mesh") -> FloatArray:
    """(points, 6) a unit stress in each direction that lies in all the faces at a point.

    That is I - n n on a face, a stress along the edge on an edge, and none at a corner or inside.
    """
    import pyvista
    from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

    grid = vtk_grid(drop_boundary_cells(mesh))
    grid.point_data["index"] = np.arange(grid.n_points)  # VTK's own ids fail on quadratic cells
    skin = vtkDataSetSurfaceFilter()  # cuts a quadratic face into facets between its nodes
    skin.SetInputData(grid)
    skin.Update()
    facets = pyvista.PolyData(skin.GetOutput()).triangulate()
    corners = facets.regular_faces
    positions = np.asarray(facets.points, np.float64)[corners]
    onward = np.roll(positions, -1, axis=1) - positions
    normals = np.cross(onward[:, 0], onward[:, 1])
    areas = np.linalg.norm(normals, axis=1, keepdims=True)
    normals /= np.where(areas > 0, areas, np.inf)
    # Weighted by its angle at the point, a face counts alike however it was cut into facets.
    angles = np.arctan2(areas, -(onward * np.roll(onward, 1, axis=1)).sum(axis=2))
    spread = np.zeros((facets.n_points, 3, 3))
    np.add.at(spread, corners, np.einsum("fc,fi,fj->fcij", angles, normals, normals))
    sizes, directions = np.linalg.eigh(spread)
    is_tangent = sizes < _EDGE * sizes[:, -1:]
    tensor = np.einsum("nk,nik,njk->nij", is_tangent, directions, directions)

    points = np.asarray(facets.point_data["index"])
    unit = np.zeros((len(mesh.points), 6), np.float32)
    unit[points] = tensor[:, [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]
    return unit
