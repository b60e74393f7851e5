"""Describe the arrays of a file without loading them, and average cell values to the points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import meshio
import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.notes import Note
from femfatigue_readers.results import COMPONENTS, Float64Array


class Place(IntEnum):
    """Says where the file holds an array's values. A lower number is a better source of stress."""

    NODES = 0
    CELL_NODES = 1
    GAUSS_POINTS = 2
    CELLS = 3


@dataclass(frozen=True)
class Array:
    """A named array of a file, whose values are loaded on demand.

    Attributes:
        name: The array's name in the file.
        width: The number of components.
        load: A function that gives (points, width) values. Cell values are averaged to the points.
        place: Where the file holds the values.
        components: The file's names for the components, if any.
        order: The format's order of six unnamed components, or None if the format has no order.
        unit: The unit that the file states, if any.
        on_shells: Whether surface elements are shells even if the mesh is plane.
        may_be_diluted: False if the solver is known to leave beams and springs out of its nodal
            averages.
        caution: A warning to give if the array is read as stress.
    """

    name: str
    width: int
    load: Callable[[], NDArray[Any]]
    place: Place = Place.NODES
    components: tuple[str, ...] = ()
    order: tuple[str, ...] | None = COMPONENTS
    unit: str | None = None
    on_shells: bool = False
    may_be_diluted: bool = True
    caution: Note | None = None


@dataclass(frozen=True)
class Step:
    """Holds the arrays of one time step, and the time and name that the step's case gets."""

    arrays: Sequence[Array]
    time: float | None = None
    name: str | None = None


def average_to_points(
    count: int, blocks: Sequence[tuple[meshio.CellBlock, NDArray[Any]]]
) -> Float64Array:
    """Average cell values to the points.

    Only the cells of the highest dimension count, because the faces and edges that carry boundary
    conditions are usually filled with zeros.

    Args:
        count: The number of points in the mesh.
        blocks: Each cell block with its values, (cells, width) or (cells, nodes, width).

    Returns:
        (count, width) the mean over the cells at each point, NaN where no cell has a value.
    """
    width = blocks[0][1].shape[-1]
    total, weight = np.zeros((count, width)), np.zeros((count, 1))
    dimension = max(cells.dim for cells, _ in blocks)
    for cells, values in blocks:
        if cells.dim < dimension:
            continue
        at_nodes = np.broadcast_to(
            values.reshape(len(cells), -1, width), (*cells.data.shape, width)
        )
        known = ~np.isnan(at_nodes).any(axis=2)
        for node in range(1, cells.data.shape[1]):  # a collapsed cell repeats a node
            known[:, node] &= (cells.data[:, :node] != cells.data[:, [node]]).all(axis=1)
        points = cells.data[known]
        weight[:, 0] += np.bincount(points, minlength=count)
        for column in range(width):
            total[:, column] += np.bincount(points, at_nodes[..., column][known], count)
    return np.divide(total, weight, out=np.full_like(total, np.nan), where=weight > 0)
