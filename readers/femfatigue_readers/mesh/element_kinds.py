"""Tell the nodes of solids, shells and beams apart, by the dimension of the cells at each node."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.notes import Note

if TYPE_CHECKING:
    import meshio


def find_node_dimensions(mesh: "meshio.Mesh") -> NDArray[np.int8]:
    """Return (points,) the highest dimension of the cells at each point, or -1 without a cell."""
    dimensions = np.full(len(mesh.points), -1, np.int8)
    for cells in sorted(mesh.cells, key=lambda cells: cells.dim):
        dimensions[cells.data] = cells.dim
    return dimensions


def find_beam_nodes(mesh: "meshio.Mesh") -> NDArray[np.bool_]:
    """Return (points,) True where only beams, springs, dashpots or point masses touch.

    A mesh of single points alone is a point cloud, and has no such nodes.
    """
    dimensions = {cells.dim for cells in mesh.cells if len(cells)}
    if dimensions <= {0} or min(dimensions) > 1:
        return np.zeros(len(mesh.points), np.bool_)
    return np.isin(find_node_dimensions(mesh), (0, 1))


def note_beam_nodes(count: int) -> Note:
    """Make the warning about `count` nodes that `find_beam_nodes` has found, with no place."""
    nodes = "1 node" if count == 1 else f"{count:,} nodes"
    return Note.warning(
        "unassessed_elements",
        f"Only beams, springs, dashpots or point elements touch {nodes}. "
        "Such elements are not assessed, so the stress there is NaN.",
    )


def find_joints(mesh: "meshio.Mesh") -> NDArray[np.bool_]:
    """Return (points,) True where a beam, spring or dashpot is attached to a solid or a shell.

    A line whose two ends lie in one solid or shell only marks an edge, as meshers write it.
    """
    joints = np.zeros(len(mesh.points), np.bool_)
    lines = [cells.data[:, :2] for cells in mesh.cells if cells.dim == 1]
    if not lines:
        return joints
    from scipy.sparse import csr_array

    ends = np.concatenate(lines)
    is_edge, on_solid_or_shell = np.zeros(len(ends), np.bool_), find_node_dimensions(mesh) > 1
    on_line = np.isin(np.arange(len(mesh.points)), ends)
    for cells in mesh.cells:
        if cells.dim > 1 and len(touched_cells := cells.data[on_line[cells.data].any(axis=1)]):
            places = (
                touched_cells.ravel(),
                np.repeat(np.arange(len(touched_cells)), touched_cells.shape[1]),
            )
            cells_at = csr_array(
                (np.ones(touched_cells.size), places), (len(mesh.points), len(touched_cells))
            )
            is_edge |= (cells_at[ends[:, 0]] * cells_at[ends[:, 1]]).sum(axis=1) > 0
    joints[ends[~is_edge]] = True
    return joints & on_solid_or_shell
