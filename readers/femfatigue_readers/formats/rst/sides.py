"""Ansys does not average across materials, so a node has one side for each that meets there."""

import meshio
import numpy as np

from femfatigue_readers.formats.rst.elements import Solids
from femfatigue_readers.mesh.midside import midside_nodes
from femfatigue_readers.results import IndexArray


class Sides:
    """Side p is one material at point p; the other sides of shared points follow those.

    Attributes:
        points: (sides,) the point of each side.
        materials: (sides,) its material, or -1 where no solid touches.
        shared: The sides of the points that have several.
        corners: For each group of solids, (elements, 8) the side at each place in a record of
            stresses; -1 for an unused or repeated place.
        midside: As from `midside_nodes`, in sides.
    """

    def __init__(self, count: int, solids: list[Solids], points: list[IndexArray]) -> None:
        groups = list(zip(solids, points, strict=True))
        own = np.full(count + 1, -1, np.int64)  # the last entry takes the absent nodes
        for group, cells in groups:
            own[cells] = group.materials[:, np.newaxis]
        others, keys = [], []
        for group, cells in groups:
            other = np.nonzero((own[cells] != group.materials[:, np.newaxis]) & (cells >= 0))
            others.append(other)
            keys.append(group.materials[other[0]].astype(np.int64) * count + cells[other])
        extra = np.unique(np.concatenate(keys))
        self.points = np.concatenate([np.arange(count), extra % count])
        self.materials = np.concatenate([own[:count], extra // count])
        self.shared = np.concatenate([np.unique(extra % count), count + np.arange(len(extra))])

        self.corners: list[IndexArray] = []
        blocks = []
        for (group, cells), other, key in zip(groups, others, keys, strict=True):
            sides = cells.copy()
            sides[other] = count + np.searchsorted(extra, key)
            self.corners.append(_corners(group, sides))
            if sides.shape[1] > len(group.shape.corners):
                # An absent midside node becomes the side after the last, and is dropped below.
                sides[sides < 0] = len(self.points)
                blocks.append(meshio.CellBlock(group.shape.quadratic, sides))
        midside = midside_nodes(blocks)
        self.midside = midside[midside[:, 0] < len(self.points)]


def _corners(group: Solids, sides: IndexArray) -> IndexArray:
    corners = np.full((len(sides), 8), -1, np.int64)
    for column, place in enumerate(group.shape.corners):
        repeated = (sides[:, :column] == sides[:, column, np.newaxis]).any(axis=1)
        corners[:, place] = np.where(repeated, -1, sides[:, column])
    return corners
