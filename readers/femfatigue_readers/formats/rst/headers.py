"""The headers of an .rst file, and its result sets."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.rst.kernels import Table
from femfatigue_readers.formats.rst.records import Header, Records
from femfatigue_readers.io.limits import CASES, ELEMENTS, check_limit
from femfatigue_readers.results import IndexArray

_OPENING = (100, -(2**31), 12)  # a record of 100 integers, the first being the kind of file
_MAIN_HEADER = 103


@dataclass(frozen=True)
class ResultSet:
    """One solution. `elements` is the place of its table of element results, or 0."""

    step: int
    substep: int
    time: float
    imaginary: bool
    extrapolated: bool
    has_killed_elements: bool
    elements: int


class ResultFile:
    """One file, whose length has been checked against its header."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.records = records = Records(path)
        if tuple(records.words[:3]) != _OPENING[: len(records.words)]:
            raise ReadError(
                f"{path}: not an Ansys result file. Use file.rst from the solver's folder."
            )
        if len(records.words) < _MAIN_HEADER + 83:
            raise self._cut_off("in its header")
        self._header = header = Header(records, _MAIN_HEADER, 40)
        end = 4 * (header.pointer(23) or header[10])
        if records.size < end:
            raise self._cut_off(f"at byte {records.size:,} of {end:,}")
        block = 4 * Header(records, 0, 100)[26]  # Ansys writes whole blocks
        if records.size > end and block > 0 and records.size % block:
            raise self._cut_off("in its last block")

        self.analysis, self.unit_code, self.sectors = header[8], header[20], header[21]
        self.large_deflection = header[35] != 0
        self.nodes_of_run = header[49]
        self.lacks_nodes = header[3] < self.nodes_of_run
        self.processes = header[59]  # of the run, also in a merged file; 0 in older releases
        # Only part 0 of a distributed run has the table of all the run's nodes.
        self.is_first_part = header.pointer(50) != 0 and (self.lacks_nodes or self.processes != 1)
        if header[9] == 0:
            raise ReadError(f"{path}: the file holds no results. Check the solver's log.")
        self.geometry = Header(records, header.pointer(16, 47), 20)
        if not self.geometry.pointer(27):
            raise ReadError(
                f"{path}: the file has no mesh with 64-bit pointers, so it is very old or was "
                "written without its mesh. Solve again with a current Ansys and without OUTGEOM."
            )
        self.cyclic_stages = self.geometry[54]
        self.sets = self._sets()

    def solved_nodes(self) -> set[int]:
        count = self._header[3]
        return set(self.records.record(self._header.pointer(15, 46), count)[:count].tolist())

    def list_elements(self) -> set[int]:
        """Return the numbers of the file's elements."""
        return set(self.read_element_table(9)[0][:, 8].tolist())

    def read_element_table(self, width: int) -> tuple[Table, IndexArray]:
        """Return (elements, width) the head of each element's record, and each record's length."""
        records, at, count = self.records, self.geometry.pointer(29), self.geometry[5]
        if not 0 < count <= records.most_records:
            raise records.damaged(at, f"{count:,} elements are announced")
        check_limit(self.path, count, ELEMENTS)
        return records.table(at + records.pointers(at, count), width, integer=True)

    def locate_definitions(self, item: int) -> IndexArray:
        """Return the places of the records in the index that this geometry item points to."""
        records, at = self.records, self.geometry.pointer(item)
        numbers_come_first = self.geometry[65] != 0
        offsets = records.record(int(records.following(at, 2)[1]) if numbers_come_first else at)
        starts: IndexArray = at + offsets[offsets > 0].astype(np.int64)
        return starts

    def _sets(self) -> list[ResultSet]:
        records, header = self.records, self._header
        room, count = header[4], header[9]
        if not 0 < count <= min(room, records.most_records):
            raise records.damaged(_MAIN_HEADER, f"{count:,} result sets are announced")
        check_limit(self.path, count, CASES)
        halves = records.record(header.pointer(11, 41), room + count)
        starts = np.column_stack([halves[:count], halves[room : room + count]]).view(np.int64)
        times = records.record(header.pointer(12, 42), count, integer=False)
        numbers = records.record(header.pointer(13, 43), 3 * count)
        sets = []
        for position, start in enumerate(starts[:, 0].tolist()):
            solution = Header(records, start, 100)
            if solution.pointer(149) not in (0, header.pointer(16, 47)):
                raise ReadError(
                    f"{self.path}: the mesh changes during the solution, so its nodes have no "
                    "history. Solve again without rezoning or nonlinear adaptivity."
                )
            elements = solution.pointer(119) or solution[12]
            if not 0 <= elements < len(records.words):
                raise records.damaged(start, "the element results lie outside the file")
            sets.append(
                ResultSet(
                    step=int(numbers[3 * position]),
                    substep=int(numbers[3 * position + 1]),
                    time=float(times[position]),
                    imaginary=solution[19] == 1,
                    extrapolated=solution[16] != 0,
                    has_killed_elements=solution[123] > 0,
                    elements=elements and start + elements,
                )
            )
        return sets

    def _cut_off(self, where: str) -> ReadError:
        return ReadError(
            f"{self.path}: the file is cut off {where}. "
            "Check that the solver finished and that the copy is complete."
        )
