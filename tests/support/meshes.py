"""Small structured meshes."""

import itertools

import meshio
import numpy as np

CORNERS = np.array(
    [[0, 0, 0], [2, 0, 0], [2, 2, 0], [0, 2, 0], [0, 0, 2], [2, 0, 2], [2, 2, 2], [0, 2, 2]]
)
EDGES = [(0, 1), (1, 2), (2, 3), (3, 0), (4, 5), (5, 6), (6, 7), (7, 4)]
EDGES += [(0, 4), (1, 5), (2, 6), (3, 7)]
TET_EDGES = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]
TETS = [(0, 1, 2, 6), (0, 2, 3, 6), (0, 3, 7, 6), (0, 7, 4, 6), (0, 4, 5, 6), (0, 5, 1, 6)]


def with_midsides(corners, edges):
    return np.vstack([corners, corners[np.array(edges)].sum(axis=1) // 2])


def box(nx, ny, nz, kind="hexahedron20"):
    """A box of cubes with sides of 2, so that every node has whole coordinates."""
    shapes = {
        "hexahedron": [CORNERS],
        "hexahedron20": [with_midsides(CORNERS, EDGES)],
        "tetra10": [with_midsides(CORNERS[list(tet)], TET_EDGES) for tet in TETS],
    }[kind]
    origins = 2 * np.array(list(itertools.product(range(nx), range(ny), range(nz))))
    positions = origins[:, None, None] + np.array(shapes)
    points, cells = np.unique(positions.reshape(-1, 3), axis=0, return_inverse=True)
    return meshio.Mesh(points.astype(float), [(kind, cells.reshape(-1, len(shapes[0])))])
