"""Scans the lines of a Mechanical APDL listing, and gathers the stresses and coordinates."""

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
"""The number of VALUE lines in a footer: one for MINIMUM VALUES and one for MAXIMUM VALUES."""


@dataclass
class NodeRows:
    """Rows of a listing: each row's node and line number, and all the rows' values in one array."""

    nodes: "array[int]" = field(default_factory=lambda: array("q"))
    lines: "array[int]" = field(default_factory=lambda: array("q"))
    values: "array[float]" = field(default_factory=lambda: array("d"))


@dataclass
class _Section:
    """What is known so far about the output of one APDL command, such as PRNSOL or NLIST."""

    kind: str = "unknown"
    """The kind is "stress" for PRNSOL,S,COMP, "nodes" for NLIST, or "other" for skipped output."""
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
        """Tell whether more rows may follow."""
        is_read = self.kind in ("stress", "nodes")
        return is_read and bool(self.footer_lines_due or self.awaits_rows or self.width)


class ListingScan:
    """The contents of a listing, which the constructor scans.

    Attributes:
        stress: The rows of six stresses, by case and material. The material is None if the listing
            names none.
        coordinates: The rows of x, y and z.
        others: A description of each other result that the file lists.
        notes: The warnings about the listing.
    """

    def __init__(self, path: Path, text: str) -> None:
        self.stress: dict[tuple[Case, int | None], NodeRows] = {}
        self.coordinates = NodeRows()
        self.others: dict[str, None] = {}
        self.notes = NoteLog()
        self._path = path
        self._section = _Section()
        self._cases: dict[tuple[int, int], Case] = {}
        self._highest_step = 0
        self._rows: NodeRows | None = None
        lines = text.split("\n")
        for self._line_number, line in enumerate(lines, 1):
            line = line.strip()
            if len(line) > LISTING_LINE.most:
                check_limit(f"{path}, line {self._line_number}", len(line), LISTING_LINE)
            if self._line_number == len(lines) and line:
                self._check_last_line(line)
            if row := syntax.ROW.fullmatch(line):
                self._read_row(int(row[1]), syntax.VALUE.findall(row[2]))
            elif line:
                self._rows = None
                self._read_text_line(line)
        self._start_section("other")

    def _make_error(self, problem: str) -> ReadError:
        return ReadError(f"{self._path}, line {self._line_number}: {problem}")

    def _report_cut_off(self, symptom: str) -> ReadError:
        return self._make_error(
            f"the listing is cut off: {symptom}. List or copy the results again."
        )

    def _check_last_line(self, line: str) -> None:
        """Refuse a last line without a line end, if that line may be the start of more results."""
        begins_more = "PRINT S".startswith(line[:7]) or "LIST ALL".startswith(line[:8])
        if begins_more or (self._section.is_open() and not line.startswith("VALUE")):
            raise self._report_cut_off("its last line has no end")

    def _start_section(self, kind: str) -> None:
        """Check that the current section is complete, and begin a section of the given kind."""
        section = self._section
        if section.kind in ("stress", "nodes") and section.awaits_rows:
            raise self._report_cut_off("a heading has no rows under it")
        if section.kind == "stress" and section.footer_lines_due:
            if section.has_heads or section.footer_lines_due < _FOOTER_LINES:
                raise self._report_cut_off(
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

    def _skip_section(self, what: str) -> None:
        """Skip the rest of the output of a command. `what` describes that output for messages."""
        if self._section.nodes:
            self._start_section("other")
        self._section.kind = "other"
        self.others[what] = None

    def _read_command(self, line: str) -> None:
        """Start a section at the line with which Ansys announces a command."""
        words = line.split()
        if words[:4] == ["PRINT", "S", "NODAL", "SOLUTION"]:
            self._start_section("stress")
        elif line.startswith(("LIST ALL SELECTED NODES", "LIST NODES")):
            self._start_section("nodes")
            if re.search(r"DSYS=\s*[1-9]", line):
                raise self._make_error("the coordinates are not global. Give DSYS,0 before NLIST.")
        else:
            self._start_section("other")
            unaveraged = words[:3] == ["PRINT", "S", "ELEMENT"]
            self._skip_section(
                "unaveraged element stresses (PRESOL)" if unaveraged else _quote(line)
            )

    def _read_banner(self, title: str) -> None:
        """Take in the title of a page, such as NODAL STRESS LISTING."""
        if title != "NODAL STRESS LISTING":
            if self._section.kind != "other":
                self._skip_section(_quote(title))
            return
        if self._section.kind != "stress":
            self._start_section("stress")
        self._section.awaits_rows = True

    def _read_column_heads(self, heads: list[str]) -> None:
        """Tell from the column heads whether coordinates, stresses or other results follow."""
        if heads[:3] == ["X", "Y", "Z"] and set(heads[3:]) <= {"THXY", "THYZ", "THZX", "THXZ"}:
            if self._section.kind != "nodes":
                self._start_section("nodes")
            self._section.width = len(heads)
        elif self._section.kind == "other":
            return
        elif heads == syntax.STRESS_HEADS:
            if self._section.kind != "stress":
                self._start_section("stress")
        elif self._section.kind == "stress" and syntax.STRESS_HEADS[: len(heads)] == heads:
            raise self._report_cut_off("the column heads are incomplete")
        else:
            self._skip_section(_PRINCIPAL if heads[0] == "S1" else _quote(" ".join(heads)))
            return
        self._section.has_heads = self._section.awaits_rows = True

    def _read_text_line(self, line: str) -> None:
        """Take in a line that is not a row of numbers."""
        if syntax.COMMAND.fullmatch(line):
            self._read_command(line)
        elif found := syntax.BANNER.fullmatch(line):
            self._read_banner(found[1])
        elif found := syntax.HEADS.fullmatch(line):
            self._read_column_heads(found[1].split())
        elif self._section.kind not in ("stress", "nodes"):
            return
        elif line.startswith("VALUE") and self._section.kind == "stress":
            if len(syntax.VALUE.findall(line)) == len(syntax.STRESS_HEADS):
                self._section.footer_lines_due = max(0, self._section.footer_lines_due - 1)
        elif self._section.kind == "stress" and self._read_stress_heading(line):
            return
        elif self._section.is_open() and syntax.resembles_a_row(line):
            raise self._make_error(
                f"'{line[:90]}' is not a row of numbers. List the results again, with wider "
                "columns (/FORMAT) if Ansys printed asterisks."
            )

    def _read_stress_heading(self, line: str) -> bool:
        """Take in a line of a page's heading or of the footer. Return False for any other line."""
        section = self._section
        if found := syntax.STEP.match(line):
            step = int(found[1]), int(found[2])
            if section.nodes and step != section.step:
                section.awaits_rows = False
                self._start_section("stress")
            self._section.step = step
        elif found := syntax.TIME.match(line):
            section.time = syntax.parse_number(found[2])
            if found[1] == "FREQ":
                self.notes.warn(
                    "mode_shapes",
                    "The stresses are mode shapes, whose scale is arbitrary, or one part of a "
                    "harmonic response. List the results of a static analysis.",
                    self._path.name,
                )
        elif line.startswith("SHELL ") and "RESULTS ARE" in line:
            raise self._make_error(
                "these are stresses of shells, which are not assessed. Select only the solid "
                "elements (ESEL) and list again."
            )
        elif found := syntax.MATERIAL.search(line):
            section.material = int(found[1])
        elif found := syntax.AXES.match(line):
            section.has_axes = True
            if "GLOBAL COORDINATE" not in found[1]:
                if "GLOBAL COORDINATE".startswith(found[1]):
                    raise self._report_cut_off("a heading is incomplete")
                raise self._make_error(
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
                raise self._report_cut_off(f"node {min(lost)} has an extreme value, but no row")
        else:
            return False
        return True

    def _read_row(self, node: int, numbers: list[str]) -> None:
        """Store a node's stresses or coordinates, according to the current section."""
        section = self._section
        if section.kind == "nodes":
            section.width = section.width or max(3, len(numbers))
            self._append_row(self.coordinates, node, numbers, section.width, 3)
        elif section.kind == "stress":
            # Without heads, only the number of columns tells PRIN from COMP.
            if len(numbers) == 5 and not section.has_heads and not section.nodes:
                self._skip_section(_PRINCIPAL)
                return
            if self._rows is None:
                self._rows = self.stress.setdefault(
                    (self._find_case(), section.material), NodeRows()
                )
            self._append_row(self._rows, node, numbers, 6, 6)
            section.nodes.add(node)
            section.footer_lines_due = _FOOTER_LINES
        section.awaits_rows = False

    def _append_row(
        self, rows: NodeRows, node: int, numbers: list[str], width: int, kept: int
    ) -> None:
        """Check that a row has `width` finite numbers, and append the first `kept` numbers."""
        if len(numbers) != width:
            raise self._make_error(
                f"the row has {len(numbers)} values, not {width}. The listing is cut off or "
                "damaged, or its lines are wrapped. List the results again after /PAGE,,,,240."
            )
        values = list(map(syntax.parse_number, numbers[:kept]))
        if not all(map(math.isfinite, values)):
            raise self._make_error("a value is too large. Check the solution, and list it again.")
        rows.nodes.append(node)
        rows.lines.append(self._line_number)
        rows.values.extend(values)

    def _find_case(self) -> Case:
        """Return the case of the current section. A section without a step gets the next number."""
        section = self._section
        if section.step is None:
            section.step = self._highest_step + 1, 1
            text = "Where the listing names no load step, the cases are numbered in order."
            self.notes.warn("cases_renumbered", text, self._path.name)
        self._highest_step = max(self._highest_step, section.step[0])
        return self._cases.setdefault(section.step, Case(*section.step, time=section.time))


def _quote(line: str) -> str:
    """Shorten a line and put it in quotes, for a message."""
    return f"'{' '.join(line.split())[:60]}'"
