"""Reads the stresses of an .frd file, a block of nodes at a time.

A binary block is a table of rows of equal size, and is read in place. An ASCII block is parsed on
first use into such a table in a scratch file. Memory therefore does not grow with the number of
cases.
"""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.frd.blocks import FLOAT64, Block, make_row_dtype, read_rows
from femfatigue_readers.formats.frd.index import ResultBlock
from femfatigue_readers.formats.frd.mesh import FrdMesh, refuse_unknown_node
from femfatigue_readers.io.files import ByteFile, make_scratch_file
from femfatigue_readers.mesh.materials import find_material_points
from femfatigue_readers.results import Float64Array, IndexArray

_COMPONENTS = ["SXX", "SYY", "SZZ", "SXY", "SYZ", "SZX"]
_SYNONYMS = {"SXZ": "SZX", "SYX": "SXY", "SZY": "SYZ"}
_ROWS_PER_READ = 1 << 16


_Read: TypeAlias = tuple[int, int, IndexArray | None, IndexArray | slice]
"""The first and the last row of one read, the rows to pick from it or None for all, and their
places among the wanted rows."""


def _plan_reads(wanted: IndexArray) -> list[_Read]:
    """Plan to read the rows with the indices `wanted`, and to skip the long gaps between them."""
    first, last = int(wanted.min()), int(wanted.max())
    if (wanted[1:] == wanted[:-1] + 1).all():
        return [(first, last, None, slice(None))]
    if last - first < _ROWS_PER_READ:
        return [(first, last, wanted - first, slice(None))]
    order = np.argsort(wanted, kind="stable")
    breaks = np.flatnonzero(np.diff(wanted[order] // _ROWS_PER_READ)) + 1
    groups = ((wanted[places], places) for places in np.split(order, breaks))
    return [(int(near[0]), int(near[-1]), near - near[0], places) for near, places in groups]


@dataclass
class _StressRows:
    """The binary stress rows of one case.

    `row_of_point` gives each point's row, or -1. The array is built only when a read shows that the
    rows are not in the order of the points.
    """

    file: ByteFile
    block: Block
    row_of_point: NDArray[np.int32] | None = None

    def __len__(self) -> int:
        return (self.block.stop - self.block.start) // self.dtype.itemsize

    @property
    def dtype(self) -> np.dtype[np.void]:
        return make_row_dtype(self.block.encoding, 6)

    def take(self, reads: Sequence[_Read], count: int) -> NDArray[np.void]:
        """Read the `count` rows for which `_plan_reads` gave `reads`."""
        dtype = self.dtype
        taken = np.empty(count, dtype)
        for first, last, picked, places in reads:
            start = self.block.start + first * dtype.itemsize
            rows = np.frombuffer(self.file.read(start, (last - first + 1) * dtype.itemsize), dtype)
            rows = rows if picked is None else rows.take(picked)
            if len(reads) == 1:
                return rows
            taken[places] = rows
        return taken


class FrdStress:
    """Gives the stresses of an .frd file on demand. See `StressSource`.

    Args:
        file: The open file, which `close` closes.
        model: The mesh of the file.
        results: The stress block of each case.
    """

    def __init__(self, file: ByteFile, model: FrdMesh, results: Sequence[ResultBlock]) -> None:
        self._file = file
        self._model = model
        self._results = results
        self._columns = [_find_column_order(file, result) for result in results]
        self._scratch = make_scratch_file(file.path)
        self._lock = threading.Lock()
        self._tables: dict[int, _StressRows] = {}
        self._last_rows: NDArray[np.int32] | None = None
        self._in_material: dict[int, NDArray[np.bool_]] = {}

    def stress(self, case: int, points: IndexArray, material: int | None) -> Float64Array:
        """Return the (points, 6) stresses of one case in the file's unit, NaN without a result."""
        return self.stress_block([case], points, material)[:, 0]

    def stress_block(
        self, cases: Sequence[int], points: IndexArray, material: int | None
    ) -> Float64Array:
        """Return the (points, cases, 6) stresses in the file's unit, NaN without a result."""
        stress = np.empty((len(points), len(cases), 6))
        with np.errstate(invalid="ignore"):  # Converting a signalling NaN to 64 bits would warn.
            for place, stored in enumerate(self._read_stored(cases, points)):
                columns = self._columns[cases[place]]
                stress[:, place] = stored if columns == sorted(columns) else stored[:, columns]
        stress[self._model.unassessed[points]] = np.nan
        if material is not None:
            stress[~self._mark_material_points(material)[points]] = np.nan
        return stress

    def close(self) -> None:
        """Close the file, and delete the scratch file."""
        self._file.close()
        self._scratch.close()

    def _read_stored(self, cases: Sequence[int], points: IndexArray) -> Iterator[NDArray[Any]]:
        """Yield each case's (points, 6) stresses, with the components in the order of the file."""
        ids, in_order = self._model.numbering.ids, _plan_reads(points)
        expected = ids[points].astype("<i4").tobytes()
        for case in cases:
            table = self._open_rows(case)
            if table.row_of_point is None and len(table) == len(ids):
                taken = table.take(in_order, len(points))
                if taken["id"].tobytes() == expected:
                    yield taken["values"]
                    continue
            with self._lock:
                if table.row_of_point is None:
                    table.row_of_point = self._match_rows(table, self._results[case])
            wanted = table.row_of_point[points].astype(np.int64)
            stress, present = np.full((len(points), 6), np.nan), np.flatnonzero(wanted >= 0)
            if len(present):
                stress[present] = table.take(_plan_reads(wanted[present]), len(present))["values"]
            yield stress

    def _open_rows(self, case: int) -> _StressRows:
        """Return the binary rows of a case, which are prepared on first use."""
        if case not in self._tables:
            with self._lock:
                if case not in self._tables:
                    self._tables[case] = self._convert_to_binary(self._results[case].block)
        return self._tables[case]

    def _convert_to_binary(self, block: Block) -> _StressRows:
        """Parse an ASCII block into the scratch file. A binary block stays where it is."""
        if block.is_binary:
            return _StressRows(self._file, block)
        start = self._scratch.size
        for piece in read_rows(self._file, block, 6):
            self._scratch.append(piece.tobytes())
        return _StressRows(
            self._scratch, Block(start, self._scratch.size, FLOAT64, block.announced_count)
        )

    def _match_rows(self, table: _StressRows, result: ResultBlock) -> NDArray[np.int32]:
        """Return each point's row, or -1, for a block that omits nodes or reorders them."""
        numbering, what = self._model.numbering, f"the stresses of step {result.step}"
        row_of_point, count = np.full(len(numbering.ids), -1, np.int32), 0
        for piece in read_rows(table.file, table.block, 6):
            points = numbering.positions(piece["id"])
            if points.min() < 0:
                raise refuse_unknown_node(self._file, result, piece["id"][points.argmin()])
            row_of_point[points] = np.arange(count, count + len(points))
            count += len(points)
        if np.count_nonzero(row_of_point >= 0) < count:
            raise self._file.damaged(result.block.start, f"{what} list a node twice")
        if self._last_rows is None or not np.array_equal(row_of_point, self._last_rows):
            self._last_rows = row_of_point  # The cases nearly always share one array.
        return self._last_rows

    def _mark_material_points(self, material: int) -> NDArray[np.bool_]:
        """Mark a material's points. Refuse a material that shares nodes with another."""
        if material not in self._in_material:
            inside = find_material_points(self._model.mesh, material)
            if (inside & self._model.on_interface).any():
                raise ReadError(
                    f"{self._file.path}: CalculiX has already averaged the stresses of material "
                    f"{material} with the stresses of the neighbouring materials. Give each "
                    "material separate nodes and join the nodes with *TIE, or ask for no "
                    "material."
                )
            self._in_material[material] = inside
        return self._in_material[material]


def _find_column_order(file: ByteFile, result: ResultBlock) -> list[int]:
    """Return the stored columns of xx, yy, zz, xy, yz and xz, from the block's component names."""
    names = [_SYNONYMS.get(name, name) for name in result.components]
    if sorted(names) != sorted(_COMPONENTS):
        raise ReadError(
            f"{file.path}: {result.name} of step {result.step} has the components "
            f"{', '.join(names)}, so it is not read as stress. A stress has "
            f"{', '.join(_COMPONENTS)}. Use the file as CalculiX wrote it."
        )
    return [names.index(name) for name in _COMPONENTS]
