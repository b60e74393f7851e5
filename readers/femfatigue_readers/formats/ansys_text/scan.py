"""From the lines of a Mechanical APDL listing to rows of stresses and coordinates."""

import math
import re
from array import array
from dataclasses import dataclass, field
from pathlib import Path

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.ansys_text import syntax
from femfatigue_readers.io.limits import LISTING_LINE, check_limit
from femfatigue_readers.notes import NoteLog
from femfatigue_readers.results import Case

_PRINCIPAL = "principal stresses (PRNSOL,S,PRIN), which lack their directions"
_FOOTER_LINES = 2
"""The VALUE lines under MINIMUM VALUES and MAXIMUM VALUES."""


@dataclass
class Rows:
    """Node numbers, their lines in the file, and their values end to end."""

    nodes: "array[int]" = field(default_factory=lambda: array("q"))
    lines: "array[int]" = field(default_factory=lambda: array("q"))
    values: "array[float]" = field(default_factory=lambda: array("d"))


@dataclass
class _Section:
    """The output of one command."""

    kind: str = "unknown"
    """"stress", "nodes" or "other"."""
    has_heads: bool = False
    has_axes: bool = False
    step: tuple[int, int] | None = None
    time: float | None = None
    material: int | None = None
    width: int = 0
    nodes: set[int] = field(default_factory=set)
    footer_lines_due: int = 0
    awaits_rows: bool = False

    def is_open(self) -> bool:
        """Whether rows may follow."""
        is_read = self.kind in ("stress", "nodes")
        return is_read and bool(self.footer_lines_due or self.awaits_rows or self.width)


class Scan:
    """A listing's contents.

    Attributes:
        stress: Six values a row, for each case and material (None if the listing names none).
        coordinates: Three values a row.
        others: What else the file lists, in words.
        warnings: In order, without repeats.
    """

    def __init__(self, path: Path, text: str) -> None:
        self.stress: dict[tuple[Case, int | None], Rows] = {}
        self.coordinates = Rows()
        self.others: dict[str, None] = {}
        self.notes = NoteLog()
        self._path = path
        self._section = _Section()
        self._cases: dict[tuple[int, int], Case] = {}
        self._highest_step = 0
        self._rows: Rows | None = None
        lines = text.split("\n")
        for self._line, line in enumerate(lines, 1):
            line = line.strip()
            if len(line) > LISTING_LINE.most:
                check_limit(f"{path}, line {self._line}", len(line), LISTING_LINE)
            if self._line == len(lines) and line:
                self._check_last(line)
            if row := syntax.ROW.fullmatch(line):
                self._row(int(row[1]), syntax.VALUE.findall(row[2]))
            elif line:
                self._rows = None
                self._words(line)
        self._start("other")

    def _error(self, problem: str) -> ReadError:
        return ReadError(f"{self._path}, line {self._line}: {problem}")

    def _cut_off(self, sign: str) -> ReadError:
        return self._error(f"the listing is cut off: {sign}. List or copy it again.")

    def _check_last(self, line: str) -> None:
        begins_more = "PRINT S".startswith(line[:7]) or "LIST ALL".startswith(line[:8])
        if begins_more or (self._section.is_open() and not line.startswith("VALUE")):
            raise self._cut_off("its last line has no end")

    def _start(self, kind: str) -> None:
        """Ends the current section and begins the next."""
        section = self._section
        if section.kind in ("stress", "nodes") and section.awaits_rows:
            raise self._cut_off("a heading has no rows under it")
        if section.kind == "stress" and section.footer_lines_due:
            if section.has_heads or section.footer_lines_due < _FOOTER_LINES:
                raise self._cut_off(
                    "the MINIMUM and MAXIMUM VALUES that end it are missing (/HEADER,DEFA prints "
                    "them)"
                )
            self.notes.warn(
                "listing_without_footer",
                "The listing has no closing MINIMUM and MAXIMUM VALUES, so lost lines cannot be "
                "noticed. List the stresses again after /HEADER,DEFA.",
                self._path.name,
            )
        if section.kind == "stress" and not section.has_axes:
            self.notes.warn(
                "axes_not_stated",
                "The listing does not name its axes, so the stresses are taken to be in global "
                "axes.",
                self._path.name,
            )
        self._section = _Section(kind, awaits_rows=True)

    def _skip(self, what: str) -> None:
        if self._section.nodes:
            self._start("other")
        self._section.kind = "other"
        self.others[what] = None

    def _command(self, line: str) -> None:
        words = line.split()
        if words[:4] == ["PRINT", "S", "NODAL", "SOLUTION"]:
            self._start("stress")
        elif line.startswith(("LIST ALL SELECTED NODES", "LIST NODES")):
            self._start("nodes")
            if re.search(r"DSYS=\s*[1-9]", line):
                raise self._error("the coordinates are not global. Give DSYS,0 before NLIST.")
        else:
            self._start("other")
            unaveraged = words[:3] == ["PRINT", "S", "ELEMENT"]
            self._skip("unaveraged element stresses (PRESOL)" if unaveraged else _quoted(line))

    def _banner(self, title: str) -> None:
        if title != "NODAL STRESS LISTING":
            if self._section.kind != "other":
                self._skip(_quoted(title))
            return
        if self._section.kind != "stress":
            self._start("stress")
        self._section.awaits_rows = True

    def _heads(self, heads: list[str]) -> None:
        if heads[:3] == ["X", "Y", "Z"] and set(heads[3:]) <= {"THXY", "THYZ", "THZX", "THXZ"}:
            if self._section.kind != "nodes":
                self._start("nodes")
            self._section.width = len(heads)
        elif self._section.kind == "other":
            return
        elif heads == syntax.STRESS_HEADS:
            if self._section.kind != "stress":
                self._start("stress")
        elif self._section.kind == "stress" and syntax.STRESS_HEADS[: len(heads)] == heads:
            raise self._cut_off("the column heads are incomplete")
        else:
            self._skip(_PRINCIPAL if heads[0] == "S1" else _quoted(" ".join(heads)))
            return
        self._section.has_heads = self._section.awaits_rows = True

    def _words(self, line: str) -> None:
        if syntax.COMMAND.fullmatch(line):
            self._command(line)
        elif found := syntax.BANNER.fullmatch(line):
            self._banner(found[1])
        elif found := syntax.HEADS.fullmatch(line):
            self._heads(found[1].split())
        elif self._section.kind not in ("stress", "nodes"):
            return
        elif line.startswith("VALUE") and self._section.kind == "stress":
            if len(syntax.VALUE.findall(line)) == len(syntax.STRESS_HEADS):
                self._section.footer_lines_due = max(0, self._section.footer_lines_due - 1)
        elif self._section.kind == "stress" and self._stress_note(line):
            return
        elif self._section.is_open() and syntax.resembles_a_row(line):
            raise self._error(
                f"'{line[:90]}' is not a row of numbers. List it again, with wider columns "
                "(/FORMAT) if Ansys printed asterisks."
            )

    def _stress_note(self, line: str) -> bool:
        """Takes in a line of a page's heading or of the footer, if it is one."""
        section = self._section
        if found := syntax.STEP.match(line):
            step = int(found[1]), int(found[2])
            if section.nodes and step != section.step:
                section.awaits_rows = False
                self._start("stress")
            self._section.step = step
        elif found := syntax.TIME.match(line):
            section.time = syntax.number(found[2])
            if found[1] == "FREQ":
                self.notes.warn(
                    "mode_shapes",
                    "The stresses are mode shapes, whose scale is arbitrary, or one part of a "
                    "harmonic response. List the results of a static analysis.",
                    self._path.name,
                )
        elif line.startswith("SHELL ") and "RESULTS ARE" in line:
            raise self._error(
                "these are stresses of shells, which are not assessed. Select only the solid "
                "elements (ESEL) and list again."
            )
        elif found := syntax.MATERIAL.search(line):
            section.material = int(found[1])
        elif found := syntax.AXES.match(line):
            section.has_axes = True
            if "GLOBAL COORDINATE" not in found[1]:
                if "GLOBAL COORDINATE".startswith(found[1]):
                    raise self._cut_off("a heading is incomplete")
                raise self._error(
                    f"the stresses are in {found[1].lower()}, not in global axes. "
                    "Give RSYS,0 before PRNSOL."
                )
        elif line.startswith("PowerGraphics Is Currently Enabled"):
            self.notes.warn(
                "powergraphics",
                "PowerGraphics lists only the surface, averaged over the surface's elements. "
                "Give /GRAPHICS,FULL before PRNSOL to list every corner node.",
                self._path.name,
            )
        elif re.fullmatch(r"NODE(\s+\d{1,15})+", line):
            if lost := set(map(int, line.split()[1:])) - section.nodes - {0}:
                raise self._cut_off(f"node {min(lost)} has an extreme value, but no row")
        else:
            return False
        return True

    def _row(self, node: int, numbers: list[str]) -> None:
        section = self._section
        if section.kind == "nodes":
            section.width = section.width or max(3, len(numbers))
            self._add(self.coordinates, node, numbers, section.width, 3)
        elif section.kind == "stress":
            # Without heads, only the number of columns tells PRIN from COMP.
            if len(numbers) == 5 and not section.has_heads and not section.nodes:
                self._skip(_PRINCIPAL)
                return
            if self._rows is None:
                self._rows = self.stress.setdefault((self._case(), section.material), Rows())
            self._add(self._rows, node, numbers, 6, 6)
            section.nodes.add(node)
            section.footer_lines_due = _FOOTER_LINES
        section.awaits_rows = False

    def _add(self, rows: Rows, node: int, numbers: list[str], width: int, kept: int) -> None:
        if len(numbers) != width:
            raise self._error(
                f"{len(numbers)} values, not {width}. The listing is cut off or damaged, or its "
                "lines are wrapped: list it again, after /PAGE,,,,240."
            )
        values = list(map(syntax.number, numbers[:kept]))
        if not all(map(math.isfinite, values)):
            raise self._error("a value is too large. Check the solution, and list it again.")
        rows.nodes.append(node)
        rows.lines.append(self._line)
        rows.values.extend(values)

    def _case(self) -> Case:
        section = self._section
        if section.step is None:
            section.step = self._highest_step + 1, 1
            text = "Where the listing names no load step, the cases are numbered in order."
            self.notes.warn("cases_renumbered", text, self._path.name)
        self._highest_step = max(self._highest_step, section.step[0])
        return self._cases.setdefault(section.step, Case(*section.step, time=section.time))


def _quoted(line: str) -> str:
    return f"'{' '.join(line.split())[:60]}'"
