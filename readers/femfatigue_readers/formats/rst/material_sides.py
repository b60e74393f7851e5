"""Keeps apart the stresses of the materials that meet at a node.

Ansys does not average stresses across materials. A node therefore has one side, with a separate
stress, for each material that touches the node.
"""

import meshio
import numpy as np

from femfatigue_readers.formats.rst.elements import SolidGroup
from femfatigue_readers.mesh.midside import find_midside_nodes
from femfatigue_readers.results import IndexArray


class MaterialSides:
    """Numbers the sides of all the points.

    Side p belongs to point p. The further sides of the points between materials come after the last
    point.

    Args:
        point_count: The number of points.
        solids: The groups of solid elements.
        points: For each group, (elements, nodes) point indices, with -1 for an absent node.

    Attributes:
        points: (sides,) the point of each side.
        materials: (sides,) the material of each side, or -1 where no solid touches the point.
        shared: All the sides of the points that lie between materials.
        corners: For each group, (elements, 8) the side at each position in a record of stresses, or
            -1 if the position is unused or repeats a node.
        midside: (midside nodes, 3) the side of each midside node, and the sides of its two corners.
    """

    def __init__(
        self, point_count: int, solids: list[SolidGroup], points: list[IndexArray]
    ) -> None:
        groups = list(zip(solids, points, strict=True))
        # The last entry receives the absent nodes, whose index is -1.
        first_material = np.full(point_count + 1, -1, np.int64)
        for group, cells in groups:
            first_material[cells] = group.materials[:, np.newaxis]
        others, keys = [], []
        for group, cells in groups:
            other = np.nonzero(
                (first_material[cells] != group.materials[:, np.newaxis]) & (cells >= 0)
            )
            others.append(other)
            keys.append(group.materials[other[0]].astype(np.int64) * point_count + cells[other])
        further_sides = np.unique(np.concatenate(keys))
        self.points = np.concatenate([np.arange(point_count), further_sides % point_count])
        self.materials = np.concatenate(
            [first_material[:point_count], further_sides // point_count]
        )
        self.shared = np.concatenate(
            [np.unique(further_sides % point_count), point_count + np.arange(len(further_sides))]
        )

        self.corners: list[IndexArray] = []
        blocks = []
        for (group, cells), other, key in zip(groups, others, keys, strict=True):
            sides = cells.copy()
            sides[other] = point_count + np.searchsorted(further_sides, key)
            self.corners.append(_order_corners(group, sides))
            if sides.shape[1] > len(group.shape.corners):
                # An absent midside node becomes the side after the last, and is dropped below.
                sides[sides < 0] = len(self.points)
                blocks.append(meshio.CellBlock(group.shape.quadratic, sides))
        midside = find_midside_nodes(blocks)
        self.midside = midside[midside[:, 0] < len(self.points)]


def _order_corners(group: SolidGroup, sides: IndexArray) -> IndexArray:
    """Return (elements, 8) the sides of the corners, in the order of a record of stresses."""
    corners = np.full((len(sides), 8), -1, np.int64)
    for column, place in enumerate(group.shape.corners):
        repeated = (sides[:, :column] == sides[:, column, np.newaxis]).any(axis=1)
        corners[:, place] = np.where(repeated, -1, sides[:, column])
    return corners
