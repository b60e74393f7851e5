"""Stresses of an .frd file, a block of nodes at a time.

A binary block is a table of fixed-size rows, read in place. An ASCII block is parsed once, on
first use, into such a table in a scratch file. So memory never grows with the number of cases.
"""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.frd.blocks import FLOAT64, Block, row_type, rows
from femfatigue_readers.formats.frd.index import ResultBlock
from femfatigue_readers.formats.frd.mesh import Model, refuse_unknown_node
from femfatigue_readers.io.files import ByteFile, scratch_file
from femfatigue_readers.mesh.materials import points_of_material
from femfatigue_readers.results import FloatArray, IndexArray

_COMPONENTS = ["SXX", "SYY", "SZZ", "SXY", "SYZ", "SZX"]
_SYNONYMS = {"SXZ": "SZX", "SYX": "SXY", "SZY": "SYZ"}
_ROWS_PER_READ = 1 << 16


@dataclass
class _Table:
    """A case's rows. `row_of_point` is unset for as long as row i has proved to be point i."""

    file: ByteFile
    block: Block
    row_of_point: NDArray[np.int32] | None = None

    def __len__(self) -> int:
        return (self.block.stop - self.block.start) // self.dtype.itemsize

    @property
    def dtype(self) -> np.dtype[np.void]:
        return row_type(self.block.encoding, 6)

    def take(self, wanted: IndexArray) -> NDArray[np.void]:
        """Those rows, reading little more than the stretches that hold them."""
        if (wanted[1:] == wanted[:-1] + 1).all():
            return self._stretch(wanted[0], wanted[-1])
        taken = np.empty(len(wanted), self.dtype)
        order = np.argsort(wanted, kind="stable")
        breaks = np.flatnonzero(np.diff(wanted[order] // _ROWS_PER_READ)) + 1
        for places in np.split(order, breaks):
            near = wanted[places]
            taken[places] = self._stretch(near[0], near[-1]).take(near - near[0])
        return taken

    def _stretch(self, first: int, last: int) -> NDArray[np.void]:
        dtype = self.dtype
        start = self.block.start + int(first) * dtype.itemsize
        return np.frombuffer(self.file.read(start, int(last - first + 1) * dtype.itemsize), dtype)


class FrdStress:
    """The `StressSource` of an .frd file."""

    def __init__(self, file: ByteFile, model: Model, results: Sequence[ResultBlock]) -> None:
        self._file = file
        self._model = model
        self._results = results
        self._columns = [_column_order(file, result) for result in results]
        self._scratch = scratch_file(file.path)
        self._lock = threading.Lock()
        self._tables: dict[int, _Table] = {}
        self._last_rows: NDArray[np.int32] | None = None
        self._inside: dict[int, NDArray[np.bool_]] = {}

    def stress(self, case: int, points: IndexArray, material: int | None) -> FloatArray:
        with np.errstate(invalid="ignore"):  # widening a signalling NaN
            stress = self._stored(case, points)
        if self._columns[case] != list(range(6)):
            stress = stress[:, self._columns[case]]
        stress[self._model.unassessed[points]] = np.nan
        if material is not None:
            stress[~self._points_of(material)[points]] = np.nan
        return stress

    def close(self) -> None:
        self._file.close()
        self._scratch.close()

    def _stored(self, case: int, points: IndexArray) -> FloatArray:
        table, ids = self._table(case), self._model.numbering.ids
        if table.row_of_point is None and len(table) == len(ids):
            taken = table.take(points)
            if np.array_equal(taken["id"], ids[points]):
                return taken["values"].astype(np.float64)
        with self._lock:
            if table.row_of_point is None:
                table.row_of_point = self._match_rows(table, self._results[case])
        wanted = table.row_of_point[points].astype(np.int64)
        present = wanted >= 0
        stress = np.full((len(points), 6), np.nan)
        if present.any():
            stress[present] = table.take(wanted[present])["values"]
        return stress

    def _table(self, case: int) -> _Table:
        if case not in self._tables:
            with self._lock:
                if case not in self._tables:
                    self._tables[case] = self._as_table(self._results[case].block)
        return self._tables[case]

    def _as_table(self, block: Block) -> _Table:
        if block.is_binary:
            return _Table(self._file, block)
        start = self._scratch.size
        for piece in rows(self._file, block, 6):
            self._scratch.append(piece.tobytes())
        return _Table(self._scratch, Block(start, self._scratch.size, FLOAT64, block.claimed))

    def _match_rows(self, table: _Table, result: ResultBlock) -> NDArray[np.int32]:
        """(points,) each point's row, or -1, for results on a subset or in another order."""
        numbering, what = self._model.numbering, f"the stresses of step {result.step}"
        row_of_point, count = np.full(len(numbering.ids), -1, np.int32), 0
        for piece in rows(table.file, table.block, 6):
            points = numbering.positions(piece["id"])
            if points.min() < 0:
                raise refuse_unknown_node(self._file, result, piece["id"][points.argmin()])
            row_of_point[points] = np.arange(count, count + len(points))
            count += len(points)
        if np.count_nonzero(row_of_point >= 0) < count:
            raise self._file.damaged(result.block.start, f"{what} list a node twice")
        if self._last_rows is None or not np.array_equal(row_of_point, self._last_rows):
            self._last_rows = row_of_point  # cases nearly always share one map
        return self._last_rows

    def _points_of(self, material: int) -> NDArray[np.bool_]:
        if material not in self._inside:
            inside = points_of_material(self._model.mesh, material)
            if (inside & self._model.on_interface).any():
                raise ReadError(
                    f"{self._file.path}: CalculiX has already averaged the stresses of material "
                    f"{material} with its neighbours'. Give each material its own nodes (join "
                    "them with *TIE), or ask for no material."
                )
            self._inside[material] = inside
        return self._inside[material]


def _column_order(file: ByteFile, result: ResultBlock) -> list[int]:
    """The stored column of xx, yy, zz, xy, yz and xz, by the names that the block declares."""
    names = [_SYNONYMS.get(name, name) for name in result.components]
    if sorted(names) != sorted(_COMPONENTS):
        raise ReadError(
            f"{file.path}: {result.name} of step {result.step} has the components "
            f"{', '.join(names)}, so it is not read as stress. A stress has "
            f"{', '.join(_COMPONENTS)}. Use the file as CalculiX wrote it."
        )
    return [names.index(name) for name in _COMPONENTS]
