"""Read the full stress states that a condition lists, from one file or from one file each."""

import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from femfatigue._core.arrays import IntArray
from femfatigue._core.errors import InputError
from femfatigue.job import Condition
from femfatigue.model.result_files import ResultFile, ResultFiles
from femfatigue_readers import Case, Results
from femfatigue_readers.io.files import ByteFile
from femfatigue_readers.mesh.matching import Match
from femfatigue_readers.results import Float64Array, IndexArray

_NODES_PER_COPY = 1 << 16
_STATE_BYTES = 6 * 8


def open_states(
    condition: Condition, where: str, files: ResultFiles
) -> list[tuple[ResultFile, Case]]:
    """Open the stress states that a condition lists.

    Args:
        condition: A condition with `cases` or `files`.
        where: The condition's key for error messages, such as "condition[2]".
        files: Opens the result files.

    Returns:
        The file and the case of each state, in the condition's order.
    """
    keys = condition.cases
    if condition.files is None:
        source = files.open(condition.file)
        if isinstance(keys, tuple):
            return [(source, source.case(key, f"{where}.cases")) for key in keys]
        return [(source, case) for case in _list_all_cases(source, f"{where}.cases")]

    spool = _Spool(files)
    files.open_files.callback(spool.close)
    states: list[tuple[ResultFile, Case]] = []
    for place, file in enumerate(condition.files):
        with ExitStack() as only_now:
            source = files.open(file, until=only_now)
            if isinstance(keys, tuple):
                cases: Sequence[Case] = [source.case(keys[place], f"{where}.cases")]
            else:
                cases = _list_all_cases(source, f"{where}.files")
            if keys is None and len(cases) > 1:
                raise InputError(
                    f"{where}.files: {source.results.path} holds {len(cases)} cases. Add cases, as "
                    'a list with one for each file, or as "all" for every case of every file.'
                )
            states += [(spool.add(source, case), case) for case in cases]
    return states


def open_baseline(condition: Condition, where: str, files: ResultFiles) -> tuple[ResultFile, Case]:
    """Open the condition's `baseline_case`. The arguments are those of `open_states`."""
    assert condition.baseline_case is not None
    source = files.open(condition.baseline_file or condition.file)
    return source, source.case(condition.baseline_case, f"{where}.baseline_case")


def _list_all_cases(source: ResultFile, where: str) -> Sequence[Case]:
    if not source.results.cases:
        raise InputError(
            f"{where}: {source.results.path} holds no stresses. Ask the solver to write them."
        )
    return source.results.cases


class _Spool:
    """Copies states to a temporary file, so that hundreds of files need not stay open."""

    def __init__(self, files: ResultFiles) -> None:
        self._files = files
        stream = tempfile.TemporaryFile()  # noqa: SIM115 (the ByteFile owns it)
        self._file = ByteFile(Path(tempfile.gettempdir()), stream)

    def add(self, source: ResultFile, case: Case) -> ResultFile:
        """Copy one case onto the model's mesh. The copy can be read after `source` is closed."""
        start, model = self._file.size, self._files.model
        for first in range(0, len(model.node_ids), _NODES_PER_COPY):
            points = slice(first, first + _NODES_PER_COPY)
            self._append(source.match.stress(source.results, [case], points))
        offsets = {}
        for material, shared in (
            self._files.interfaces.shared if self._files.interfaces else {}
        ).items():
            if source.has_material_stress(case, material):
                offsets[material] = (self._file.size, shared)
                self._append(source.match.stress(source.results, [case], shared, material))
        copy = Results(
            path=source.results.path,
            mesh=model.mesh,
            node_ids=model.node_ids,
            cases=[case],
            source=_Spooled(self._file, start, offsets),
            materials=tuple(offsets),
        )
        copy.files = ()  # the copy has the model's node order, so workers must not read the file
        return ResultFile(copy, source.stress_unit, Match())

    def _append(self, stress: Float64Array) -> None:
        try:
            self._file.append(np.asarray(stress, np.float64).tobytes())
        except OSError as error:
            raise InputError(
                f"The stress states cannot be copied into {self._file.path} ({error}). "
                "Set TMPDIR to a folder with room for them."
            ) from error

    def close(self) -> None:
        self._file.close()


@dataclass(frozen=True)
class _Spooled:
    """The `StressSource` of one state in a spool."""

    file: ByteFile
    start: int
    offsets: dict[int, tuple[int, IntArray]]
    """By material, the byte offset of its stress at its interface points, and those points."""

    def stress(self, case: int, points: IndexArray, material: int | None) -> Float64Array:
        """Read (points, 6). With `material`, only that material's interface points are known."""
        if material is None:
            return self._read_rows(self.start, points)
        start, shared = self.offsets[material]
        rows = np.searchsorted(shared, points).clip(max=len(shared) - 1)
        return np.where((shared[rows] == points)[:, None], self._read_rows(start, rows), np.nan)

    def _read_rows(self, start: int, points: IndexArray) -> Float64Array:
        first, last = int(points.min()), int(points.max())
        data = self.file.read(start + first * _STATE_BYTES, (last + 1 - first) * _STATE_BYTES)
        return np.frombuffer(data).reshape(-1, 6)[points - first]

    def close(self) -> None:
        """Do nothing, because the spool owns the file."""
