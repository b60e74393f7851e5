"""Finds the blocks of an .frd file in one pass, and checks that the file is complete."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.frd.blocks import (
    FLOAT32,
    FLOAT64,
    SHORT,
    Block,
    find_element_starts,
    make_row_dtype,
)
from femfatigue_readers.formats.frd.parse import ELEMENT_HEAD, NODES_OF_TYPE
from femfatigue_readers.io import files
from femfatigue_readers.io.files import ByteFile
from femfatigue_readers.io.limits import CASES, COMPONENTS_OF_FIELD, HEADER_LINES, check_limit

_MAX_LINE_BYTES = 4096
_MAX_ELEMENT_BYTES = 4 * (ELEMENT_HEAD + NODES_OF_TYPE.max())  # bytes, in a binary block
_END_OF_BLOCK = b"\n -3"
_MIN_BYTES_TO_JUMP = 1 << 20
_MODE_SHAPES = ("2", "4")  # the analysis types that *FREQUENCY and *BUCKLE write
_STRESS_NAMES = ("STRESS", "STRESSR")  # older versions mark the real part with an R
_PREPOMAX_UNITS = {
    "MM_TON_S_C": "MPa",
    "M_KG_S_C": "Pa",
    "M_TON_S_C": "kPa",
    "IN_LB_S_F": "psi",
    "IN_LB_S_C": "psi",
}


@dataclass(frozen=True)
class ResultBlock:
    """The block of one nodal result, such as STRESS or DISP, in one increment.

    `components` names the stored columns. `modal` is True if the result is a mode shape.
    """

    name: str
    components: tuple[str, ...]
    step: int
    increment: int
    time: float | None
    modal: bool
    block: Block

    @property
    def is_stress(self) -> bool:
        return self.name in _STRESS_NAMES


@dataclass
class BlockIndex:
    """The blocks of an .frd file, and what its header says about the unit and the program."""

    nodes: list[Block] = field(default_factory=list)
    elements: list[Block] = field(default_factory=list)
    results: list[ResultBlock] = field(default_factory=list)
    stress_unit: str | None = None
    written_by_calculix: bool = False

    @property
    def stresses(self) -> list[ResultBlock]:
        return [result for result in self.results if result.is_stress]


def index_file(file: ByteFile) -> BlockIndex:
    """Find every block of the file, without parsing the blocks' records.

    Raises:
        ReadError: If the file is empty, cut off or not an .frd file.
    """
    if not file.read(0, _MAX_LINE_BYTES).strip():
        raise ReadError(f"{file.path}: the file is empty. Check the solver's log for errors.")
    if not re.match(rb"\s*(1[CUP]|2C|100C|9999)", file.read(0, _MAX_LINE_BYTES)):
        raise ReadError(
            f"{file.path}: the file does not start with 1C, so it is cut off or not a CalculiX "
            "result file. Give the .frd file that the solver wrote."
        )
    return _Scanner(file).scan()


class _Scanner:
    """Walks through an .frd file from one block's header to the next."""

    def __init__(self, file: ByteFile) -> None:
        self.file = file
        self.offset = 0
        self.line_start = 0
        self.header_lines = 0
        self.blocks_named = Counter[str]()

    def scan(self) -> BlockIndex:
        """Read every header up to the end mark 9999."""
        index = BlockIndex()
        step: tuple[int, int] | None = None
        has_mode_number = False
        while (line := self._read_line()).strip() != "9999":
            key = line[:6].strip()
            self.header_lines = 0 if key in ("2C", "3C", "100C") else self.header_lines + 1
            check_limit(self.file.path, self.header_lines, HEADER_LINES)
            if key == "2C":
                count, encoding = self._parse_mesh_header(line)
                index.nodes.append(self._scan_rows(count, encoding, 3, "the nodes"))
            elif key == "3C":
                index.elements.append(self._scan_elements(*self._parse_mesh_header(line)))
            elif key == "100C":
                index.results.append(self._scan_result(line, step, has_mode_number))
                step, has_mode_number = None, False
            elif line.startswith("    1PSTEP"):
                _, increment, number = self._parse_integers(line[10:], 3)
                step = number, increment
            elif line.startswith("    1PMODE"):
                # *COMPLEX FREQUENCY shares its analysis type with steps that have true stresses.
                has_mode_number = True
            elif line.split() == ["1UPGM", "CalculiX"]:
                index.written_by_calculix = True
            elif key == "1U" and (system := re.search(r"Unit system: *(\w+)", line)):
                index.stress_unit = _PREPOMAX_UNITS.get(system[1].upper())
            elif key not in ("1C", "1U", "1P") and line.strip():
                raise self._report_damage("expected the header of a block")
        if self.file.read(self.offset, _MAX_LINE_BYTES).strip(b" \t\r\n\x1a"):
            raise self.file.damaged(self.offset, "more follows the end mark 9999")
        return index

    def _read_line(self) -> str:
        """Return the next line, and move past it."""
        text, newline, _ = self.file.read(self.offset, _MAX_LINE_BYTES).partition(b"\n")
        self.line_start = self.offset
        self.offset += len(text) + len(newline)
        if not newline and text.strip() != b"9999":
            if self.offset >= self.file.size:
                raise self.file.cut_off("before its end mark 9999")
            raise self._report_damage("expected the header of a block")
        return text.decode("latin-1").rstrip()

    def _report_damage(self, problem: str) -> ReadError:
        return self.file.damaged(self.line_start, problem)

    def _parse_integers(self, text: str, count: int) -> list[int]:
        """Return the first `count` whole numbers of a header's text."""
        words = text.split()[:count]
        if len(words) < count or not all(re.fullmatch("[0-9]{1,12}", word) for word in words):
            raise self._report_damage("a header's numbers cannot be read")
        return [int(word) for word in words]

    def _parse_count_and_encoding(self, count: str, encoding: str) -> tuple[int | None, int]:
        """Return a block's record count and encoding. A short header may leave out either field."""
        code = self._parse_integers(encoding, 1)[0] if encoding.strip() else SHORT
        if code > FLOAT64:
            raise self._report_damage(f"the block has the unknown format {code}")
        return self._parse_integers(count, 1)[0] if count.strip() else None, code

    def _parse_mesh_header(self, line: str) -> tuple[int | None, int]:
        """Return the record count and the encoding of a node or element block."""
        fields = line[6:].split()
        if len(fields) == 2:
            return self._parse_count_and_encoding(*fields)
        return self._parse_count_and_encoding(line[6:40], line[40:])

    def _scan_result(
        self, header: str, step: tuple[int, int] | None, has_mode_number: bool
    ) -> ResultBlock:
        """Read a result's name and components, and move past its records.

        `step` is the (step, increment) of the 1PSTEP line before the header, if there was one.
        """
        count, encoding = self._parse_count_and_encoding(header[25:37], header[73:])
        if step is None:  # Without 1PSTEP, only the counter in the header identifies the step.
            counter = header[58:63].strip()
            step = (self._parse_integers(counter, 1)[0] if counter else 0), 1
        title = self._read_line()
        if not title.startswith(" -4"):
            raise self._report_damage("expected the name of a result")
        name, components = title[5:13].strip(), []
        self.blocks_named[name] += 1
        check_limit(self.file.path, self.blocks_named[name], CASES)
        if step[0] == 0:
            step = self.blocks_named[name], 1
        declared = self._parse_integers(title[13:], 1)[0]
        check_limit(self.file.path, declared, COMPONENTS_OF_FIELD)
        for _ in range(declared):
            line = self._read_line()
            if not line.startswith(" -5"):
                raise self._report_damage(f"expected a component of {name}")
            # A 1 marks a component that is not stored, because the viewer computes it (DISP's ALL).
            if line[33:38].strip() != "1":
                components.append(line[5:13].strip())
        block = self._scan_rows(count, encoding, len(components), f"{name} of step {step[0]}")
        analysis = header[56:59].strip()  # A time with a three-digit exponent shifts this field.
        modal = has_mode_number or analysis in _MODE_SHAPES
        return ResultBlock(name, tuple(components), *step, _parse_time(header[12:25]), modal, block)

    def _scan_rows(self, count: int | None, encoding: int, columns: int, what: str) -> Block:
        """Move past a block of nodes or nodal results. `what` names the block in messages."""
        if encoding < FLOAT32:
            return self._scan_text(count, encoding, what)
        if count is None or columns == 0:
            raise self._report_damage("a binary block does not give its size")
        start = self.offset
        self.offset += count * make_row_dtype(encoding, columns).itemsize
        if self.offset > self.file.size:
            raise self.file.cut_off(f"in {what}")
        return Block(start, self.offset, encoding, count)

    def _scan_elements(self, count: int | None, encoding: int) -> Block:
        """Move past a block of elements."""
        if encoding < FLOAT32:
            return self._scan_text(count, encoding, "the elements")
        start = self.offset
        while True:  # The announced count may be wrong, but no header looks like an element.
            data = self.file.read(self.offset, files.CHUNK_BYTES)
            _, end = find_element_starts(np.frombuffer(data, "<i4", len(data) // 4))
            if end == 0:
                if len(data) < _MAX_ELEMENT_BYTES and b"9999" not in data:
                    raise self.file.cut_off("in or just after the elements")
                return Block(start, self.offset, encoding, count)
            self.offset += 4 * end

    def _scan_text(self, count: int | None, encoding: int, what: str) -> Block:
        """Move past an ASCII block.

        The end of a large block of equally long lines is computed from the record count. The end of
        any other block is searched for.
        """
        start = self.offset
        length = (count or 0) * (self.file.read(start, _MAX_LINE_BYTES).find(b"\n") + 1)
        end = start + length - 1
        may_jump = length >= _MIN_BYTES_TO_JUMP and end < self.file.size
        if not (may_jump and self.file.read(end, len(_END_OF_BLOCK)) == _END_OF_BLOCK):
            end = self.file.find(_END_OF_BLOCK, start - 1)
            if end < 0:
                raise self.file.cut_off(f"in {what}")
            # A lost end mark would otherwise swallow the next result unnoticed.
            for offset, text in self.file.iter_whole_lines(start, end + 1):
                if (found := text.find(b"100C")) >= 0:
                    raise self.file.damaged(offset + found, f"the end of {what} is missing")
        self.offset = end + 1
        self._read_line()
        return Block(start, end + 1, encoding, count)


def _parse_time(text: str) -> float | None:
    """Return the time in a result's header, or None if the time is not a finite number."""
    try:
        time = float(text.replace(",", "."))
    except ValueError:
        return None
    return time if math.isfinite(time) else None
