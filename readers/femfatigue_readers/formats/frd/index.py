"""One pass over an .frd file that finds its blocks and checks that it is whole."""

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
    element_starts,
    row_type,
)
from femfatigue_readers.formats.frd.parse import ELEMENT_HEAD, NODES_OF_TYPE
from femfatigue_readers.io import files
from femfatigue_readers.io.files import ByteFile
from femfatigue_readers.io.limits import CASES, COMPONENTS_OF_FIELD, HEADER_LINES, check_limit

_LONGEST_LINE = 4096
_LONGEST_ELEMENT = 4 * (ELEMENT_HEAD + NODES_OF_TYPE.max())  # bytes, in a binary block
_END_OF_BLOCK = b"\n -3"
_JUMP_FROM_BYTES = 1 << 20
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
    """One nodal result of one increment. `components` names the stored columns."""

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
class Index:
    nodes: list[Block] = field(default_factory=list)
    elements: list[Block] = field(default_factory=list)
    results: list[ResultBlock] = field(default_factory=list)
    stress_unit: str | None = None
    written_by_calculix: bool = False

    @property
    def stresses(self) -> list[ResultBlock]:
        return [result for result in self.results if result.is_stress]


def index_file(file: ByteFile) -> Index:
    if not file.read(0, _LONGEST_LINE).strip():
        raise ReadError(f"{file.path}: the file is empty. Check the solver's log for errors.")
    if not re.match(rb"\s*(1[CUP]|2C|100C|9999)", file.read(0, _LONGEST_LINE)):
        raise ReadError(
            f"{file.path}: not a CalculiX result file, or cut off: it does not start with 1C."
        )
    return _Scanner(file).scan()


class _Scanner:
    def __init__(self, file: ByteFile) -> None:
        self.file = file
        self.at = 0
        self.line_start = 0
        self.header_lines = 0
        self.blocks_named = Counter[str]()

    def scan(self) -> Index:
        index = Index()
        step: tuple[int, int] | None = None
        has_mode_number = False
        while (line := self._line()).strip() != "9999":
            key = line[:6].strip()
            self.header_lines = 0 if key in ("2C", "3C", "100C") else self.header_lines + 1
            check_limit(self.file.path, self.header_lines, HEADER_LINES)
            if key == "2C":
                count, encoding = self._mesh_header(line)
                index.nodes.append(self._rows(count, encoding, 3, "the nodes"))
            elif key == "3C":
                index.elements.append(self._elements(*self._mesh_header(line)))
            elif key == "100C":
                index.results.append(self._result(line, step, has_mode_number))
                step, has_mode_number = None, False
            elif line.startswith("    1PSTEP"):
                _, increment, number = self._integers(line[10:], 3)
                step = number, increment
            elif line.startswith("    1PMODE"):
                # *COMPLEX FREQUENCY shares its analysis type with steps that have true stresses.
                has_mode_number = True
            elif line.split() == ["1UPGM", "CalculiX"]:
                index.written_by_calculix = True
            elif key == "1U" and (system := re.search(r"Unit system: *(\w+)", line)):
                index.stress_unit = _PREPOMAX_UNITS.get(system[1].upper())
            elif key not in ("1C", "1U", "1P") and line.strip():
                raise self._damaged("expected the header of a block")
        if self.file.read(self.at, _LONGEST_LINE).strip(b" \t\r\n\x1a"):
            raise self.file.damaged(self.at, "more follows the end mark 9999")
        return index

    def _line(self) -> str:
        text, newline, _ = self.file.read(self.at, _LONGEST_LINE).partition(b"\n")
        self.line_start = self.at
        self.at += len(text) + len(newline)
        if not newline and text.strip() != b"9999":
            if self.at >= self.file.size:
                raise self.file.cut_off("before its end mark 9999")
            raise self._damaged("expected the header of a block")
        return text.decode("latin-1").rstrip()

    def _damaged(self, problem: str) -> ReadError:
        return self.file.damaged(self.line_start, problem)

    def _integers(self, text: str, count: int) -> list[int]:
        words = text.split()[:count]
        if len(words) < count or not all(re.fullmatch("[0-9]{1,12}", word) for word in words):
            raise self._damaged("a header's numbers cannot be read")
        return [int(word) for word in words]

    def _count_and_encoding(self, count: str, encoding: str) -> tuple[int | None, int]:
        """Short headers may leave out either field."""
        code = self._integers(encoding, 1)[0] if encoding.strip() else SHORT
        if code > FLOAT64:
            raise self._damaged(f"the block has the unknown format {code}")
        return self._integers(count, 1)[0] if count.strip() else None, code

    def _mesh_header(self, line: str) -> tuple[int | None, int]:
        fields = line[6:].split()
        if len(fields) == 2:
            return self._count_and_encoding(*fields)
        return self._count_and_encoding(line[6:40], line[40:])

    def _result(
        self, header: str, step: tuple[int, int] | None, has_mode_number: bool
    ) -> ResultBlock:
        count, encoding = self._count_and_encoding(header[25:37], header[73:])
        if step is None:  # without 1PSTEP, the header's own counter is all there is
            counter = header[58:63].strip()
            step = (self._integers(counter, 1)[0] if counter else 0), 1
        title = self._line()
        if not title.startswith(" -4"):
            raise self._damaged("expected the name of a result")
        name, components = title[5:13].strip(), []
        self.blocks_named[name] += 1
        check_limit(self.file.path, self.blocks_named[name], CASES)
        if step[0] == 0:
            step = self.blocks_named[name], 1
        declared = self._integers(title[13:], 1)[0]
        check_limit(self.file.path, declared, COMPONENTS_OF_FIELD)
        for _ in range(declared):
            line = self._line()
            if not line.startswith(" -5"):
                raise self._damaged(f"expected a component of {name}")
            if line[33:38].strip() != "1":  # 1 marks one that the viewer computes, like DISP's ALL
                components.append(line[5:13].strip())
        block = self._rows(count, encoding, len(components), f"{name} of step {step[0]}")
        analysis = header[56:59].strip()  # a three-digit exponent shifts the field
        modal = has_mode_number or analysis in _MODE_SHAPES
        return ResultBlock(name, tuple(components), *step, _time(header[12:25]), modal, block)

    def _rows(self, count: int | None, encoding: int, columns: int, what: str) -> Block:
        if encoding < FLOAT32:
            return self._text(count, encoding, what)
        if count is None or columns == 0:
            raise self._damaged("a binary block does not give its size")
        start = self.at
        self.at += count * row_type(encoding, columns).itemsize
        if self.at > self.file.size:
            raise self.file.cut_off(f"in {what}")
        return Block(start, self.at, encoding, count)

    def _elements(self, count: int | None, encoding: int) -> Block:
        if encoding < FLOAT32:
            return self._text(count, encoding, "the elements")
        start = self.at
        while True:  # the count may be wrong, but no header looks like an element
            data = self.file.read(self.at, files.CHUNK_BYTES)
            _, end = element_starts(np.frombuffer(data, "<i4", len(data) // 4))
            if end == 0:
                if len(data) < _LONGEST_ELEMENT and b"9999" not in data:
                    raise self.file.cut_off("in or just after the elements")
                return Block(start, self.at, encoding, count)
            self.at += 4 * end

    def _text(self, count: int | None, encoding: int, what: str) -> Block:
        """Jump to the end of a large block of equal lines; search for the end of any other."""
        start = self.at
        length = (count or 0) * (self.file.read(start, _LONGEST_LINE).find(b"\n") + 1)
        end = start + length - 1
        may_jump = length >= _JUMP_FROM_BYTES and end < self.file.size
        if not (may_jump and self.file.read(end, len(_END_OF_BLOCK)) == _END_OF_BLOCK):
            end = self.file.find(_END_OF_BLOCK, start - 1)
            if end < 0:
                raise self.file.cut_off(f"in {what}")
            # A lost end mark would otherwise swallow the next result unnoticed.
            for offset, text in self.file.whole_lines(start, end + 1):
                if (found := text.find(b"100C")) >= 0:
                    raise self.file.damaged(offset + found, f"the end of {what} is missing")
        self.at = end + 1
        self._line()
        return Block(start, end + 1, encoding, count)


def _time(text: str) -> float | None:
    try:
        time = float(text.replace(",", "."))
    except ValueError:
        return None
    return time if math.isfinite(time) else None
