"""Join the pieces of a VTK data set into one meshio mesh, with arrays to match."""

from functools import partial
from pathlib import Path
from typing import Any

import meshio
import numpy as np
import pyvista as pv
from numpy.typing import NDArray

from femfatigue_readers.formats.vtk.cell_types import translate_cell
from femfatigue_readers.formats.vtk.files import Pieces
from femfatigue_readers.named_arrays import Array, Place, average_to_points, damaged
from femfatigue_readers.named_arrays.numbers import material_numbers, node_numbers, whole_numbers
from femfatigue_readers.notes import Note
from femfatigue_readers.results import IndexArray

_GHOST = "vtkGhostType"
_POLY_VERTEX = 2
_SAME_VALUE = 1e-3


class Model:
    """The mesh of the first step. Pieces share a point by its number, or else by its position."""

    def __init__(self, path: Path, pieces: Pieces) -> None:
        if not pieces:
            raise damaged(path, "it holds no points")
        self._path, self._pieces = path, pieces
        self.notes: list[Note] = []
        points = np.concatenate([np.asarray(piece.points, np.float64) for piece in pieces])
        self._point_of = _join(pieces, points)
        self._ghost = _ghosts([piece.point_data for piece in pieces], [p.n_points for p in pieces])
        self._rows: list[IndexArray] = []
        cells = self._cells()
        self._drop_loose_ghosts(cells)
        by_rank = np.lexsort((self._ghost, self._point_of))
        by_rank = by_rank[self._point_of[by_rank] >= 0]
        self._first = by_rank[np.unique(self._point_of[by_rank], return_index=True)[1]]
        self.mesh = meshio.Mesh(points[self._first], cells)
        if copies := self._ghost[self._first].sum():
            text = (
                f"{copies} nodes are ghost points that could not be joined to a real point. Check "
                "that no piece is missing. Where bodies touch, VTK may give ghost points wrong "
                "values."
            )
            self.notes.append(Note.warning("ghost_points", text, path.name))
        materials = material_numbers(_common([piece.cell_data for piece in pieces]))
        if materials is not None and self._rows:
            self.mesh.cell_data["material"] = [materials[rows] for rows in self._rows]

    def is_mesh_of(self, pieces: Pieces) -> bool:
        """Whether cells and node numbers are the same. Some solvers write the points displaced."""
        return len(pieces) == len(self._pieces) and all(map(_is_alike, pieces, self._pieces))

    def arrays(self, pieces: Pieces) -> list[Array]:
        """The numeric arrays of one step; NaN in a piece that lacks one."""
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
                    load = partial(self._load, name, width, place, pieces, sizes)
                    arrays.append(Array(name, width, load, place, labels))
        return arrays

    def _load(
        self, name: str, width: int, place: Place, pieces: Pieces, sizes: list[int]
    ) -> NDArray[Any]:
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
            blocks = [(c, values[r]) for c, r in zip(self.mesh.cells, self._rows, strict=True)]
            return average_to_points(len(self._first), blocks)
        joined: NDArray[Any] = values[self._first]
        if len(joined) == len(values) or values.dtype.kind != "f":
            return joined
        owned = ~self._ghost
        owned[self._first] = True
        difference = np.abs(joined[self._point_of] - values)[owned]
        if (difference > _SAME_VALUE * np.fmax.reduce(np.abs(joined), axis=None)).any():
            text = (
                f'The pieces disagree on "{name}" at shared points, so the values have been '
                "averaged there."
            )
            self.notes.append(Note.warning("pieces_disagree", text, self._path.name))
        copies = meshio.CellBlock("vertex", self._point_of[owned, np.newaxis])
        return average_to_points(len(joined), [(copies, values[owned])])

    def _drop_loose_ghosts(self, cells: list[meshio.CellBlock]) -> None:
        """Map to -1 the ghost points that joined no real one and that only ghost cells use."""
        if self._ghost.any():
            kept = np.zeros(self._point_of.max() + 1, np.bool_)
            for used in (self._point_of[~self._ghost], *(block.data for block in cells)):
                kept[used] = True
            renumbered = np.where(kept, np.cumsum(kept) - 1, -1)
            self._point_of = renumbered[self._point_of]
            for block in cells:
                block.data = renumbered[block.data]

    def _cells(self) -> list[meshio.CellBlock]:
        pieces = self._pieces
        offsets = np.cumsum([0, *(piece.n_points for piece in pieces)])
        nodes, sizes = [], []
        for piece, offset in zip(pieces, offsets, strict=False):
            if not piece.n_cells:
                continue
            own = np.asarray(piece.cell_connectivity, np.int64)
            if own.size and not 0 <= own.min() <= own.max() < piece.n_points:
                raise damaged(self._path, "a cell uses a point that is not listed")
            nodes.append(self._point_of[own + offset])
            sizes.append(np.diff(pv.convert_array(piece.GetCells().GetOffsetsArray())))
        if not nodes:
            return []
        connectivity, size = np.concatenate(nodes), np.concatenate(sizes)
        starts = np.cumsum(size) - size
        kind = np.concatenate([p.celltypes for p in pieces if p.n_cells]).astype(np.int64)
        kind[_ghosts([p.cell_data for p in pieces], [p.n_cells for p in pieces])] = 0
        blocks = []
        for code in sorted(set(np.unique(kind).tolist()) - {0, _POLY_VERTEX}):
            for count in np.unique(size[kind == code]):
                rows = np.flatnonzero((kind == code) & (size == count))
                example = partial(self._get_cell, int(rows[0]))
                name, order = translate_cell(self._path, code, int(count), example)
                self._rows.append(np.repeat(rows, len(order)))
                cells = connectivity[starts[rows, None, None] + order].reshape(-1, order.shape[1])
                blocks.append(meshio.CellBlock(name, cells))
        return blocks

    def _get_cell(self, row: int) -> Any:
        """Return the `vtkCell` at a row of all the pieces' cells."""
        ends = np.cumsum([piece.n_cells for piece in self._pieces])
        index = int(ends.searchsorted(row, "right"))
        return self._pieces[index].GetCell(row - int(ends[index]) + self._pieces[index].n_cells)


def _is_alike(a: pv.UnstructuredGrid, b: pv.UnstructuredGrid) -> bool:
    if a.n_points != b.n_points or not np.array_equal(a.cell_connectivity, b.cell_connectivity):
        return False
    first, second = (node_numbers(_common([piece.point_data])) for piece in (a, b))
    return first is None or second is None or np.array_equal(first, second)


def _join(pieces: Pieces, points: NDArray[np.float64]) -> IndexArray:
    """The joined point for each point of the pieces, numbered in order of first appearance."""
    if len(pieces) == 1 and _GHOST not in pieces[0].point_data:
        return np.arange(len(points))
    arrays = _common([piece.point_data for piece in pieces])
    numbers = node_numbers(arrays)
    if numbers is None:
        numbers = whole_numbers(arrays, ("globalids", "globalpointids", "vtkoriginalpointids"))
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


def _common(tables: list[Any]) -> dict[str, NDArray[Any]]:
    """The numeric scalar arrays that all pieces have, end to end."""
    return {
        name: np.concatenate([table[name] for table in tables])
        for name in tables[0]
        if all(name in t and t[name].ndim == 1 and t[name].dtype.kind in "iuf" for t in tables)
    }


def _ghosts(tables: list[Any], sizes: list[int]) -> NDArray[np.bool_]:
    """True for the copies of another piece's points or cells."""
    flags = [
        np.asarray(table[_GHOST]) & 1 if _GHOST in table else np.zeros(size)
        for table, size in zip(tables, sizes, strict=True)
    ]
    return np.concatenate(flags).astype(np.bool_)
