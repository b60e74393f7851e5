"""The mesh of an Abaqus or CalculiX input deck, with its node numbers and sets. No stresses."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import meshio
import numpy as np
from meshio.abaqus._abaqus import abaqus_to_meshio_type

from femfatigue_readers.errors import ReadError
from femfatigue_readers.io.limits import INCLUDES, LINE_BYTES, NESTING, check_limit
from femfatigue_readers.mesh.cell_types import add_cell_types
from femfatigue_readers.mesh.numbering import Numbering
from femfatigue_readers.named_arrays import reporting_damage, results_from
from femfatigue_readers.notes import NoteLog
from femfatigue_readers.results import IndexArray, Results

_SOLIDS = {
    **{4: "tetra", 5: "pyramid", 6: "wedge", 8: "hexahedron"},
    **{10: "tetra10", 15: "wedge15", 20: "hexahedron20"},
}
_FACES = {3: "triangle", 4: "quad", 6: "triangle6", 8: "quad8"}
_LINKS = re.compile(r"(SPRING|DASHPOT)[A2]|GAPUNI|CONN[23]D2")
_GENERATORS = ("NGEN", "NFILL", "NCOPY", "ELGEN", "ELCOPY")


def read(path: Path) -> Results:
    """Read `*NODE`, `*ELEMENT`, `*NSET` and `*INCLUDE`; every other keyword is skipped."""
    add_cell_types()
    deck = _Deck(path.name)
    included: list[Path] = []
    with reporting_damage(path):
        for file, number, line in _lines(path, (), included):
            try:
                deck.add(line)
            except ValueError as error:
                raise ReadError(f"{file}, line {number}: {error}. Correct the deck.") from error
        if not deck.ids:
            raise ReadError(f"{path}: there is no *NODE, so it is no Abaqus or CalculiX mesh.")
        numbering = Numbering(np.array(deck.ids, np.int64))
        if len(twice := numbering.repeated()):
            raise ReadError(
                f"{path}: node {twice[0]} is defined twice. Write the deck without parts."
            )

        def positions(numbers: np.typing.NDArray[np.int64]) -> np.typing.NDArray[np.int64]:
            found = numbering.positions(numbers)
            if (found < 0).any():
                problem = f"node {numbers[found < 0][0]} is used but not defined."
                raise ReadError(" ".join([f"{path}: {problem}", *(n.text for n in deck.notes)]))
            return found

        mesh = meshio.Mesh(np.array(deck.points), [])
        for (name, count), words in deck.elements.items():
            if len(words) % (count + 1):
                raise ReadError(f"{path}: a {name} element lacks nodes. Is the deck cut off?")
            rows = np.array(words, np.int64).reshape(-1, count + 1)
            nodes = rows[:, [1, 3, 2]] if name == "line3" else rows[:, 1:]
            mesh.cells.append(meshio.CellBlock(name, positions(nodes)))
            mesh.cell_data.setdefault("element_id", []).append(rows[:, 0])
        order = np.argsort(numbering.ids)
        ascending = numbering.ids[order]
        for members in deck.sets.values():
            mesh.point_sets[members.name] = np.sort(order[members.holds(ascending)])
        return results_from(
            path, mesh, [], node_ids=numbering.ids, warnings=list(deck.notes), companions=included
        )


@dataclass
class _NodeSet:
    """A range stays three numbers, since it may span far more numbers than there are nodes."""

    name: str
    numbers: set[int] = field(default_factory=set)
    ranges: set[tuple[int, int, int]] = field(default_factory=set)

    def holds(self, ascending: IndexArray) -> np.typing.NDArray[np.bool_]:
        """True for each of the ascending node numbers that is in the set."""
        held = np.isin(ascending, np.fromiter(self.numbers, np.int64))
        for first, last, stride in self.ranges:
            span = slice(ascending.searchsorted(first), ascending.searchsorted(last, "right"))
            held[span] |= (ascending[span] - first) % stride == 0
        return held


class _Deck:
    def __init__(self, file_name: str) -> None:
        self.ids: list[int] = []
        self.points: list[list[float]] = []
        self.elements: dict[tuple[str, int], list[int]] = {}
        self.sets: dict[str, _NodeSet] = {}
        self.notes = NoteLog()
        self._file_name = file_name
        self._keyword = ""
        self._options: dict[str, str] = {}
        self._words: list[int] = []
        self._set = _NodeSet("")

    def add(self, line: str) -> None:
        if line.startswith("*"):
            self._start(*_keyword(line))
            return
        words = [word.strip() for word in line.rstrip(", ").split(",")]
        if self._keyword == "NODE":
            self.ids.append(int(words[0]))
            if self._set.name:
                self._set.numbers.add(self.ids[-1])
            place = [float(word.lower().replace("d", "e") or 0) for word in words[1:4]]
            system = self._options.get("SYSTEM", "R")
            self.points.append(_convert_to_cartesian(system, *[*place, 0.0, 0.0, 0.0][:3]))
        elif self._keyword == "ELEMENT":
            self._words += map(int, words)
        elif self._keyword == "NSET" and "GENERATE" in self._options:
            first, last, stride = map(int, [*words, "1"][:3])
            if stride < 1:
                raise ValueError("the increment of GENERATE must be 1 or more")
            self._set.ranges.add((first, last, stride))
        elif self._keyword == "NSET":
            for word in filter(None, words):
                if word.strip('"').upper() not in self.sets:  # an assembly writes Part-1.17
                    word = re.sub(r'^"?[A-Za-z].*\.', "", word)
                if known := self.sets.get(word.strip('"').upper()):
                    self._set.numbers |= known.numbers
                    self._set.ranges |= known.ranges
                else:
                    self._set.numbers.add(int(word))
        elif self._keyword in ("INSTANCE", "SYSTEM") and any(float(w or 0) for w in words):
            self._warn_of_moved_nodes(self._keyword)

    def _warn_of_moved_nodes(self, keyword: str) -> None:
        self.notes.warn(
            "nodes_not_moved",
            f"*{keyword} moves nodes, but the movement is not applied. "
            "Write the deck with every node at its final position.",
            self._file_name,
        )

    def _start(self, keyword: str, options: dict[str, str]) -> None:
        self._keyword, self._options, self._set = keyword, options, _NodeSet("")
        if keyword in ("NODE", "NSET") and (name := options.get("NSET")):
            self._set = self.sets.setdefault(name.upper(), _NodeSet(name))
        elif keyword in _GENERATORS:
            self.notes.warn(
                "mesh_not_generated",
                f"*{keyword} generates nodes or elements, which the reader does not do. Write the "
                "deck with every node and element listed.",
                self._file_name,
            )
        elif keyword == "NMAP":
            self._warn_of_moved_nodes(keyword)
        elif keyword == "ELEMENT":
            kind = options.get("TYPE", "").upper()
            if shape := _shape(kind):
                self._words = self.elements.setdefault(shape, [])
            else:
                self._keyword = ""
                text = f"Elements of type {kind} are not supported, and are left out of the mesh."
                self.notes.warn("elements_left_out", text, self._file_name)


def _convert_to_cartesian(system: str, first: float, second: float, third: float) -> list[float]:
    """Return x, y and z for the coordinates of `*NODE, SYSTEM=`. Angles are in degrees.

    C gives the radius, the angle about z, and z. S gives the radius, the angle about z, and the
    angle from the x-y plane.
    """
    if system.upper() == "R":
        return [first, second, third]
    if system.upper() == "S":
        first, third = first * math.cos(math.radians(third)), first * math.sin(math.radians(third))
    elif system.upper() != "C":
        raise ValueError(f"SYSTEM={system} of *NODE is none of R, C and S")
    return [first * math.cos(math.radians(second)), first * math.sin(math.radians(second)), third]


def _shape(kind: str) -> tuple[str, int] | None:
    if _LINKS.fullmatch(kind):
        return "line", 2
    if match := re.match(r"(C3D|CPS|CPE|CAX|M3D|S)(\d+)", kind):
        name = (_SOLIDS if match[1] == "C3D" else _FACES).get(int(match[2]))
        return (name, int(match[2])) if name else None
    name = abaqus_to_meshio_type.get(kind)
    return (name, meshio._common.num_nodes_per_cell[name]) if name else None


def _keyword(line: str) -> tuple[str, dict[str, str]]:
    keyword, *options = line[1:].split(",")
    pairs = (option.partition("=") for option in options)
    return keyword.strip().upper(), {k.strip().upper(): v.strip(' "') for k, _, v in pairs}


def _lines(
    path: Path, parents: tuple[Path, ...], opened: list[Path]
) -> Iterator[tuple[Path, int, str]]:
    """(file, line number, text) of the lines that say something, with includes in place."""
    with path.open(encoding="utf-8-sig", errors="replace") as stream:
        for number, line in enumerate(iter(partial(stream.readline, LINE_BYTES.most + 1), ""), 1):
            if len(line) > LINE_BYTES.most:
                check_limit(f"{path}, line {number}", len(line), LINE_BYTES)
            line = line.strip()
            if not line or line.startswith("**"):
                continue
            keyword, options = _keyword(line) if line.startswith("*") else ("", {})
            if keyword != "INCLUDE":
                yield path, number, line
            if keyword in ("INCLUDE", "NODE", "ELEMENT") and "INPUT" in options:
                included = (parents[0] if parents else path).parent / options["INPUT"]
                if not included.is_file() or included.resolve() in parents:
                    raise ReadError(
                        f"{path}, line {number}: {included} is missing or includes itself."
                    )
                opened.append(included)
                check_limit(path, len(opened), INCLUDES)
                check_limit(path, len(parents) + 1, NESTING)
                yield from _lines(included, (*parents, path.resolve()), opened)
