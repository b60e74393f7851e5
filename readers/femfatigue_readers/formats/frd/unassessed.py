"""Finds the nodes at which an .frd file holds something other than the part's stress.

CalculiX writes one row of STRESS for each node, whichever elements meet there:

- A two-node spring, dashpot or gap counts in the node's average as an element of zero stress.
- A truss, membrane, beam or shell that is not expanded replaces the value of the solids.
- With SECTION FORCES, the row of a beam's node holds forces and moments.
- A user element, such as the beam U1, has rows at its nodes but is missing from the mesh.

The file marks none of these rows, and it does not say in which steps an element was active. The
stress therefore cannot be recovered reliably, and such nodes are NaN.
"""

import meshio
import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.frd.blocks import read_rows
from femfatigue_readers.formats.frd.index import BlockIndex
from femfatigue_readers.io.files import ByteFile
from femfatigue_readers.notes import Note
from femfatigue_readers.results import IndexArray

_LISTED_NODES = 5


def find_unassessed(
    file: ByteFile, index: BlockIndex, mesh: meshio.Mesh, ids: IndexArray
) -> tuple[NDArray[np.bool_], list[Note]]:
    """Find the points whose rows of STRESS must not be read as stress.

    Args:
        file: The open file.
        index: The blocks of the file.
        mesh: The mesh of the file.
        ids: (points,) the solver's node numbers.

    Returns:
        (points,) True where the stress is to be NaN, and a warning for each cause.

    Raises:
        ReadError: If the file has stresses and no point is left, as in a model of beams alone.
    """
    on_line, on_surface, on_solid = (_mark_points(mesh, dimension) for dimension in (1, 2, 3))
    on_part = on_surface | on_solid
    causes = [
        (
            on_line & ~on_part,
            "which only beams, trusses, springs, dashpots or gaps touch. CalculiX writes no "
            "surface stress for such elements, and with SECTION FORCES it writes forces and "
            "moments. To assess a beam or truss, solve again with OUTPUT=3D on *EL FILE and "
            "without SECTION FORCES.",
        ),
        (
            on_line & on_part,
            "where a spring, dashpot, gap, truss or beam joins the part. CalculiX averages a "
            "two-node spring, dashpot or gap into the node as zero stress, and writes the value "
            "of a truss or beam in place of the part's stress. Use SPRING1 for springs to ground, "
            "join other springs to the part with *EQUATION, and write trusses and beams with "
            "OUTPUT=3D on *EL FILE.",
        ),
        (
            # Other programs write faces that only mark a boundary, and keep the solid's stress.
            on_surface & on_solid & ~on_line & index.written_by_calculix,
            "where a shell, membrane or plane element joins a solid. CalculiX writes the value of "
            "that element in place of the solid's stress. Solve again with OUTPUT=3D on *EL FILE.",
        ),
        (
            _keep_user_element_points(file, index, ids, ~(on_line | on_part)),
            "which no element in the file touches. CalculiX leaves out user elements such as the "
            "beam U1, and writes their section forces as stress. It also averages those forces "
            "into any node that they share with a solid, which the file does not mark. Join user "
            "elements to the part with *EQUATION.",
        ),
    ]
    notes = [
        Note.warning(
            "unassessed_elements",
            f"The stress is not assessed (NaN) at {_list_nodes(ids[points])}, {cause}",
            file.path.name,
        )
        for points, cause in causes
        if points.any()
    ]
    unassessed = np.logical_or.reduce([points for points, _ in causes])
    if index.stresses and unassessed.all():
        reasons = " ".join(note.text for note in notes)
        raise ReadError(f"{file.path}: {reasons} The file has no other node.")
    return unassessed, notes


def _mark_points(mesh: meshio.Mesh, dimension: int) -> NDArray[np.bool_]:
    """Return (points,) True for the points that cells of this dimension touch."""
    touched = np.zeros(len(mesh.points), np.bool_)
    for cells in mesh.cells:
        if cells.dim == dimension:
            touched[cells.data] = True
    return touched


def _keep_user_element_points(
    file: ByteFile, index: BlockIndex, ids: IndexArray, loose: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Of the `loose` points, which no element touches, keep those that CalculiX gave a stress.

    Other programs that write the format may give true stresses at points without elements.
    """
    stressed = np.zeros(len(ids), np.bool_)
    if index.written_by_calculix and index.elements and loose.any():
        for result in index.stresses[:1]:
            for piece in read_rows(file, result.block, len(result.components)):
                stressed[loose] |= np.isin(ids[loose], piece["id"])
    return stressed


def _list_nodes(ids: IndexArray) -> str:
    """Name the first few nodes, for a message."""
    listed = ", ".join(map(str, ids[:_LISTED_NODES]))
    if len(ids) == 1:
        return f"node {listed}"
    return f"{len(ids):,} nodes ({listed}{', ...' if len(ids) > _LISTED_NODES else ''})"
