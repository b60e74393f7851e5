"""Open a store and read its stresses. Threads may share a store, because h5py locks every call."""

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
from femfatigue_readers.io.linked import list_linked_files
from femfatigue_readers.results import Case, Float64Array, IndexArray, Results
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
_DAMAGE_ERRORS = (OSError, KeyError, ValueError, TypeError, RuntimeError)


def read(path: Path) -> Results:
    """Read a store's mesh and its list of cases. Stresses are read only when they are asked for."""
    path.open("rb").close()  # a lack of permission is not damage
    if not h5py.is_hdf5(path):
        raise _make_foreign_error(path, "this is not an HDF5 file")
    try:
        file = open_hdf5(path, rdcc_nbytes=_CACHE_BYTES)
        try:
            return _build_results(path, file)
        except BaseException:
            file.close()
            raise
    except ReadError:
        raise
    except _DAMAGE_ERRORS as error:
        raise _make_damage_error(path, error) from error


def _build_results(path: Path, file: h5py.File) -> Results:
    mark = file.attrs.get("format")
    if not isinstance(mark, str | bytes) or mark not in (FORMAT, FORMAT.encode()):
        raise _make_foreign_error(path, "this is an HDF5 file, but not a femfatigue store")
    version = int(file.attrs["format_version"])
    if version > FORMAT_VERSION:
        raise ReadError(
            f"{path}: the store has format version {version}, and this femfatigue reads up to "
            f"{FORMAT_VERSION}. Upgrade femfatigue, or convert the solver's files again."
        )
    files = list_linked_files(path)
    contents = get_json(file, "contents")
    unit, sources = contents["stress_unit"], contents["sources"]
    if version < 1 or unit not in (None, *MPA_PER_UNIT):
        raise ValueError(f"format version {version} with the unit {unit!r}")
    mesh, node_ids = read_mesh(file["mesh"])
    parts = [
        _StoredFile(file[f"sources/{place}"], source, len(node_ids))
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
        fields=read_fields(file, partial(_load_array, path, file)),
        stress_unit=unit,
        materials=sorted({number for source in sources for number in source["materials"]}),
        companions=files,
        warnings=[note for source in sources for note in decode_notes(source)],
        numbered=contents.get("numbered", True),
        located=contents.get("located", True),
        partial=contents.get("partial", False),
    )


def _load_array(path: Path, file: h5py.File, name: str) -> NDArray[Any]:
    try:
        return get_array(file, name)
    except _DAMAGE_ERRORS as error:
        raise _make_damage_error(path, error) from error


@dataclass(frozen=True)
class _StoredMaterial:
    """Holds what a store has about one material of one result file.

    Attributes:
        inside: (points,) True where the material has a stress.
        points: The points at which the material's stress differs from the overall stress.
        stress: (cases, len(points), 6) the material's stresses there, or None without such points.
        refusals: For each case, why the file could not give the material's stress, or None.
    """

    inside: NDArray[np.bool_]
    points: IndexArray
    stress: h5py.Dataset | None
    refusals: list[str | None]


class _StoredFile:
    """Holds the cases that came from one result file."""

    def __init__(self, group: h5py.Group, source: dict[str, Any], points: int) -> None:
        self.group = group
        self.file_name: str = source["file"]
        self.materials: list[int] = source["materials"]
        self.cases = len(source["cases"])
        self.stress = group["stress"]
        if self.stress.shape != (self.cases, points, 6):
            raise ValueError(f"{self.stress.name} has the shape {self.stress.shape}")
        self._loaded: dict[int, _StoredMaterial] = {}

    def read_block(self, cases: IndexArray, points: IndexArray, number: int | None) -> Float64Array:
        """Read (points, cases, 6) stresses. Both lists of indices ascend without repeats."""
        block = _read_stresses(self.stress, cases, points)
        if number is not None:
            material = self._load_material(number)
            for case in cases:
                if refusal := material.refusals[case]:
                    raise ReadError(refusal)
            block[~material.inside[points]] = np.nan
            _, in_block, in_material = np.intersect1d(
                points, material.points, True, return_indices=True
            )
            if len(in_block):
                block[in_block] = _read_stresses(material.stress, cases, in_material)
        return block

    def _load_material(self, number: int) -> _StoredMaterial:
        if number not in self.materials:
            raise ReadError(f"{self.file_name}: there is no material {number}.")
        if number not in self._loaded:
            group = self.group[f"materials/{number}"]
            points = get_array(group, "points")
            self._loaded[number] = _StoredMaterial(
                get_array(group, "inside").astype(np.bool_),
                points,
                group["stress"] if len(points) else None,
                get_json(group, "refusals"),
            )
        return self._loaded[number]


class StoreStress:
    """Serves the stresses of a store to `Results`, as a `BlockSource`."""

    def __init__(self, path: Path, file: h5py.File, parts: Sequence[_StoredFile]) -> None:
        self._path = path
        self._file = file
        self._parts = parts
        self._starts = np.cumsum([0, *(part.cases for part in parts)])

    def stress(self, case: int, points: IndexArray, material: int | None) -> Float64Array:
        return self.stress_block([case], points, material)[:, 0]

    def stress_block(
        self, cases: Sequence[int], points: IndexArray, material: int | None
    ) -> Float64Array:
        if not (points[1:] > points[:-1]).all():
            ascending, back = np.unique(points, return_inverse=True)
            return self.stress_block(cases, ascending, material)[back]
        wanted, columns = np.unique(cases, return_inverse=True)
        runs = np.split(wanted, np.searchsorted(wanted, self._starts[1:-1]))
        try:
            blocks = [
                part.read_block(run - start, points, material)
                for part, start, run in zip(self._parts, self._starts, runs, strict=False)
                if len(run)
            ]
        except ReadError as error:
            raise ReadError(f"{self._path}, from {error}") from None
        except _DAMAGE_ERRORS as error:
            raise _make_damage_error(self._path, error) from error
        block = blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=1)
        return block if np.array_equal(wanted, cases) else block.take(columns, axis=1)

    def close(self) -> None:
        self._file.close()


def _read_stresses(stress: h5py.Dataset, cases: IndexArray, points: IndexArray) -> Float64Array:
    """Read (points, cases, 6) stresses, with one read for each stretch of neighbouring chunks.

    Each run of consecutive cases is read as a slice, because HDF5 is ten times slower at selecting
    from a list.
    """
    block = np.empty((len(points), len(cases), 6))
    case_runs = _split_runs(np.diff(cases) > 1)
    apart = (np.diff(points // NODES_PER_CHUNK) > 1) | (np.diff(points // _NODES_PER_READ) > 0)
    for rows in _split_runs(apart):
        near = points[rows]
        for columns in case_runs:
            run = cases[columns]
            stretch = stress[run[0] : run[-1] + 1, near[0] : near[-1] + 1]
            if stretch.shape[1] > len(near):
                stretch = stretch.take(near - near[0], axis=1)
            block[rows, columns] = stretch.swapaxes(0, 1)
    return block


def _split_runs(breaks: NDArray[np.bool_]) -> list[slice]:
    """Return the slices of a list that is cut after each item i for which `breaks[i]` is True."""
    return [slice(*ends) for ends in pairwise([0, *(np.flatnonzero(breaks) + 1), len(breaks) + 1])]


def _make_foreign_error(path: Path, problem: str) -> ReadError:
    return ReadError(f"{path}: {problem}. Make a store with `femfatigue convert FILE -o STORE.h5`.")


def _make_damage_error(path: Path, error: Exception) -> ReadError:
    return ReadError(
        f"{path}: the store is damaged or cut off ({error}). "
        "Copy the store again, or convert the solver's files again."
    )
