"""What every reader returns: a mesh, its cases, and stresses on demand."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.errors import ReadError
from femfatigue_readers.notes import Note

if TYPE_CHECKING:
    import meshio

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")
_LISTED_CASES = 30

FloatArray: TypeAlias = NDArray[np.float64]
IndexArray: TypeAlias = NDArray[np.int64]


@dataclass(frozen=True)
class Case:
    """One stress state of a file. Formats without load steps number their cases from 1."""

    step: int
    increment: int = 1
    name: str | None = None
    time: float | None = None

    def __str__(self) -> str:
        numbers = f"[{self.step}, {self.increment}]"
        return numbers if self.name is None else f'{numbers} "{self.name}"'


CaseKey: TypeAlias = Case | int | str | Sequence[int]


@dataclass(frozen=True)
class Field:
    """A nodal result other than stress. `case` is None if the file has only one state."""

    name: str
    case: Case | None
    load: Callable[[], NDArray[Any]]


class StressSource(Protocol):
    """The part of a reader that fetches stresses. `Results` has checked the arguments."""

    def stress(self, case: int, points: IndexArray, material: int | None) -> FloatArray:
        """(len(points), 6) for the case at that position, NaN without a result. Thread-safe."""

    def close(self) -> None:
        """Release files. May be called more than once."""


@runtime_checkable
class BlockSource(Protocol):
    """A `StressSource` that fetches several cases faster together than one by one."""

    def stress_block(
        self, cases: Sequence[int], points: IndexArray, material: int | None
    ) -> FloatArray:
        """A new (len(points), len(cases), 6) array. Neither list is empty. Thread-safe."""


class Results:
    """An open result file. Close it, or use it in a `with` block.

    Attributes:
        path: The file.
        files: The absolute path of every file read: `path`, then its `companions`, such as pieces.
            Results from arrays have none, and their `path` is just a name.
        mesh: A `meshio.Mesh`; named node sets are its `point_sets`.
        node_ids: (points,) the solver's node numbers.
        cases: The stress states, in the file's order.
        fields: For each name that `field` takes, its cases; none if it holds for every case.
        stress_unit: A key of `units.MPA_PER_UNIT`, or None if the file does not say.
        materials: The material numbers that elements carry.
        warnings: What a user should know before trusting the stresses.
        numbered: False if the file has no node numbers. `node_ids` are then 1 to n, and the
            file is matched to others by position.
        located: False if the file has no coordinates. Its points are then NaN.
        partial: True for a listing or export, which may hold only some of the model's nodes.
    """

    def __init__(
        self,
        *,
        path: Path,
        mesh: "meshio.Mesh",
        node_ids: IndexArray,
        cases: Sequence[Case],
        source: StressSource,
        stress_unit: str | None = None,
        materials: Sequence[int] = (),
        warnings: Sequence[Note | str] = (),
        numbered: bool = True,
        located: bool = True,
        partial: bool = False,
        fields: Sequence[Field] = (),
        companions: Iterable[Path] = (),
    ) -> None:
        self.path = path
        self.files = tuple(dict.fromkeys(file.resolve() for file in (path, *companions)))
        self.mesh = mesh
        self.node_ids = node_ids
        self.cases = tuple(cases)
        self.stress_unit = stress_unit
        self.materials = tuple(materials)
        self.notes = tuple(map(_make_note, warnings))
        self.numbered = numbered
        self.located = located
        self.partial = partial
        self._source = source
        self._closed = False
        self._position = {case: position for position, case in enumerate(self.cases)}
        self._by_key = _by_key(self.cases)
        self._fields: dict[str, dict[Case | None, Field]] = {}
        for field in fields:
            self._fields.setdefault(field.name, {})[field.case] = field
        self.fields = {name: tuple(filter(None, held)) for name, held in self._fields.items()}

    @property
    def warnings(self) -> tuple[str, ...]:
        """The sentences of all the notes, whatever their severity."""
        return tuple(map(str, self.notes))

    @warnings.setter
    def warnings(self, sentences: Iterable[Note | str]) -> None:
        known: dict[Note | str, Note] = {str(note): note for note in self.notes}
        self.notes = tuple(_make_note(known.get(sentence, sentence)) for sentence in sentences)

    def case(self, key: CaseKey) -> Case:
        """The case for a load step (its last increment), a (step, increment) pair or a name."""
        if found := _find(self._by_key, key):
            return found
        raise ReadError(f"{self.path}: there is no case {_shown(key)}. {_listed(self.cases)}")

    def field(self, name: str, case: CaseKey | None = None) -> FloatArray:
        """One of `fields`, (points,) or (points, components), NaN without a result.

        Name and unit are the file's. `case` may be left out if the field has only one.
        """
        if self._closed:
            raise ReadError(f"{self.path}: the file has been closed. Read it again.")
        if name not in self.fields:
            known = ", ".join(f'"{each}"' for each in self.fields) or "none"
            raise ReadError(f'{self.path}: there is no nodal field "{name}". It has: {known}.')
        cases, found = self.fields[name], None
        if case is None:
            if len(cases) > 1:
                raise ReadError(f'{self.path}: choose a case of "{name}". {_listed(cases)}')
            found = next(iter(cases), None)
        elif cases:
            named = self._by_key.get(case, case) if isinstance(case, str) else case
            key = (named.step, named.increment) if isinstance(named, Case) else named
            if not (found := _find(_by_key(cases), key)):
                problem = f'"{name}" has no case {_shown(case)}'
                raise ReadError(f"{self.path}: {problem}. {_listed(cases)}")
        elif not _find(_by_key([Case(1)]), case):
            self.case(case)
        try:
            values = np.array(self._fields[name][found].load(), np.float64)
        except OSError as error:
            raise ReadError(f"{self.path}: cannot be read: {error}.") from error
        return values[:, 0] if values.shape[1:] == (1,) else values

    def stress(self, case: CaseKey, material: int | None = None) -> FloatArray:
        """(points, 6) as xx yy zz xy yz xz in the file's unit, NaN without a result.

        With `material`, stresses are averaged over that material's elements only.
        """
        return self.stress_block([case], slice(None), material)[:, 0]

    def stress_block(
        self,
        cases: Sequence[CaseKey],
        points: slice | NDArray[np.integer[Any]],
        material: int | None = None,
    ) -> FloatArray:
        """(len(points), len(cases), 6) for a slice or ascending point indices. Thread-safe."""
        if self._closed:
            raise ReadError(f"{self.path}: the file has been closed. Read it again.")
        positions = [self._position[self.case(key)] for key in cases]
        if material is not None and material not in self.materials:
            known = ", ".join(map(str, self.materials)) or "none"
            raise ReadError(f"{self.path}: there is no material {material}. It has: {known}.")
        indices = self._indices(points)
        if len(indices) and positions and isinstance(self._source, BlockSource):
            return self._source.stress_block(positions, indices, material)
        block = np.empty((len(indices), len(positions), 6))
        if len(indices):
            try:
                for column, position in enumerate(positions):
                    block[:, column] = self._source.stress(position, indices, material)
            except OSError as error:
                raise ReadError(f"{self.path}: cannot be read: {error}.") from error
        return block

    def close(self) -> None:
        """Release the file and any temporary copy. The mesh and the list of cases stay."""
        self._closed = True
        self._source.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Results {self.path.name}: {len(self.node_ids)} nodes, {len(self.cases)} cases>"

    def _indices(self, points: slice | NDArray[np.integer[Any]]) -> IndexArray:
        count = len(self.node_ids)
        if isinstance(points, slice):
            return np.arange(*points.indices(count), dtype=np.int64)
        indices = np.asarray(points)
        if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
            raise TypeError("points must be a slice or a one-dimensional array of indices")
        if indices.size and not 0 <= indices.min() <= indices.max() < count:
            raise IndexError(f"point indices must lie between 0 and {count - 1}")
        return indices.astype(np.int64, copy=False)


def _make_note(warning: Note | str) -> Note:
    """Give a code to a plain sentence, such as another package's reader passes."""
    return warning if isinstance(warning, Note) else Note.warning("reader_warning", warning)


def _by_key(cases: Sequence[Case]) -> dict[object, Case]:
    return {
        key: case
        for case in sorted(cases, key=lambda case: case.increment)
        for key in (case, case.step, (case.step, case.increment), case.name)
    }


def _find(by_key: dict[object, Case], key: CaseKey) -> Case | None:
    if isinstance(key, Case | str) or _is_whole(key):
        return by_key.get(key)
    if isinstance(key, Sequence) and all(map(_is_whole, key)):
        return by_key.get(tuple(key))
    return None


def _shown(key: CaseKey) -> object:
    return f'"{key}"' if isinstance(key, str) else list(key) if type(key) is tuple else key


def _listed(cases: Sequence[Case]) -> str:
    if not cases:
        return "The file holds no stresses: ask the solver to write them."
    labels = [str(case) for case in cases]
    if len(labels) > _LISTED_CASES:
        labels[_LISTED_CASES - 1 : -1] = ["..."]
    return f"Its cases, as [step, increment], are {', '.join(labels)}."


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)
