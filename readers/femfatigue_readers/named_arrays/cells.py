"""Check the cells of a mesh, and give every solid cell a positive volume."""

from pathlib import Path

import meshio
import numpy as np

from femfatigue_readers.named_arrays.damage import make_damage_error

# For each shape: the three corners that span a right-handed frame at corner 0, and the order of
# the nodes that mirrors the cell.
_SOLIDS = {
    "tetra": ((1, 2, 3), (0, 2, 1, 3, 6, 5, 4, 7, 9, 8)),
    "pyramid": ((1, 3, 4), (0, 3, 2, 1, 4, 8, 7, 6, 5, 9, 12, 11, 10)),
    "wedge": ((1, 2, 3), (0, 2, 1, 3, 5, 4, 8, 7, 6, 11, 10, 9, 12, 14, 13, 17, 16, 15)),
    "hexahedron": (
        (1, 3, 4),
        (
            *(0, 3, 2, 1, 4, 7, 6, 5, 11, 10, 9, 8, 15, 14, 13, 12, 16, 19, 18, 17),
            *(22, 23, 20, 21, 24, 25, 26),
        ),
    ),
}
_MIRRORED = {*_SOLIDS, "tetra10", "pyramid13", "wedge15", "wedge18", "hexahedron20", "hexahedron27"}


def check_cells(path: Path, mesh: meshio.Mesh) -> None:
    """Refuse a mesh that is empty or whose cells use missing points. Pad 2-D points to 3-D."""
    points = np.asarray(mesh.points, np.float64)
    if not len(points):
        raise make_damage_error(path, "the mesh has no points")
    if not np.isfinite(points).all():
        raise make_damage_error(path, "a point has no finite position")
    mesh.points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    for cells in mesh.cells:
        if len(cells) and not 0 <= cells.data.min() <= cells.data.max() < len(points):
            raise make_damage_error(path, f"a {cells.type} cell uses a node that is not listed")


def turn_right_side_out(mesh: meshio.Mesh) -> None:
    """Mirror the inside-out solids in place. Writers disagree on wedges, and MED mirrors all."""
    for cells in mesh.cells:
        if cells.type in _MIRRORED:
            frame, mirror = _SOLIDS[cells.type.rstrip("0123456789")]
            edges = mesh.points[cells.data[:, frame]] - mesh.points[cells.data[:, :1]]
            inverted = np.linalg.det(edges) < 0
            mirrored = cells.data[:, mirror[: cells.data.shape[1]]]
            cells.data = np.where(inverted[:, np.newaxis], mirrored, cells.data)
