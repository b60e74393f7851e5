"""Isoparametric solids: reference cells and shape functions, in VTK's order of nodes."""

from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from femfatigue_readers.mesh.midside import EDGES
from femfatigue_readers.results import FloatArray, IndexArray

if TYPE_CHECKING:
    import meshio

_TRIANGLE, _SQUARE = [(0, 0), (1, 0), (0, 1)], [(0, 0), (1, 0), (1, 1), (0, 1)]
_CORNERS = {
    "tetra": [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)],
    "wedge": [(x, y, z) for z in (0, 1) for x, y in _TRIANGLE],
    "hexahedron": [(x, y, z) for z in (0, 1) for x, y in _SQUARE],
}
# (a, b, c, d) of each face: a x + b y + c z + d is 0 on it and positive inside.
_LOW = [(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0)]
_PLANES = {
    "tetra": [*_LOW, (-1, -1, -1, 1)],
    "wedge": [*_LOW, (-1, -1, 0, 1), (0, 0, -1, 1)],
    "hexahedron": [*_LOW, (-1, 0, 0, 1), (0, -1, 0, 1), (0, 0, -1, 1)],
}
# A pyramid is a collapsed brick. Nodes at the centres of faces and cells are not used.
_TAKEN_AS = {
    **{kind: (kind, slice(None)) for kind in (*_CORNERS, "tetra10", "wedge15", "hexahedron20")},
    "wedge18": ("wedge15", slice(15)),
    "hexahedron27": ("hexahedron20", slice(20)),
}
_PYRAMIDS = {
    "pyramid": ("hexahedron", [0, 1, 2, 3, 4, 4, 4, 4]),
    "pyramid13": ("hexahedron20", [0, 1, 2, 3, 4, 4, 4, 4, 5, 6, 7, 8, 4, 4, 4, 4, 9, 10, 11, 12]),
}


@dataclass(frozen=True, eq=False)
class Shape:
    """A reference cell: its `corners` (corners, 3) and the `planes` (faces, 4) that bound it."""

    corners: FloatArray
    planes: FloatArray
    powers: IndexArray
    coefficients: FloatArray

    def weights(self, local: FloatArray) -> FloatArray:
        """(n, nodes) the shape functions at (n, 3) local coordinates."""
        return _monomials(local, self.powers) @ self.coefficients

    def slopes(self, local: FloatArray) -> FloatArray:
        """(n, 3, nodes) their derivatives."""
        lowered = [np.maximum(self.powers - axis, 0) for axis in np.eye(3, dtype=np.int64)]
        terms = [_monomials(local, low) * self.powers[:, i] for i, low in enumerate(lowered)]
        return np.stack([term @ self.coefficients for term in terms], axis=1)

    def clearance(self, local: FloatArray) -> FloatArray:
        """(n, faces) positive on the inner side of each face."""
        return local @ self.planes[:, :3].T + self.planes[:, 3]


def solids(mesh: "meshio.Mesh") -> list[tuple[Shape, IndexArray]]:
    """Each block of solid cells as its shape and its (cells, nodes) point indices."""
    known = _TAKEN_AS | _PYRAMIDS
    return [
        (_shape(known[block.type][0]), np.asarray(block.data, np.int64)[:, known[block.type][1]])
        for block in mesh.cells
        if block.type in known and len(block.data)
    ]


def inverses(matrices: FloatArray) -> FloatArray:
    """Of (n, 3, 3); NaN for one that is singular, as at the collapsed corner of a cell."""
    columns = np.cross(matrices[:, [1, 2, 0]], matrices[:, [2, 0, 1]])
    volume = (matrices[:, 0] * columns[:, 0]).sum(axis=1)
    lengths = np.linalg.norm(matrices, axis=2)
    regular = abs(volume) > 1e-9 * lengths.max(axis=1, initial=0) ** 3
    inverse: FloatArray = columns.swapaxes(1, 2) / np.where(regular, volume, np.nan)[:, None, None]
    return inverse


@cache
def _shape(kind: str) -> Shape:
    family = kind.rstrip("0123456789")
    corners = np.array(_CORNERS[family], np.float64)
    nodes = np.vstack([corners, *(corners[list(edge)].mean(0) for edge in EDGES.get(kind, ()))])
    order = 1 if kind == family else 2

    def belongs(x: int, y: int, z: int) -> bool:
        degrees = {"tetra": [x + y + z], "wedge": [x + y, z], "hexahedron": [x, y, z]}[family]
        return max(degrees) <= order and degrees.count(2) <= 1

    powers = np.array([each for each in product(range(3), repeat=3) if belongs(*each)])
    coefficients = np.linalg.inv(_monomials(nodes, powers)).round(9).astype(np.float64)
    return Shape(corners, np.array(_PLANES[family], np.float64), powers, coefficients)


def _monomials(local: FloatArray, powers: IndexArray) -> FloatArray:
    x, y, z = np.stack([np.ones_like(local.T), local.T, local.T**2], axis=1)
    terms: FloatArray = (x[powers[:, 0]] * y[powers[:, 1]] * z[powers[:, 2]]).T
    return terms
