"""The arrays of a file, described without loading them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import meshio
import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.notes import Note
from femfatigue_readers.results import COMPONENTS, FloatArray


class Place(IntEnum):
    """Where the file holds an array's values, best first."""

    NODES = 0
    CELL_NODES = 1
    GAUSS_POINTS = 2
    CELLS = 3


@dataclass(frozen=True)
class Array:
    """A named array. `load` gives (points, width), averaged to the points if it lies on cells.

    `components` are the file's own labels. `order` is the format's convention for six unlabelled
    components, or None if it has none. `on_shells` says that surface elements are shells even if
    the mesh is plane. `may_be_diluted` is False if the solver is known to leave beams and springs
    out of its nodal averages. `caution` is a note for the user if the array is read as stress.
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
    """The arrays of one time step, and the name that the step's case gets."""

    arrays: Sequence[Array]
    time: float | None = None
    name: str | None = None


def average_to_points(
    count: int, blocks: Sequence[tuple[meshio.CellBlock, NDArray[Any]]]
) -> FloatArray:
    """(count, width) the mean over the cells at each point; NaN where none has a value.

    Values are (cells, width) or (cells, nodes, width). Only cells of the highest dimension count,
    because the faces and edges that carry boundary conditions are usually filled with zeros.
    """
    width = blocks[0][1].shape[-1]
    total, weight = np.zeros((count, width)), np.zeros((count, 1))
    dimension = max(cells.dim for cells, _ in blocks)
    for cells, values in blocks:
        if cells.dim < dimension:
            continue
        spread = np.broadcast_to(values.reshape(len(cells), -1, width), (*cells.data.shape, width))
        known = ~np.isnan(spread).any(axis=2)
        for node in range(1, cells.data.shape[1]):  # a collapsed cell repeats a node
            known[:, node] &= (cells.data[:, :node] != cells.data[:, [node]]).all(axis=1)
        points = cells.data[known]
        weight[:, 0] += np.bincount(points, minlength=count)
        for column in range(width):
            total[:, column] += np.bincount(points, spread[..., column][known], count)
    return np.divide(total, weight, out=np.full_like(total, np.nan), where=weight > 0)
