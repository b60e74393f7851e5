"""Reads the headers of an .rst file, and the list of its result sets."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.rst.kernels import Table
from femfatigue_readers.formats.rst.records import Header, Records
from femfatigue_readers.io.limits import CASES, ELEMENTS, check_limit
from femfatigue_readers.results import IndexArray

_OPENING = (100, -(2**31), 12)  # A file opens with 100 integers. The first, 12, means results.
_MAIN_HEADER = 103


@dataclass(frozen=True)
class ResultSet:
    """One saved solution, such as a substep or a mode.

    Attributes:
        step: The load step.
        substep: The substep, or the number of the mode.
        time: The time or the frequency.
        imaginary: True for the imaginary part of a complex solution.
        extrapolated: False if Ansys copied the Gauss-point stresses to the nodes.
        has_killed_elements: True if elements were deactivated with EKILL.
        elements: The word at which the table of element results starts, or 0 without such results.
    """

    step: int
    substep: int
    time: float
    imaginary: bool
    extrapolated: bool
    has_killed_elements: bool
    elements: int


class RstFile:
    """One open .rst file, whose length has been checked against its header.

    Attributes:
        records: The reader of the file's records.
        geometry: The geometry header, which points to the nodes, elements and components.
        sets: The result sets, in the order of the file.
        analysis: Ansys's code for the type of analysis (ANTYPE).
        unit_code: Ansys's code for the system of units (/UNITS).
        sectors: The number of sectors of a model with cyclic symmetry.
        cyclic_stages: Not 0 for a multistage cyclic model.
        large_deflection: True if NLGEOM was on.
        nodes_of_run: The number of nodes in all the parts of a distributed run.
        lacks_nodes: True if the file has fewer nodes than the run.
        processes: The number of processes of the run, also in a merged file. Old releases give 0.
        is_first_part: True for part 0 of a distributed run.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.records = records = Records(path)
        if tuple(records.words[:3]) != _OPENING[: len(records.words)]:
            raise ReadError(
                f"{path}: this is not an Ansys result file. Use file.rst from the solver's folder."
            )
        if len(records.words) < _MAIN_HEADER + 83:
            raise self._report_cut_off("in its header")
        self._header = header = Header(records, _MAIN_HEADER, 40)
        end = 4 * (header.get_pointer(23) or header[10])
        if records.size < end:
            raise self._report_cut_off(f"at byte {records.size:,} of {end:,}")
        block = 4 * Header(records, 0, 100)[26]  # Ansys writes whole blocks of this many bytes.
        if records.size > end and block > 0 and records.size % block:
            raise self._report_cut_off("in its last block")

        self.analysis, self.unit_code, self.sectors = header[8], header[20], header[21]
        self.large_deflection = header[35] != 0
        self.nodes_of_run = header[49]
        self.lacks_nodes = header[3] < self.nodes_of_run
        self.processes = header[59]
        # Only part 0 of a distributed run has the table of all the run's nodes.
        self.is_first_part = header.get_pointer(50) != 0 and (
            self.lacks_nodes or self.processes != 1
        )
        if header[9] == 0:
            raise ReadError(f"{path}: the file holds no results. Check the solver's log.")
        self.geometry = Header(records, header.get_pointer(16, 47), 20)
        if not self.geometry.get_pointer(27):
            raise ReadError(
                f"{path}: the file has no mesh with 64-bit pointers, so it is very old or was "
                "written without its mesh. Solve again with a current Ansys and without OUTGEOM."
            )
        self.cyclic_stages = self.geometry[54]
        self.sets = self._read_sets()

    def list_solved_nodes(self) -> set[int]:
        """Return the numbers of the nodes for which this file holds a solution."""
        count = self._header[3]
        return set(
            self.records.read_record(self._header.get_pointer(15, 46), count)[:count].tolist()
        )

    def list_elements(self) -> set[int]:
        """Return the numbers of the file's elements."""
        return set(self.read_element_table(9)[0][:, 8].tolist())

    def read_element_table(self, width: int) -> tuple[Table, IndexArray]:
        """Return the first `width` items of each element's record, and each record's length."""
        records, at, count = self.records, self.geometry.get_pointer(29), self.geometry[5]
        if not 0 < count <= records.max_records:
            raise records.damaged(at, f"{count:,} elements are announced")
        check_limit(self.path, count, ELEMENTS)
        return records.read_table(at + records.read_pointers(at, count), width, integer=True)

    def locate_definitions(self, item: int) -> IndexArray:
        """Return the starts of the records in the index to which a geometry item points."""
        records, at = self.records, self.geometry.get_pointer(item)
        numbers_come_first = self.geometry[65] != 0
        offsets = records.read_record(
            int(records.locate_consecutive(at, 2)[1]) if numbers_come_first else at
        )
        starts: IndexArray = at + offsets[offsets > 0].astype(np.int64)
        return starts

    def _read_sets(self) -> list[ResultSet]:
        """Read the header of every result set. Refuse a solution whose mesh changes."""
        records, header = self.records, self._header
        max_sets, count = header[4], header[9]
        if not 0 < count <= min(max_sets, records.max_records):
            raise records.damaged(_MAIN_HEADER, f"{count:,} result sets are announced")
        check_limit(self.path, count, CASES)
        halves = records.read_record(header.get_pointer(11, 41), max_sets + count)
        starts = np.column_stack([halves[:count], halves[max_sets : max_sets + count]]).view(
            np.int64
        )
        times = records.read_record(header.get_pointer(12, 42), count, integer=False)
        numbers = records.read_record(header.get_pointer(13, 43), 3 * count)
        sets = []
        for position, start in enumerate(starts[:, 0].tolist()):
            solution = Header(records, start, 100)
            if solution.get_pointer(149) not in (0, header.get_pointer(16, 47)):
                raise ReadError(
                    f"{self.path}: the mesh changes during the solution, so its nodes have no "
                    "history. Solve again without rezoning or nonlinear adaptivity."
                )
            elements = solution.get_pointer(119) or solution[12]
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

    def _report_cut_off(self, where: str) -> ReadError:
        return ReadError(
            f"{self.path}: the file is cut off {where}. "
            "Check that the solver finished and that the copy is complete."
        )
