"""Which Ansys elements are assessed, and the cell that each becomes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.formats.rst.axes import mark_turned_systems
from femfatigue_readers.formats.rst.headers import ResultFile
from femfatigue_readers.formats.rst.kernels import Table
from femfatigue_readers.results import IndexArray

_HEAD = 10  # material, type, ..., number and one more item come before an element's nodes


@dataclass(frozen=True)
class Shape:
    """A cell, as positions among an element's nodes. It applies if the `collapsed` pairs meet."""

    linear: str
    quadratic: str
    corners: tuple[int, ...]
    midside: tuple[int, ...]
    collapsed: tuple[tuple[int, int], ...] = ()


_APEX = ((4, 5), (4, 6), (4, 7))
_BRICK = (
    Shape("tetra", "tetra10", (0, 1, 2, 4), (8, 9, 11, 16, 17, 18), ((2, 3), *_APEX)),
    Shape("pyramid", "pyramid13", (0, 1, 2, 3, 4), (8, 9, 10, 11, 16, 17, 18, 19), _APEX),
    Shape(
        "wedge", "wedge15", (0, 1, 2, 4, 5, 6), (8, 9, 11, 12, 13, 15, 16, 17, 18), ((2, 3), (6, 7))
    ),
    Shape("hexahedron", "hexahedron20", tuple(range(8)), tuple(range(8, 20))),
)
_TETRA = (Shape("tetra", "tetra10", (0, 1, 2, 3), (4, 5, 6, 7, 8, 9)),)
_QUAD = (
    Shape("triangle", "triangle6", (0, 1, 2), (4, 5, 7), ((2, 3),)),
    Shape("quad", "quad8", (0, 1, 2, 3), (4, 5, 6, 7)),
)
_TRIANGLE = (Shape("triangle", "triangle6", (0, 1, 2), (3, 4, 5)),)

_SOLIDS: dict[int, tuple[Shape, ...]] = {
    **dict.fromkeys((5, 45, 65, 95, 185, 186, 225, 226), _BRICK),
    **dict.fromkeys((92, 98, 187, 227, 285), _TETRA),
    **dict.fromkeys((13, 42, 82, 182, 183, 222, 223), _QUAD),
    2: _TRIANGLE,
}
# Loads, contact, constraints and meshing aids, which are no part of the structure.
_AUXILIARY = {*range(151, 157), *range(169, 180), 200, 201, 251, 252}
_FACES = (154, 173, 174)  # SURF and CONTA elements, which lie on the faces of solids or shells
_NAMES = {
    **dict.fromkeys((41, 43, 63, 91, 93, 99, 181, 208, 209, 281), "SHELL"),
    **dict.fromkeys((3, 4, 44, 188, 189), "BEAM"),
    **dict.fromkeys((1, 8, 10, 180), "LINK"),
    **dict.fromkeys((46, 185, 186, 191), "layered SOLID"),
    **dict.fromkeys((16, 288, 289), "PIPE"),
    **dict.fromkeys((14, 39, 40), "COMBIN"),
    **dict.fromkeys((272, 273), "SOLID"),
    21: "MASS",
    184: "MPC",
    190: "SOLSH",
}


@dataclass(frozen=True)
class Solids:
    """Elements of one type and shape in one file.

    Attributes:
        rows: Their positions in the file's tables of elements.
        nodes: Node numbers in VTK's order, with 0 for each midside node that is absent.
        stress_nodes: How many nodes a record of stresses covers.
        turned: True for each element whose coordinate system is not parallel to the global one.
    """

    file: ResultFile
    shape: Shape
    rows: IndexArray
    ids: Table
    materials: Table
    nodes: Table
    stress_nodes: int
    turned: NDArray[np.bool_]


def read_elements(file: ResultFile) -> tuple[list[Solids], Counter[str]]:
    """The solids, and by name the count of other elements that may carry stress."""
    records, at = file.records, file.geometry.pointer(29)
    table, lengths = file.read_element_table(_HEAD + 20)
    types = _element_types(file)
    solids, skipped = list[Solids](), Counter[str]()
    for number in np.unique(table[:, 1]).tolist():
        if number not in types:
            raise records.damaged(at, f"element type {number} is not defined")
        rows = np.flatnonzero(table[:, 1] == number)
        routine, stress_nodes = int(types[number][1]), int(types[number][93])
        shapes = _shapes(routine, types[number][2:14])
        if shapes:
            corners = len(shapes[-1].corners)
            if not corners <= stress_nodes <= 8 or lengths[rows].min() < _HEAD + corners:
                raise records.damaged(at, f"element type {number} has the wrong number of nodes")
            solids += _by_shape(file, table, rows, shapes, stress_nodes)
        elif routine not in _AUXILIARY:
            skipped[f"{_NAMES.get(routine, 'of type ')}{routine}"] += len(rows)
    return solids, skipped


def count_loose_faces(file: ResultFile) -> int:
    """Count the contact and surface elements that have no structural element beneath them."""
    types = _element_types(file)
    faces = [number for number, row in types.items() if row[1] in _FACES]
    auxiliary = [number for number, row in types.items() if row[1] in _AUXILIARY]
    if not faces:
        return 0
    table, lengths = file.read_element_table(_HEAD + 20)
    if lengths.max() > table.shape[1]:  # a superelement, whose nodes may carry the faces
        return 0
    corners = table[np.isin(table[:, 1], faces), _HEAD : _HEAD + 3]
    # Mechanical also writes contact elements that are collapsed onto one remote point.
    corners = corners[(corners != np.roll(corners, 1, axis=1)).all(axis=1)]
    structure = table[~np.isin(table[:, 1], auxiliary), _HEAD:]
    return int((~np.isin(corners, structure)).all(axis=1).sum())


def _element_types(file: ResultFile) -> dict[int, Table]:
    """Each type's description by its number in the model."""
    table, _ = file.records.table(file.locate_definitions(21), 94, integer=True)
    return {int(row[0]): row for row in table}


def _shapes(routine: int, keyopts: Table) -> tuple[Shape, ...]:
    if routine in (185, 186) and keyopts[2] == 1:  # layered
        return ()
    if routine == 183 and keyopts[0] == 1:
        return _TRIANGLE
    return _SOLIDS.get(routine, ())


def _by_shape(
    file: ResultFile, table: Table, rows: IndexArray, shapes: tuple[Shape, ...], stress_nodes: int
) -> Iterator[Solids]:
    for shape in shapes:
        fits = np.ones(len(rows), np.bool_)
        for first, second in shape.collapsed:
            fits &= table[rows, _HEAD + first] == table[rows, _HEAD + second]
        taken, rows = rows[fits], rows[~fits]
        if len(taken):
            nodes = table[np.ix_(taken, _HEAD + np.array(shape.corners + shape.midside))]
            if not nodes[:, len(shape.corners) :].any():
                nodes = nodes[:, : len(shape.corners)]
            materials, systems, ids = (table[taken, item] for item in (0, 4, 8))
            turned = mark_turned_systems(file, systems)
            yield Solids(file, shape, taken, ids, materials, nodes, stress_nodes, turned)
