"""Small crankshaft meshes: a pattern of triangles across the axis, extruded in layers.

Lengths are in mm. The shaft lies on the x axis, with its nose at x = 0 and its flywheel at the far
end. A throw at 0° points to +y, and a throw at 90° points to +z.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import Delaunay

from femfatigue_readers.mesh.midside import EDGES

CRANK_RADIUS, PIN_RADIUS, JOURNAL_RADIUS, BORE_RADIUS = 40.0, 16.0, 20.0, 8.0
NOSE, JOURNAL, WEB, PIN = 20.0, 24.0, 18.0, 28.0
PITCH = JOURNAL + 2 * WEB + PIN
ELEMENTS = {
    "C3D4": "tetra",
    "C3D6": "wedge",
    "C3D8": "hexahedron",
    "C3D8I": "hexahedron",
    "C3D8R": "hexahedron",
    "C3D10": "tetra10",
    "C3D15": "wedge15",
    "C3D20": "hexahedron20",
    "C3D20R": "hexahedron20",
}

# The cells that fill one prism. A node is three area coordinates and a height.
_CORNER = np.eye(3)
_PRISM = np.array([[*corner, height] for height in (0, 1) for corner in _CORNER])
_QUADS = [
    [a, (a + b) / 2, (a + b + c) / 3, (a + c) / 2]
    for a, b, c in (np.roll(_CORNER, -k, axis=0) for k in range(3))
]
_SPLITS = {
    "tetra": _PRISM[[[0, 1, 2, 3], [1, 2, 3, 4], [2, 3, 4, 5]]],
    "wedge": _PRISM[None],
    "hexahedron": np.array([[[*at, h] for h in (0, 1) for at in quad] for quad in _QUADS]),
}
_MIRRORED = {
    "tetra": [0, 2, 1, 3],
    "wedge": [0, 2, 1, 3, 5, 4],
    "hexahedron": [0, 3, 2, 1, 4, 7, 6, 5],
}


@dataclass(frozen=True)
class Crank:
    """The shape and the elements of a crankshaft."""

    throws_deg: tuple = (0,)
    """The direction of each throw, in multiples of 30°."""
    element: str = "C3D15"
    web: str = "plain"
    """One of "plain", "counterweight" and "disc"."""
    hollow_pins: bool = False
    layers: int = 2
    """The number of elements along each web, pin and journal."""

    @property
    def journal_centres(self):
        return [NOSE + JOURNAL / 2 + k * PITCH for k in range(len(self.throws_deg) + 1)]

    @property
    def pin_centres(self):
        return [
            np.array([x + PITCH / 2, CRANK_RADIUS * np.cos(angle), CRANK_RADIUS * np.sin(angle)])
            for x, angle in zip(self.journal_centres, np.radians(self.throws_deg), strict=False)
        ]


def _list_arc(centre, radius, degrees=range(0, 360, 30)):
    return centre + radius * np.exp(1j * np.radians(list(degrees)))


def _build_pattern(crank):
    """The six-node triangles, as y + iz, of the journal, the pin and the web of a throw at 0°."""
    outline = {
        "plain": [_list_arc(0, 30, range(75, 300, 30))],
        "counterweight": [_list_arc(0, 32, (75, 285)), _list_arc(0, 75, range(105, 270, 30))],
        "disc": [_list_arc(0, 66, range(0, 360, 20)), _list_arc(0, 38, range(60, 330, 40))],
    }[crank.web]
    if crank.web != "disc":
        outline.append(_list_arc(CRANK_RADIUS, 25, range(-75, 90, 30)))
    circles = [(0, JOURNAL_RADIUS), (CRANK_RADIUS, PIN_RADIUS)]
    inside = _list_arc(CRANK_RADIUS, BORE_RADIUS, range(15, 360, 30))
    points = [[0, CRANK_RADIUS], *outline, *(_list_arc(*circle) for circle in circles)]
    points = np.concatenate(points + [inside] * crank.hollow_pins)
    corners = points[np.sort(Delaunay(np.c_[points.real, points.imag]).simplices)]
    following = np.roll(corners, -1, axis=1)
    middles = (corners + following) / 2
    for centre, radius in circles:
        ends = np.isclose(abs(np.array([corners, following]) - centre), radius).all(axis=0)
        middles[ends] = centre + radius * (middles[ends] - centre) / abs(middles[ends] - centre)
    triangles, centres = np.c_[corners, middles], corners.mean(axis=1)
    is_solid = abs(centres - CRANK_RADIUS) > 0.8 * BORE_RADIUS * crank.hollow_pins
    journal, pin = (abs(centres - centre) < 0.95 * radius for centre, radius in circles)
    return triangles[journal], triangles[pin & is_solid], triangles[is_solid]


def _extrude(kind, triangles, start, length, layers):
    """The (cells, nodes, 3) coordinates of the cells that fill these triangles' prisms."""
    family = kind.rstrip("0123456789")

    def place(corners):
        middles = [corners[:, edge].mean(axis=1, keepdims=True) for edge in EDGES.get(kind, ())]
        nodes = np.concatenate([corners, *middles], axis=1)
        area = nodes[..., :3]
        weights = np.concatenate([area * (2 * area - 1), 4 * area * np.roll(area, -1, 2)], axis=2)
        across = np.einsum("tk,cnk->tcn", triangles, weights)
        along = start + (np.arange(layers)[:, None, None, None] + nodes[..., 3]) * length / layers
        points = np.stack(np.broadcast_arrays(along, across.real, across.imag), axis=-1)
        return points.reshape(-1, *points.shape[-2:])

    cells, mirrored = place(_SPLITS[family]), place(_SPLITS[family][:, _MIRRORED[family]])
    edges = cells[:, [1, 3, 4] if family == "hexahedron" else [1, 2, 3]] - cells[:, :1]
    return np.where(np.linalg.det(edges)[:, None, None] > 0, cells, mirrored)


def build_crank_mesh(crank):
    """The (points, 3) coordinates, and the (cells, nodes) point indices in CalculiX's order."""
    journal, pin, web = _build_pattern(crank)
    pieces = [(journal, NOSE), (journal, JOURNAL)]
    for turn in np.exp(1j * np.radians(crank.throws_deg)):
        pieces += [(web * turn, WEB), (pin * turn, PIN), (web * turn, WEB), (journal, JOURNAL)]
    pieces.append((journal, NOSE))
    start, parts = 0.0, []
    for triangles, length in pieces:
        parts.append(_extrude(ELEMENTS[crank.element], triangles, start, length, crank.layers))
        start += length
    nodes = np.concatenate(parts)
    keys = np.floor(nodes.reshape(-1, 3) * 1000 + 0.4321)
    _, first, cells = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return nodes.reshape(-1, 3)[first], cells.reshape(len(nodes), -1)
