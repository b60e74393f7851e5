"""Joins the pieces of a VTK data set into one meshio mesh, and their arrays likewise.

A ghost is a copy of a point or cell of another piece, which a parallel program keeps.
"""

from functools import partial
from pathlib import Path
from typing import Any

import meshio
import numpy as np
import pyvista as pv
from numpy.typing import NDArray

from femfatigue_readers.formats.vtk.cell_types import translate_cell
from femfatigue_readers.formats.vtk.files import Pieces
from femfatigue_readers.named_arrays import Array, Place, average_to_points, make_damage_error
from femfatigue_readers.named_arrays.numbers import (
    find_material_numbers,
    find_node_numbers,
    find_whole_numbers,
)
from femfatigue_readers.notes import Note
from femfatigue_readers.results import IndexArray

_GHOST = "vtkGhostType"
_POLY_VERTEX = 2
_VALUE_TOLERANCE = 1e-3


class JoinedMesh:
    """The mesh of the first step, with all its pieces joined.

    Points of different pieces are joined if they have the same position and, where the file has
    node numbers, the same number.

    Args:
        path: The file, for messages.
        pieces: The pieces of the first step.

    Attributes:
        mesh: The joined mesh.
        notes: The warnings about the pieces. Loading an array may add a warning.
    """

    def __init__(self, path: Path, pieces: Pieces) -> None:
        if not pieces:
            raise make_damage_error(path, "it holds no points")
        self._path, self._pieces = path, pieces
        self.notes: list[Note] = []
        points = np.concatenate([np.asarray(piece.points, np.float64) for piece in pieces])
        self._joined_index = _join_points(pieces, points)
        self._is_ghost = _mark_ghosts(
            [piece.point_data for piece in pieces], [p.n_points for p in pieces]
        )
        self._cell_rows: list[IndexArray] = []
        cells = self._build_cells()
        self._drop_loose_ghosts(cells)
        by_rank = np.lexsort((self._is_ghost, self._joined_index))
        by_rank = by_rank[self._joined_index[by_rank] >= 0]
        self._first_copy = by_rank[np.unique(self._joined_index[by_rank], return_index=True)[1]]
        self.mesh = meshio.Mesh(points[self._first_copy], cells)
        if copies := self._is_ghost[self._first_copy].sum():
            text = (
                f"{copies} nodes are ghost points that could not be joined to a real point. Check "
                "that no piece is missing. Where bodies touch, VTK may give ghost points wrong "
                "values."
            )
            self.notes.append(Note.warning("ghost_points", text, path.name))
        materials = find_material_numbers(
            _gather_common_arrays([piece.cell_data for piece in pieces])
        )
        if materials is not None and self._cell_rows:
            self.mesh.cell_data["material"] = [materials[rows] for rows in self._cell_rows]

    def has_same_mesh(self, pieces: Pieces) -> bool:
        """Tell whether another step has the same cells and node numbers.

        Positions are not compared, because some solvers write the points displaced.
        """
        return len(pieces) == len(self._pieces) and all(map(_has_same_cells, pieces, self._pieces))

    def list_arrays(self, pieces: Pieces) -> list[Array]:
        """Describe the numeric arrays of one step. An array is NaN in a piece that lacks it."""
        arrays = []
        for place, tables, sizes in (
            (Place.NODES, [p.GetPointData() for p in pieces], [p.n_points for p in pieces]),
            (Place.CELLS, [p.GetCellData() for p in pieces], [p.n_cells for p in pieces]),
        ):
            found = [t.GetArray(i) for t in tables for i in range(t.GetNumberOfArrays())]
            for name, array in {a.GetName(): a for a in found if a is not None}.items():
                if name and name != _GHOST and array.GetDataTypeAsString() != "bit":
                    width = array.GetNumberOfComponents()
                    labels = tuple(array.GetComponentName(i) or "" for i in range(width))
                    load = partial(self._load_array, name, width, place, pieces, sizes)
                    arrays.append(Array(name, width, load, place, labels))
        return arrays

    def _load_array(
        self, name: str, width: int, place: Place, pieces: Pieces, sizes: list[int]
    ) -> NDArray[Any]:
        """Return (points, width) an array's values on the joined mesh.

        Cell values are averaged to the nodes, and so are the copies of a point that pieces share.
        """
        tables = [p.point_data if place == Place.NODES else p.cell_data for p in pieces]
        values = np.concatenate(
            [
                np.asarray(table[name]).reshape(size, width)
                if name in table
                else np.full((size, width), np.nan)
                for table, size in zip(tables, sizes, strict=True)
            ]
        )
        if place == Place.CELLS:
            blocks = [(c, values[r]) for c, r in zip(self.mesh.cells, self._cell_rows, strict=True)]
            return average_to_points(len(self._first_copy), blocks)
        joined: NDArray[Any] = values[self._first_copy]
        if len(joined) == len(values) or values.dtype.kind != "f":
            return joined
        owned = ~self._is_ghost
        owned[self._first_copy] = True
        difference = np.abs(joined[self._joined_index] - values)[owned]
        if (difference > _VALUE_TOLERANCE * np.fmax.reduce(np.abs(joined), axis=None)).any():
            text = (
                f'The pieces disagree on "{name}" at shared points, so the values have been '
                "averaged there."
            )
            self.notes.append(Note.warning("pieces_disagree", text, self._path.name))
        copies = meshio.CellBlock("vertex", self._joined_index[owned, np.newaxis])
        return average_to_points(len(joined), [(copies, values[owned])])

    def _drop_loose_ghosts(self, cells: list[meshio.CellBlock]) -> None:
        """Drop the ghost points that were joined to no real point and that only ghost cells use."""
        if self._is_ghost.any():
            kept = np.zeros(self._joined_index.max() + 1, np.bool_)
            for used in (self._joined_index[~self._is_ghost], *(block.data for block in cells)):
                kept[used] = True
            renumbered = np.where(kept, np.cumsum(kept) - 1, -1)
            self._joined_index = renumbered[self._joined_index]
            for block in cells:
                block.data = renumbered[block.data]

    def _build_cells(self) -> list[meshio.CellBlock]:
        """Return the real cells of all the pieces, in blocks of one type, on the joined points."""
        pieces = self._pieces
        offsets = np.cumsum([0, *(piece.n_points for piece in pieces)])
        nodes, sizes = [], []
        for piece, offset in zip(pieces, offsets, strict=False):
            if not piece.n_cells:
                continue
            piece_nodes = np.asarray(piece.cell_connectivity, np.int64)
            if (
                piece_nodes.size
                and not 0 <= piece_nodes.min() <= piece_nodes.max() < piece.n_points
            ):
                raise make_damage_error(self._path, "a cell uses a point that is not listed")
            nodes.append(self._joined_index[piece_nodes + offset])
            sizes.append(np.diff(pv.convert_array(piece.GetCells().GetOffsetsArray())))
        if not nodes:
            return []
        connectivity, size = np.concatenate(nodes), np.concatenate(sizes)
        starts = np.cumsum(size) - size
        kind = np.concatenate([p.celltypes for p in pieces if p.n_cells]).astype(np.int64)
        kind[_mark_ghosts([p.cell_data for p in pieces], [p.n_cells for p in pieces])] = 0
        blocks = []
        for code in sorted(set(np.unique(kind).tolist()) - {0, _POLY_VERTEX}):
            for count in np.unique(size[kind == code]):
                rows = np.flatnonzero((kind == code) & (size == count))
                example = partial(self._get_cell, int(rows[0]))
                name, order = translate_cell(self._path, code, int(count), example)
                self._cell_rows.append(np.repeat(rows, len(order)))
                cells = connectivity[starts[rows, None, None] + order].reshape(-1, order.shape[1])
                blocks.append(meshio.CellBlock(name, cells))
        return blocks

    def _get_cell(self, row: int) -> Any:
        """Return the `vtkCell` at a row of all the pieces' cells."""
        ends = np.cumsum([piece.n_cells for piece in self._pieces])
        index = int(ends.searchsorted(row, "right"))
        return self._pieces[index].GetCell(row - int(ends[index]) + self._pieces[index].n_cells)


def _has_same_cells(a: pv.UnstructuredGrid, b: pv.UnstructuredGrid) -> bool:
    """Tell whether two pieces have the same cells and, if both have any, the same node numbers."""
    if a.n_points != b.n_points or not np.array_equal(a.cell_connectivity, b.cell_connectivity):
        return False
    first, second = (
        find_node_numbers(_gather_common_arrays([piece.point_data])) for piece in (a, b)
    )
    return first is None or second is None or np.array_equal(first, second)


def _join_points(pieces: Pieces, points: NDArray[np.float64]) -> IndexArray:
    """Return each point's index in the joined mesh, which is in order of first appearance."""
    if len(pieces) == 1 and _GHOST not in pieces[0].point_data:
        return np.arange(len(points))
    arrays = _gather_common_arrays([piece.point_data for piece in pieces])
    numbers = find_node_numbers(arrays)
    if numbers is None:
        numbers = find_whole_numbers(arrays, ("globalids", "globalpointids", "vtkoriginalpointids"))
    if numbers is None:
        # Points that coincide within one piece are the two sides of a contact or a crack.
        _, place = np.unique(points + 0.0, axis=0, return_inverse=True)
        piece = np.repeat(np.arange(len(pieces)), [piece.n_points for piece in pieces])
        pairs, counts = np.unique(place * len(pieces) + piece, return_counts=True)
        apart = np.isin(place, pairs[counts > 1] // len(pieces))
        numbers = np.where(apart, np.arange(len(points)), -1)
    keys = np.column_stack([points + 0.0, numbers])
    _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    joined: IndexArray = np.argsort(np.argsort(first))[group]
    return joined


def _gather_common_arrays(tables: list[Any]) -> dict[str, NDArray[Any]]:
    """Return the numeric scalar arrays that all the pieces have, each joined into one array."""
    return {
        name: np.concatenate([table[name] for table in tables])
        for name in tables[0]
        if all(name in t and t[name].ndim == 1 and t[name].dtype.kind in "iuf" for t in tables)
    }


def _mark_ghosts(tables: list[Any], sizes: list[int]) -> NDArray[np.bool_]:
    """Return True for each point or cell of the pieces that is a ghost."""
    flags = [
        np.asarray(table[_GHOST]) & 1 if _GHOST in table else np.zeros(size)
        for table, size in zip(tables, sizes, strict=True)
    ]
    return np.concatenate(flags).astype(np.bool_)
