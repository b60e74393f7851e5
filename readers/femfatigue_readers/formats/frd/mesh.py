"""Reads the node and element blocks of an .frd file into a meshio mesh."""

from dataclasses import dataclass

import meshio
import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.frd.blocks import (
    Block,
    find_element_starts,
    read_element_words,
    read_rows,
)
from femfatigue_readers.formats.frd.index import BlockIndex, ResultBlock
from femfatigue_readers.formats.frd.parse import ELEMENT_HEAD
from femfatigue_readers.formats.frd.unassessed import find_unassessed
from femfatigue_readers.io.files import ByteFile
from femfatigue_readers.io.jit import Words
from femfatigue_readers.mesh.cell_types import add_cell_types
from femfatigue_readers.mesh.materials import find_interface_points
from femfatigue_readers.mesh.numbering import Numbering
from femfatigue_readers.notes import Note, NoteLog

# For each .frd element type: meshio's name, and the file's position of each node in meshio's order.
_CELL_TYPES = {
    1: ("hexahedron", range(8)),
    2: ("wedge", range(6)),
    3: ("tetra", range(4)),
    4: ("hexahedron20", [*range(12), *range(16, 20), *range(12, 16)]),
    5: ("wedge15", [*range(9), *range(12, 15), *range(9, 12)]),
    6: ("tetra10", range(10)),
    7: ("triangle", range(3)),
    8: ("triangle6", range(6)),
    9: ("quad", range(4)),
    10: ("quad8", range(8)),
    11: ("line", range(2)),
    12: ("line3", range(3)),
}


@dataclass(frozen=True)
class FrdMesh:
    """The mesh of an .frd file, with the points that need special care.

    Attributes:
        mesh: The points and cells, with "element_id" and "material" as cell data.
        numbering: The solver's node numbers.
        materials: The material numbers of the solid and surface elements.
        on_interface: (points,) True for a point between materials.
        unassessed: (points,) True where the stress is NaN, whatever the file holds there.
        notes: The warnings about the mesh.
    """

    mesh: meshio.Mesh
    numbering: Numbering
    materials: tuple[int, ...]
    on_interface: NDArray[np.bool_]
    unassessed: NDArray[np.bool_]
    notes: tuple[Note, ...]


def read_mesh(file: ByteFile, index: BlockIndex) -> FrdMesh:
    """Read the nodes and elements, and check them.

    Args:
        file: The open file.
        index: The blocks of the file.

    Returns:
        The mesh in the file's unit of length. Nodes without any elements become a point cloud.
    """
    add_cell_types()
    pieces = [piece for block in index.nodes for piece in read_rows(file, block, 3)]
    if not pieces:
        raise ReadError(f"{file.path}: the file holds no nodes. Check the solver's log.")
    numbering = Numbering(np.concatenate([piece["id"] for piece in pieces], dtype=np.int64))
    with np.errstate(invalid="ignore"):
        points = np.concatenate([piece["values"] for piece in pieces], dtype=np.float64)
    for ids, problem in (
        (numbering.repeated(), "is listed twice"),
        (numbering.ids[~np.isfinite(points).all(axis=1)], "has no finite position"),
    ):
        if len(ids):
            raise file.damaged(index.nodes[0].start, f"node {ids[0]} of this block {problem}")

    mesh = meshio.Mesh(points, [])
    for block in index.elements:
        _add_cells(mesh, numbering, read_element_words(file, block), file, block)
    notes = NoteLog(_check_count(file, "nodes", index.nodes, len(points)))
    notes.extend(_check_count(file, "elements", index.elements, sum(map(len, mesh.cells))))
    if unexpanded := [cells.type for cells in mesh.cells if cells.dim == 2]:
        notes.warn(
            "shell_without_bending",
            f"The mesh has {', '.join(unexpanded)} elements. If these elements are shells, their "
            "stresses lack bending: solve again with OUTPUT=3D on *EL FILE.",
            file.path.name,
        )
    unassessed, causes = find_unassessed(file, index, mesh, numbering.ids)
    notes.extend(causes)
    if not mesh.cells:
        mesh.cells.append(meshio.CellBlock("vertex", np.arange(len(points))[:, np.newaxis]))
        text = "The file has no elements, so the nodes are taken as a point cloud."
        notes.warn("point_cloud", text, file.path.name)

    on_interface = find_interface_points(mesh) & ~unassessed
    if on_interface.any():
        notes.warn(
            "interface_averaged",
            f"{on_interface.sum()} nodes lie between materials, where CalculiX averages the "
            "stresses of both sides. To keep the sides apart, give each material separate nodes "
            "and join the nodes with *TIE.",
            file.path.name,
        )
    return FrdMesh(mesh, numbering, _list_materials(mesh), on_interface, unassessed, tuple(notes))


def _list_materials(mesh: meshio.Mesh) -> tuple[int, ...]:
    """List the part's materials, without the material numbers that CalculiX gives to springs."""
    blocks = zip(mesh.cells, mesh.cell_data.get("material", ()), strict=False)
    numbers = {int(n) for cells, column in blocks if cells.dim > 1 for n in np.unique(column)}
    return tuple(sorted(numbers - {0}))


def refuse_unknown_node(file: ByteFile, result: ResultBlock, node: int) -> ReadError:
    """Return the error for a result at a node that the mesh lacks.

    The error does not speak of damage, because CalculiX can write such a file.
    """
    return ReadError(
        f"{file.path}: {result.name} of step {result.step} names node {node}, which the mesh "
        "lacks. CalculiX writes the mesh only once, with the first results, so the mesh lacks the "
        "elements that *MODEL CHANGE adds later, and the nodes of a later change of OUTPUT. Begin "
        "with a step that has every element active and writes results, and use the same OUTPUT "
        "in every step."
    )


def _add_cells(
    mesh: meshio.Mesh, numbering: Numbering, words: Words, file: ByteFile, block: Block
) -> None:
    """Append the elements of one block to the mesh, as one cell block for each type."""
    starts, _ = find_element_starts(words)
    kinds = words[starts + 1]
    for kind in np.flatnonzero(np.bincount(kinds)):
        name, order = _CELL_TYPES[int(kind)]
        heads = starts[kinds == kind]
        cells = np.empty((len(heads), len(order)), np.int64)
        for column, place in enumerate(order):
            cells[:, column] = numbering.positions(words[heads + ELEMENT_HEAD + place])
        if cells.min() < 0:
            element = words[heads[cells.min(axis=1).argmin()]]
            raise file.damaged(block.start, f"element {element} uses a node that is not listed")
        mesh.cells.append(meshio.CellBlock(name, cells))
        mesh.cell_data.setdefault("element_id", []).append(words[heads])
        mesh.cell_data.setdefault("material", []).append(words[heads + 3])


def _check_count(file: ByteFile, what: str, blocks: list[Block], found: int) -> list[Note]:
    """Warn if the headers announce another number of nodes or elements than was found."""
    announced_count = sum(block.announced_count or 0 for block in blocks)
    if announced_count in (0, found):
        return []
    text = (
        f"The header announces {announced_count} {what}, but {found} are listed. "
        "Check that the mesh is complete."
    )
    return [Note.warning("count_mismatch", text, file.path.name)]
