"""Straight-edged unit cells, with the node order of VTK's documentation."""

import numpy as np

CORNERS = {
    "tetra": [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)],
    "wedge": [(x, y, z) for z in (0, 1) for x, y in [(0, 0), (1, 0), (0, 1)]],
    "hexahedron": [(x, y, z) for z in (0, 1) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]],
    "triangle": [(0, 0, 0), (1, 0, 0), (0, 1, 0)],
    "quad": [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)],
    "line": [(0, 0, 0), (1, 0, 0)],
}
EDGES = {
    "tetra10": "01 12 20 03 13 23",
    "wedge15": "01 12 20 34 45 53 03 14 25",
    "hexahedron20": "01 12 23 30 45 56 67 74 04 15 26 37",
    "triangle6": "01 12 20",
    "quad8": "01 12 23 30",
    "line3": "01",
}


def edges(cell_type):
    """(midside nodes, 2) the corners that each midside node lies between."""
    pairs = [[int(a), int(b)] for a, b in EDGES.get(cell_type, "").split()]
    return np.array(pairs, int).reshape(-1, 2)


def unit_cell(cell_type):
    corners = np.array(CORNERS[cell_type.rstrip("0123456789")], float)
    return np.vstack([corners, corners[edges(cell_type)].mean(axis=1)])


def assert_not_twisted(mesh):
    """Each midside node is nearer the middle of its own edge than of any other in its cell."""
    for block in mesh.cells:
        if block.type in EDGES:
            points, ends = mesh.points[block.data], edges(block.type)
            middles, nodes = points[:, ends].mean(axis=2), points[:, -len(ends) :]
            distance = np.linalg.norm(nodes[:, :, None] - middles[:, None], axis=3)
            assert (distance.argmin(axis=2) == np.arange(len(ends))).all(), block.type
            length = np.linalg.norm(points[:, ends[:, 0]] - points[:, ends[:, 1]], axis=2)
            assert (distance.min(axis=2) < 0.25 * length).all(), block.type
