"""Open a store, and serve its stresses. h5py locks on every call, so threads may share it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.errors import ReadError
from femfatigue_readers.io.hdf5 import open_hdf5
from femfatigue_readers.io.linked import with_linked
from femfatigue_readers.results import Case, FloatArray, IndexArray, Results
from femfatigue_readers.store.fields import read_fields
from femfatigue_readers.store.layout import (
    FORMAT,
    FORMAT_VERSION,
    NODES_PER_CHUNK,
    get_array,
    get_json,
)
from femfatigue_readers.store.mesh import read_mesh
from femfatigue_readers.store.notes import decode_notes
from femfatigue_readers.units import MPA_PER_UNIT

_CACHE_BYTES = 4 << 20  # per dataset: keeps the chunks that two blocks of nodes share
_NODES_PER_READ = 4 * NODES_PER_CHUNK
_DAMAGE = (OSError, KeyError, ValueError, TypeError, RuntimeError)


def read(path: Path) -> Results:
    """Read the mesh and the list of cases. Stresses are left until they are asked for."""
    path.open("rb").close()  # a lack of permission is not damage
    if not h5py.is_hdf5(path):
        raise _foreign(path, "is not an HDF5 file")
    try:
        file = open_hdf5(path, rdcc_nbytes=_CACHE_BYTES)
        try:
            return _results(path, file)
        except BaseException:
            file.close()
            raise
    except ReadError:
        raise
    except _DAMAGE as error:
        raise _damaged(path, error) from error


def _results(path: Path, file: h5py.File) -> Results:
    mark = file.attrs.get("format")
    if not isinstance(mark, str | bytes) or mark not in (FORMAT, FORMAT.encode()):
        raise _foreign(path, "is an HDF5 file, but not a femfatigue store")
    version = int(file.attrs["format_version"])
    if version > FORMAT_VERSION:
        raise ReadError(
            f"{path}: the store has format version {version}, and this femfatigue reads up to "
            f"{FORMAT_VERSION}. Upgrade femfatigue, or convert the solver's files again."
        )
    files = with_linked(path)
    contents = get_json(file, "contents")
    unit, sources = contents["stress_unit"], contents["sources"]
    if version < 1 or unit not in (None, *MPA_PER_UNIT):
        raise ValueError(f"format version {version} with the unit {unit!r}")
    mesh, node_ids = read_mesh(file["mesh"])
    parts = [
        _Part(file[f"sources/{place}"], source, len(node_ids))
        for place, source in enumerate(sources)
    ]
    return Results(
        path=path,
        mesh=mesh,
        node_ids=node_ids,
        cases=[
            Case(case["step"], case["increment"], case["name"], case["time"])
            for source in sources
            for case in source["cases"]
        ],
        source=StoreStress(path, file, parts),
        fields=read_fields(file, partial(_array, path, file)),
        stress_unit=unit,
        materials=sorted({number for source in sources for number in source["materials"]}),
        companions=files,
        warnings=[note for source in sources for note in decode_notes(source)],
        numbered=contents.get("numbered", True),
        located=contents.get("located", True),
        partial=contents.get("partial", False),
    )


def _array(path: Path, file: h5py.File, name: str) -> NDArray[Any]:
    try:
        return get_array(file, name)
    except _DAMAGE as error:
        raise _damaged(path, error) from error


@dataclass(frozen=True)
class _Material:
    inside: NDArray[np.bool_]
    points: IndexArray
    stress: h5py.Dataset | None
    refusals: list[str | None]


class _Part:
    """The cases that came from one result file."""

    def __init__(self, group: h5py.Group, source: dict[str, Any], points: int) -> None:
        self.group = group
        self.file_name: str = source["file"]
        self.materials: list[int] = source["materials"]
        self.cases = len(source["cases"])
        self.stress = group["stress"]
        if self.stress.shape != (self.cases, points, 6):
            raise ValueError(f"{self.stress.name} has the shape {self.stress.shape}")
        self._loaded: dict[int, _Material] = {}

    def block(self, cases: IndexArray, points: IndexArray, number: int | None) -> FloatArray:
        """(points, cases, 6); both sets of indices ascend without repeats."""
        block = _take(self.stress, cases, points)
        if number is not None:
            material = self._material(number)
            for case in cases:
                if refusal := material.refusals[case]:
                    raise ReadError(refusal)
            block[~material.inside[points]] = np.nan
            _, here, there = np.intersect1d(points, material.points, True, return_indices=True)
            if len(here):
                block[here] = _take(material.stress, cases, there)
        return block

    def _material(self, number: int) -> _Material:
        if number not in self.materials:
            raise ReadError(f"{self.file_name}: there is no material {number}.")
        if number not in self._loaded:
            group = self.group[f"materials/{number}"]
            points = get_array(group, "points")
            self._loaded[number] = _Material(
                get_array(group, "inside").astype(np.bool_),
                points,
                group["stress"] if len(points) else None,
                get_json(group, "refusals"),
            )
        return self._loaded[number]


class StoreStress:
    """The `BlockSource` of a store."""

    def __init__(self, path: Path, file: h5py.File, parts: Sequence[_Part]) -> None:
        self._path = path
        self._file = file
        self._parts = parts
        self._starts = np.cumsum([0, *(part.cases for part in parts)])

    def stress(self, case: int, points: IndexArray, material: int | None) -> FloatArray:
        return self.stress_block([case], points, material)[:, 0]

    def stress_block(
        self, cases: Sequence[int], points: IndexArray, material: int | None
    ) -> FloatArray:
        if not (points[1:] > points[:-1]).all():
            ascending, back = np.unique(points, return_inverse=True)
            return self.stress_block(cases, ascending, material)[back]
        wanted, columns = np.unique(cases, return_inverse=True)
        runs = np.split(wanted, np.searchsorted(wanted, self._starts[1:-1]))
        try:
            blocks = [
                part.block(run - start, points, material)
                for part, start, run in zip(self._parts, self._starts, runs, strict=False)
                if len(run)
            ]
        except ReadError as error:
            raise ReadError(f"{self._path}, from {error}") from None
        except _DAMAGE as error:
            raise _damaged(self._path, error) from error
        block = blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=1)
        return block if np.array_equal(wanted, cases) else block.take(columns, axis=1)

    def close(self) -> None:
        self._file.close()


def _take(stress: h5py.Dataset, cases: IndexArray, points: IndexArray) -> FloatArray:
    """(points, cases, 6), with one read for each stretch of neighbouring chunks.

    Cases with gaps are read as runs: HDF5 is ten times slower at selecting from a list.
    """
    block = np.empty((len(points), len(cases), 6))
    case_runs = _runs(np.diff(cases) > 1)
    apart = (np.diff(points // NODES_PER_CHUNK) > 1) | (np.diff(points // _NODES_PER_READ) > 0)
    for rows in _runs(apart):
        near = points[rows]
        for columns in case_runs:
            run = cases[columns]
            stretch = stress[run[0] : run[-1] + 1, near[0] : near[-1] + 1]
            if stretch.shape[1] > len(near):
                stretch = stretch.take(near - near[0], axis=1)
            block[rows, columns] = stretch.swapaxes(0, 1)
    return block


def _runs(breaks: NDArray[np.bool_]) -> list[slice]:
    """The slices of a list that is cut after each item i for which `breaks[i]` holds."""
    return [slice(*ends) for ends in pairwise([0, *(np.flatnonzero(breaks) + 1), len(breaks) + 1])]


def _foreign(path: Path, problem: str) -> ReadError:
    return ReadError(f"{path}: {problem}. Make a store with `femfatigue convert FILE -o STORE.h5`.")


def _damaged(path: Path, error: Exception) -> ReadError:
    return ReadError(
        f"{path}: the store is damaged or cut off ({error}). "
        "Copy it again, or convert the solver's files again."
    )
