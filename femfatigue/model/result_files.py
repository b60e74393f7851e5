"""Open the result files of a job, and give their stresses in MPa on the model's mesh."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import femfatigue_readers
from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue._core.errors import InputError
from femfatigue._core.notes import Note
from femfatigue.job import Model
from femfatigue.job.in_memory import ResultInput
from femfatigue.job.values import CaseKey
from femfatigue.model.interfaces import MaterialInterfaces, find_interfaces
from femfatigue_readers import Case, ReadError, Results
from femfatigue_readers.io.options import OPTIONS, get_unused_option
from femfatigue_readers.mesh.element_kinds import find_beam_nodes, note_beam_nodes
from femfatigue_readers.mesh.matching import Match, match_nodes
from femfatigue_readers.registry import list_paths
from femfatigue_readers.units import MPA_PER_UNIT

FILES_TO_NAME = 3
_POINTS_TO_COMPARE = 64


@dataclass(frozen=True, eq=False)
class ResultFile:
    """One open result file."""

    results: Results
    stress_unit: str
    match: Match
    is_callers: bool = False
    """Whether the caller passed open results. The file on disk may then have changed since."""
    on_beams: NDArray[np.bool_] | None = None
    """(points,) the model's nodes that only beams touch, if this file gives them a stress."""
    _has_material: dict[tuple[Case, int], bool] = field(default_factory=dict)

    def case(self, key: CaseKey, where: str) -> Case:
        """Look up a case. `where` is the job key that names the case, for the error message."""
        try:
            return self.results.case(key)
        except ReadError as error:
            raise InputError(f"{where}: {error}") from None

    def describe(self, case: Case) -> str:
        return f"case {case} of {self.results.path.name}"

    def has_material_stress(self, case: Case, material: int) -> bool:
        """Tell whether the file holds a separate stress for this material at its interfaces."""
        if (case, material) not in self._has_material:
            try:
                self.results.stress_block([case], slice(1), material)
                self._has_material[case, material] = True
            except ReadError:
                self._has_material[case, material] = False
        return self._has_material[case, material]

    def stress_mpa(
        self, cases: Sequence[Case], points: slice | IntArray, material: int | None = None
    ) -> FloatArray:
        """Read stresses at some of the model's points.

        Args:
            cases: The cases to read.
            points: A slice or ascending indices of the model's points.
            material: If given, this material's separate stress is read in each case that has one.

        Returns:
            (points, cases, 6) in MPa, with NaN where the file has no stress.
        """
        is_separate = [
            material is not None and self.has_material_stress(case, material) for case in cases
        ]
        stress = self.match.stress(
            self.results, cases, points, material if all(is_separate) else None
        )
        if any(is_separate) and not all(is_separate):
            separate = list(compress(cases, is_separate))
            stress[:, is_separate] = self.match.stress(self.results, separate, points, material)
        stress = np.multiply(stress, MPA_PER_UNIT[self.stress_unit], dtype=np.float64)
        if self.on_beams is not None:
            stress[self.on_beams[points]] = np.nan
        return stress


def _merge_alike(notes: Iterable[tuple[Path, Note]]) -> Iterator[Note]:
    """Give each file's notes, but only once where many files have the same code and text."""
    alike: dict[tuple[str, str], dict[Note, None]] = {}
    for path, note in notes:
        alike.setdefault((note.code, note.text.replace(path.name, "")), {})[note] = None
    for first, *others in alike.values():
        if len(others) < FILES_TO_NAME:
            yield from (first, *others)
        else:
            text = f"{first.text} The same holds for {len(others):,} more files."
            yield Note(first.code, first.severity, text, first.where)


class ResultFiles:
    """Opens each of a job's result files once, and gathers the notes on the files."""

    def __init__(self, keys: Model, open_files: ExitStack) -> None:
        self.paths: list[Path] = []
        self._notes: list[tuple[Path, Note]] = []
        self._used_options: set[str] = set()
        self.open_files = open_files
        self.materials: tuple[int, ...] = ()
        self.interfaces: MaterialInterfaces | None = None
        """Taken from the first file with several materials. The model's file is read first."""
        self._keys = keys
        self._open: dict[tuple[Path, ...] | Results, ResultFile] = {}
        self.model = self._read(keys.file, open_files)
        self._note_materials(self.model, Match())

    def list_notes(self) -> list[Note]:
        """The notes on all files so far. An option that acts on one file is not called unused."""
        used = self._used_options
        kept = [each for each in self._notes if get_unused_option(each[1]) not in used]
        notes = list(_merge_alike(kept))
        if self.interfaces is not None and self.interfaces.shared:
            text = (
                f"{len(self.interfaces.between):,} nodes lie between materials. Each of them is "
                "assessed for every material there, and keeps the lowest factor."
            )
            notes.append(Note.assumption("interface_nodes", text))
        return notes

    def _add_notes(self, results: Results, notes: Iterable[Note]) -> None:
        self._notes += [(results.path, note) for note in notes]

    def open(self, file: ResultInput | None, until: ExitStack | None = None) -> ResultFile:
        """Open a result file, or the model's file for None, and match its nodes to the model.

        The file stays open for the whole job or, if `until` is given, until that stack closes.
        """
        file = file or self._keys.file
        key = _identify_file(file)
        if key in self._open:
            return self._open[key]
        is_model = key == _identify_file(self._keys.file)
        results = self.model if is_model else self._read(file, until or self.open_files)
        if is_callers := isinstance(file, Results):
            self._check_no_options(results)
        unit, match = (
            self._find_stress_unit(results),
            Match() if is_model else self._match_nodes(results),
        )
        opened = self._exclude_beams(ResultFile(results, unit, match, is_callers))
        if not is_model:
            self._check_numbers(opened)
        self._note_materials(results, opened.match)
        if until is None:
            self._open[key] = opened
        return opened

    def _read(self, file: ResultInput, until: ExitStack) -> Results:
        """Read a file that closes with `until`. Results that the caller opened stay open."""
        if isinstance(file, Results):
            results = file
        else:
            options = {option: getattr(self._keys, option) for option in OPTIONS}
            results = femfatigue_readers.read(file, **options)
            until.enter_context(results)
            self._used_options |= set(OPTIONS) - set(map(get_unused_option, results.notes))
        self.paths += results.files
        return results

    @cached_property
    def _on_beams(self) -> NDArray[np.bool_]:
        return find_beam_nodes(self.model.mesh)

    def _exclude_beams(self, file: ResultFile) -> ResultFile:
        """Drop the stresses that a file without elements, such as a table, gives to beams."""
        points, cases = np.flatnonzero(self._on_beams), file.results.cases[:1]
        if not len(points) or not cases or np.isnan(file.stress_mpa(cases, points)).all():
            return file
        note = note_beam_nodes(len(points)).at(file.results.path.name)
        self._add_notes(file.results, [note])
        return replace(file, on_beams=self._on_beams)

    def _check_no_options(self, results: Results) -> None:
        """Refuse the keys that say how to read a file, for stresses that are read already."""
        for key in OPTIONS:
            if getattr(self._keys, key) is not None:
                raise InputError(
                    f"model.{key} cannot apply to {results.path}, which the job holds as open "
                    "results. Leave it out and give it to `read`; give `from_arrays` its stresses "
                    "as xx yy zz xy yz xz."
                )

    def _check_numbers(self, file: ResultFile) -> None:
        """Refuse a file whose material numbers would give one material another's stress."""
        if self.interfaces is None or not (first := file.results.cases[:1]):
            return
        for number in self.interfaces.shared:
            if not file.has_material_stress(first[0], number):
                continue
            inside = self.interfaces.points[number]
            inside = inside[~np.isin(inside, self.interfaces.between)]
            inside = inside[:: len(inside) // _POINTS_TO_COMPARE + 1]
            stressed, in_material = (
                np.isfinite(file.stress_mpa(first, inside, material)[:, 0, 0]).sum()
                for material in (None, number)
            )
            if 2 * in_material < stressed:
                raise InputError(
                    f"{file.results.path} has material {number} in another place than the job's "
                    "earlier files, so its stresses between materials would go to the wrong side. "
                    "Number the materials alike, or give model.file a mesh without materials."
                )

    def _note_materials(self, results: Results, match: Match) -> None:
        """Record the file's materials and notes.

        The reader's note on choosing one material's stress at an interface is dropped if the job
        assesses every material there.
        """
        if self.interfaces is None and len(results.materials) > len(self.materials):
            self.materials = results.materials
            self.interfaces = (
                find_interfaces(results, match, self.model) if len(self.materials) > 1 else None
            )
        has_interfaces = self.interfaces is not None and results.materials == self.materials
        dropped = "interface_stress" if has_interfaces else None
        self._add_notes(results, (note for note in results.notes if note.code != dropped))

    def _find_stress_unit(self, results: Results) -> str:
        stated, named = results.stress_unit, self._keys.stress_unit
        unit = stated or named
        if unit is None:
            raise InputError(
                f"model.stress_unit: {results.path} does not state its unit of stress; add this "
                f"key, as one of {', '.join(MPA_PER_UNIT)}."
            )
        if named not in (None, unit):
            raise InputError(
                f"model.stress_unit is '{named}', but {results.path} states {stated}. "
                "Correct the key, or leave it out if every file states its unit."
            )
        return unit

    def _match_nodes(self, results: Results) -> Match:
        try:
            match = match_nodes(results, self.model, (results.path, self.model.path))
        except ReadError as error:
            raise InputError(str(error)) from None
        self._add_notes(results, match.notes)
        return match


def _identify_file(file: ResultInput) -> tuple[Path, ...] | Results:
    return file if isinstance(file, Results) else tuple(path.resolve() for path in list_paths(file))
