"""Decides which Ansys elements are assessed, and which meshio cell each element becomes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.formats.rst.axes import mark_turned_systems
from femfatigue_readers.formats.rst.headers import RstFile
from femfatigue_readers.formats.rst.kernels import Table
from femfatigue_readers.results import IndexArray

_FIRST_NODE = 10  # Ten items, such as the material, type and number, precede an element's nodes.


@dataclass(frozen=True)
class CellShape:
    """One shape that an Ansys element can take, such as a brick collapsed to a wedge.

    Attributes:
        linear: meshio's name for the cell without midside nodes.
        quadratic: meshio's name for the cell with midside nodes.
        corners: The positions of the cell's corners among the element's nodes.
        midside: The positions of the cell's midside nodes among the element's nodes.
        collapsed: The pairs of positions that hold the same node in an element of this shape.
    """

    linear: str
    quadratic: str
    corners: tuple[int, ...]
    midside: tuple[int, ...]
    collapsed: tuple[tuple[int, int], ...] = ()


_APEX = ((4, 5), (4, 6), (4, 7))
_BRICK = (
    CellShape("tetra", "tetra10", (0, 1, 2, 4), (8, 9, 11, 16, 17, 18), ((2, 3), *_APEX)),
    CellShape("pyramid", "pyramid13", (0, 1, 2, 3, 4), (8, 9, 10, 11, 16, 17, 18, 19), _APEX),
    CellShape(
        "wedge", "wedge15", (0, 1, 2, 4, 5, 6), (8, 9, 11, 12, 13, 15, 16, 17, 18), ((2, 3), (6, 7))
    ),
    CellShape("hexahedron", "hexahedron20", tuple(range(8)), tuple(range(8, 20))),
)
_TETRA = (CellShape("tetra", "tetra10", (0, 1, 2, 3), (4, 5, 6, 7, 8, 9)),)
_QUAD = (
    CellShape("triangle", "triangle6", (0, 1, 2), (4, 5, 7), ((2, 3),)),
    CellShape("quad", "quad8", (0, 1, 2, 3), (4, 5, 6, 7)),
)
_TRIANGLE = (CellShape("triangle", "triangle6", (0, 1, 2), (3, 4, 5)),)

_SOLIDS: dict[int, tuple[CellShape, ...]] = {
    **dict.fromkeys((5, 45, 65, 95, 185, 186, 225, 226), _BRICK),
    **dict.fromkeys((92, 98, 187, 227, 285), _TETRA),
    **dict.fromkeys((13, 42, 82, 182, 183, 222, 223), _QUAD),
    2: _TRIANGLE,
}
# These elements carry loads, contact, constraints or meshing aids. They are not structural.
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
class SolidGroup:
    """The solid elements of one type and one shape in one file.

    Attributes:
        file: The file that holds the elements.
        shape: The shape of the elements.
        rows: (elements,) the elements' positions in the file's tables of elements.
        ids: (elements,) the solver's element numbers.
        materials: (elements,) the material numbers.
        nodes: (elements, nodes) node numbers in VTK's order, with 0 for an absent midside node.
        stress_nodes: The number of nodes that an element's record of stresses covers.
        turned: (elements,) True where the element's coordinate system is not parallel to the global
            one.
    """

    file: RstFile
    shape: CellShape
    rows: IndexArray
    ids: Table
    materials: Table
    nodes: Table
    stress_nodes: int
    turned: NDArray[np.bool_]


def read_elements(file: RstFile) -> tuple[list[SolidGroup], Counter[str]]:
    """Read the elements of one file.

    Returns:
        The solid elements in groups of one type and shape, and the number of other elements that
        may carry stress, by a name such as "SHELL181".
    """
    records, at = file.records, file.geometry.get_pointer(29)
    table, lengths = file.read_element_table(_FIRST_NODE + 20)
    types = _read_element_types(file)
    solids, skipped = list[SolidGroup](), Counter[str]()
    for number in np.unique(table[:, 1]).tolist():
        if number not in types:
            raise records.damaged(at, f"element type {number} is not defined")
        rows = np.flatnonzero(table[:, 1] == number)
        routine, stress_nodes = int(types[number][1]), int(types[number][93])
        shapes = _choose_shapes(routine, types[number][2:14])
        if shapes:
            corners = len(shapes[-1].corners)
            if not corners <= stress_nodes <= 8 or lengths[rows].min() < _FIRST_NODE + corners:
                raise records.damaged(at, f"element type {number} has the wrong number of nodes")
            solids += _group_by_shape(file, table, rows, shapes, stress_nodes)
        elif routine not in _AUXILIARY:
            skipped[f"{_NAMES.get(routine, 'of type ')}{routine}"] += len(rows)
    return solids, skipped


def count_loose_faces(file: RstFile) -> int:
    """Count the contact and surface elements that have no structural element beneath them."""
    types = _read_element_types(file)
    faces = [number for number, row in types.items() if row[1] in _FACES]
    auxiliary = [number for number, row in types.items() if row[1] in _AUXILIARY]
    if not faces:
        return 0
    table, lengths = file.read_element_table(_FIRST_NODE + 20)
    if lengths.max() > table.shape[1]:  # A superelement's nodes may carry the faces.
        return 0
    corners = table[np.isin(table[:, 1], faces), _FIRST_NODE : _FIRST_NODE + 3]
    # Mechanical also writes contact elements that are collapsed onto one remote point.
    corners = corners[(corners != np.roll(corners, 1, axis=1)).all(axis=1)]
    structure = table[~np.isin(table[:, 1], auxiliary), _FIRST_NODE:]
    return int((~np.isin(corners, structure)).all(axis=1).sum())


def _read_element_types(file: RstFile) -> dict[int, Table]:
    """Return the record that describes each element type, by the type's number in the model."""
    table, _ = file.records.read_table(file.locate_definitions(21), 94, integer=True)
    return {int(row[0]): row for row in table}


def _choose_shapes(routine: int, keyopts: Table) -> tuple[CellShape, ...]:
    """Return the shapes that an element such as 186 can take, or none if it is not assessed."""
    if routine in (185, 186) and keyopts[2] == 1:  # layered
        return ()
    if routine == 183 and keyopts[0] == 1:
        return _TRIANGLE
    return _SOLIDS.get(routine, ())


def _group_by_shape(
    file: RstFile, table: Table, rows: IndexArray, shapes: tuple[CellShape, ...], stress_nodes: int
) -> Iterator[SolidGroup]:
    """Split the elements at `rows` into groups. Each element takes the first shape that fits."""
    for shape in shapes:
        fits = np.ones(len(rows), np.bool_)
        for first, second in shape.collapsed:
            fits &= table[rows, _FIRST_NODE + first] == table[rows, _FIRST_NODE + second]
        taken, rows = rows[fits], rows[~fits]
        if len(taken):
            nodes = table[np.ix_(taken, _FIRST_NODE + np.array(shape.corners + shape.midside))]
            if not nodes[:, len(shape.corners) :].any():
                nodes = nodes[:, : len(shape.corners)]
            materials, systems, ids = (table[taken, item] for item in (0, 4, 8))
            turned = mark_turned_systems(file, systems)
            yield SolidGroup(file, shape, taken, ids, materials, nodes, stress_nodes, turned)
