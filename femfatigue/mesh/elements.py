"""Define the reference cells and shape functions of isoparametric solids, in VTK's node order."""

from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from femfatigue_readers.mesh.midside import EDGES
from femfatigue_readers.results import Float64Array, IndexArray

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
    """A reference cell and its shape functions.

    Attributes:
        corners: (corners, 3) the local coordinates of the corner nodes.
        planes: (faces, 4) the equations of the faces, each positive inside the cell.
        powers: (terms, 3) the exponents of the monomials that make up the shape functions.
        coefficients: (terms, nodes) the factor on each monomial in each shape function.
    """

    corners: Float64Array
    planes: Float64Array
    powers: IndexArray
    coefficients: Float64Array

    def evaluate_weights(self, local: Float64Array) -> Float64Array:
        """Evaluate the shape functions, (n, nodes), at (n, 3) local coordinates."""
        return _evaluate_monomials(local, self.powers) @ self.coefficients

    def evaluate_slopes(self, local: Float64Array) -> Float64Array:
        """Evaluate the shape functions' derivatives, (n, 3, nodes), at (n, 3) local coordinates."""
        lowered = [np.maximum(self.powers - axis, 0) for axis in np.eye(3, dtype=np.int64)]
        terms = [
            _evaluate_monomials(local, low) * self.powers[:, i] for i, low in enumerate(lowered)
        ]
        return np.stack([term @ self.coefficients for term in terms], axis=1)

    def evaluate_faces(self, local: Float64Array) -> Float64Array:
        """Evaluate the face equations, (n, faces), at (n, 3) local coordinates; 0 is on a face."""
        return local @ self.planes[:, :3].T + self.planes[:, 3]


Solids = list[tuple[Shape, IndexArray]]
"""Blocks of solid cells, each as its shape and its (cells, nodes) point indices."""


def list_solid_blocks(mesh: "meshio.Mesh") -> Solids:
    """List the mesh's blocks of solid cells. Shells, beams and empty blocks are left out."""
    known = _TAKEN_AS | _PYRAMIDS
    return [
        (
            _build_shape(known[block.type][0]),
            np.asarray(block.data, np.int64)[:, known[block.type][1]],
        )
        for block in mesh.cells
        if block.type in known and len(block.data)
    ]


def invert_matrices(matrices: Float64Array) -> Float64Array:
    """Invert (n, 3, 3) matrices. A singular one, as at a cell's collapsed corner, gives NaN."""
    columns = np.cross(matrices[:, [1, 2, 0]], matrices[:, [2, 0, 1]])
    volume = (matrices[:, 0] * columns[:, 0]).sum(axis=1)
    lengths = np.linalg.norm(matrices, axis=2)
    regular = abs(volume) > 1e-9 * lengths.max(axis=1, initial=0) ** 3
    inverse: Float64Array = (
        columns.swapaxes(1, 2) / np.where(regular, volume, np.nan)[:, None, None]
    )
    return inverse


def invert_corner_jacobians(
    points: Float64Array, shape: Shape, cells: IndexArray, corner: IndexArray
) -> Float64Array:
    """Invert the Jacobian at one corner of each cell.

    Args:
        points: (points, 3) the mesh's coordinates.
        shape: The cells' reference cell.
        cells: (n, nodes) point indices.
        corner: (n,) the number of the corner within each cell.

    Returns:
        (n, 3, 3) d local[j] / d x[i], in 1 / the mesh's length unit. NaN at a collapsed corner.
    """
    jacobians, slopes = np.empty((len(cells), 3, 3)), shape.evaluate_slopes(shape.corners)
    for place, slope in enumerate(slopes):
        here, used = corner == place, abs(slope).sum(axis=0) > 0
        jacobians[here] = slope[:, used] @ points[cells[here][:, used]]
    return invert_matrices(jacobians)


@cache
def _build_shape(kind: str) -> Shape:
    family = kind.rstrip("0123456789")
    corners = np.array(_CORNERS[family], np.float64)
    nodes = np.vstack([corners, *(corners[list(edge)].mean(0) for edge in EDGES.get(kind, ()))])
    order = 1 if kind == family else 2

    def belongs(x: int, y: int, z: int) -> bool:
        degrees = {"tetra": [x + y + z], "wedge": [x + y, z], "hexahedron": [x, y, z]}[family]
        return max(degrees) <= order and degrees.count(2) <= 1

    powers = np.array([each for each in product(range(3), repeat=3) if belongs(*each)])
    coefficients = np.linalg.inv(_evaluate_monomials(nodes, powers)).round(9).astype(np.float64)
    return Shape(corners, np.array(_PLANES[family], np.float64), powers, coefficients)


def _evaluate_monomials(local: Float64Array, powers: IndexArray) -> Float64Array:
    x, y, z = np.stack([np.ones_like(local.T), local.T, local.T**2], axis=1)
    terms: Float64Array = (x[powers[:, 0]] * y[powers[:, 1]] * z[powers[:, 2]]).T
    return terms
