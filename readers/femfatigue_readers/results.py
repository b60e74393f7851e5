"""Define `Results`, which every reader returns: a mesh, its cases, and stresses on demand."""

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
_MAX_LISTED_CASES = 30
_CHECK_FILE = "Check that the file still exists and that you may read it."

Float64Array: TypeAlias = NDArray[np.float64]
IndexArray: TypeAlias = NDArray[np.int64]


@dataclass(frozen=True)
class Case:
    """One stress state of a file. A format without load steps numbers its cases from 1.

    Attributes:
        step: The number of the load step.
        increment: The number of the increment or substep within the load step.
        name: The name that the file gives the case, if any.
        time: The solver's time at the case, if the file states a time.
    """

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
    """One case of a nodal result other than stress, such as temperature.

    Attributes:
        name: The name in the file.
        case: The case that the values belong to, or None if the file has only one state.
        load: A function that reads the values, (points,) or (points, components).
    """

    name: str
    case: Case | None
    load: Callable[[], NDArray[Any]]


class StressSource(Protocol):
    """The part of a reader that fetches stresses. `Results` checks the arguments first."""

    def stress(self, case: int, points: IndexArray, material: int | None) -> Float64Array:
        """Fetch the stresses of one case. Several threads may call this at once.

        Args:
            case: The index of the case in `Results.cases`.
            points: (n,) indices of mesh points.
            material: The material whose elements are averaged, or None for all elements.

        Returns:
            (n, 6) stresses as xx yy zz xy yz xz in the file's unit, NaN without a result.
        """

    def close(self) -> None:
        """Release the open files. A second call does nothing."""


@runtime_checkable
class BlockSource(Protocol):
    """A `StressSource` that fetches several cases faster together than one by one."""

    def stress_block(
        self, cases: Sequence[int], points: IndexArray, material: int | None
    ) -> Float64Array:
        """Fetch the stresses of several cases. Several threads may call this at once.

        Args:
            cases: At least one index into `Results.cases`.
            points: (n,) indices of mesh points, at least one.
            material: The material whose elements are averaged, or None for all elements.

        Returns:
            A new (n, cases, 6) array of stresses in the file's unit, NaN without a result.
        """


class Results:
    """An open result file. Call `close` when done, or use the object in a `with` block.

    A reader passes its notes as `warnings`. A plain sentence there gets the code `reader_warning`.

    Attributes:
        path: The result file. For results from arrays, `path` is only a name for messages.
        files: The absolute path of every file that was read: `path`, then its `companions`, such as
            the pieces of a partitioned mesh. Results from arrays have no files.
        mesh: A `meshio.Mesh`, whose `point_sets` are the named node sets.
        node_ids: (points,) the solver's node numbers.
        cases: The stress states, in the file's order.
        fields: The cases of each nodal field, by the name that `field` takes. A field that holds
            for every case lists no cases.
        stress_unit: A key of `units.MPA_PER_UNIT`, or None if the file does not state a unit.
        materials: The material numbers that the elements carry.
        notes: What a user should know before trusting the stresses, each with a code.
        numbered: False if the file has no node numbers. `node_ids` are then 1 to n, and the file is
            matched to other files by position.
        located: False if the file has no coordinates. The points of the mesh are then NaN.
        partial: True for a listing or an export, which may hold only some of the model's nodes.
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
        self._case_positions = {case: position for position, case in enumerate(self.cases)}
        self._cases_by_key = _index_cases(self.cases)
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
        """Find a case by load step, by (step, increment) or by name.

        A load step alone stands for the last increment of that step.

        Raises:
            ReadError: The file has no such case. The message lists the cases.
        """
        if found := _find_case(self._cases_by_key, key):
            return found
        raise ReadError(
            f"{self.path}: there is no case {_format_key(key)}. {_describe_cases(self.cases)}"
        )

    def field(self, name: str, case: CaseKey | None = None) -> Float64Array:
        """Read a nodal result other than stress.

        Args:
            name: A key of `fields`.
            case: The case to read. It may be left out if the field has only one case.

        Returns:
            (points,) or (points, components) values in the file's unit, NaN without a result.
        """
        if self._closed:
            raise ReadError(f"{self.path}: the file has been closed. Read the file again.")
        if name not in self.fields:
            known = ", ".join(f'"{each}"' for each in self.fields) or "none"
            raise ReadError(f'{self.path}: there is no nodal field "{name}". It has: {known}.')
        cases, found = self.fields[name], None
        if case is None:
            if len(cases) > 1:
                raise ReadError(f'{self.path}: choose a case of "{name}". {_describe_cases(cases)}')
            found = next(iter(cases), None)
        elif cases:
            named = self._cases_by_key.get(case, case) if isinstance(case, str) else case
            key = (named.step, named.increment) if isinstance(named, Case) else named
            if not (found := _find_case(_index_cases(cases), key)):
                problem = f'"{name}" has no case {_format_key(case)}'
                raise ReadError(f"{self.path}: {problem}. {_describe_cases(cases)}")
        elif not _find_case(_index_cases([Case(1)]), case):
            self.case(case)
        try:
            values = np.array(self._fields[name][found].load(), np.float64)
        except OSError as error:
            raise ReadError(
                f"{self.path}: the file cannot be read: {error}. {_CHECK_FILE}"
            ) from error
        return values[:, 0] if values.shape[1:] == (1,) else values

    def stress(self, case: CaseKey, material: int | None = None) -> Float64Array:
        """Read the stresses of one case at every point.

        Args:
            case: A `Case`, a load step, a (step, increment) pair or a name.
            material: If given, stresses are averaged over this material's elements only.

        Returns:
            (points, 6) stresses as xx yy zz xy yz xz in the file's unit, NaN without a result.
        """
        return self.stress_block([case], slice(None), material)[:, 0]

    def stress_block(
        self,
        cases: Sequence[CaseKey],
        points: slice | NDArray[np.integer[Any]],
        material: int | None = None,
    ) -> Float64Array:
        """Read the stresses of several cases at some points. Threads may call this at once.

        Args:
            cases: The cases, each given as for `stress`.
            points: A slice of the mesh's points, or (n,) ascending point indices.
            material: If given, stresses are averaged over this material's elements only.

        Returns:
            (n, cases, 6) stresses as xx yy zz xy yz xz in the file's unit, NaN without a result.
        """
        if self._closed:
            raise ReadError(f"{self.path}: the file has been closed. Read the file again.")
        positions = [self._case_positions[self.case(key)] for key in cases]
        if material is not None and material not in self.materials:
            known = ", ".join(map(str, self.materials)) or "none"
            raise ReadError(f"{self.path}: there is no material {material}. It has: {known}.")
        indices = self._resolve_points(points)
        block = np.empty((len(indices), len(positions), 6))
        try:
            if block.size and isinstance(self._source, BlockSource):
                return self._source.stress_block(positions, indices, material)
            for column, position in enumerate(positions if block.size else ()):
                block[:, column] = self._source.stress(position, indices, material)
        except OSError as error:
            raise ReadError(
                f"{self.path}: the file cannot be read: {error}. {_CHECK_FILE}"
            ) from error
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

    def _resolve_points(self, points: slice | NDArray[np.integer[Any]]) -> IndexArray:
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


def _index_cases(cases: Sequence[Case]) -> dict[object, Case]:
    """Map each way of naming a case to the case. A step alone maps to its last increment."""
    return {
        key: case
        for case in sorted(cases, key=lambda case: case.increment)
        for key in (case, case.step, (case.step, case.increment), case.name)
    }


def _find_case(by_key: dict[object, Case], key: CaseKey) -> Case | None:
    if isinstance(key, Case | str) or _is_whole(key):
        return by_key.get(key)
    if isinstance(key, Sequence) and all(map(_is_whole, key)):
        return by_key.get(tuple(key))
    return None


def _format_key(key: CaseKey) -> object:
    return f'"{key}"' if isinstance(key, str) else list(key) if type(key) is tuple else key


def _describe_cases(cases: Sequence[Case]) -> str:
    if not cases:
        return "The file holds no stresses: ask the solver to write them."
    labels = [str(case) for case in cases]
    if len(labels) > _MAX_LISTED_CASES:
        labels[_MAX_LISTED_CASES - 1 : -1] = ["..."]
    return f"Its cases, as [step, increment], are {', '.join(labels)}."


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)
