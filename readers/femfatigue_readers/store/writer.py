"""Pack result files into a store. Only one file's stresses are open at a time."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any
from uuid import uuid4

import h5py
import numpy as np

from femfatigue_readers import registry
from femfatigue_readers.errors import ReadError
from femfatigue_readers.io.hdf5 import open_hdf5
from femfatigue_readers.io.home import expand_home
from femfatigue_readers.mesh.matching import Match, match_nodes
from femfatigue_readers.notes import Note
from femfatigue_readers.results import Case, Results
from femfatigue_readers.store.fields import write_fields
from femfatigue_readers.store.layout import FORMAT, FORMAT_VERSION, HDF5_VERSIONS, put_json
from femfatigue_readers.store.materials import MaterialMap
from femfatigue_readers.store.mesh import write_mesh
from femfatigue_readers.store.notes import encode_notes
from femfatigue_readers.store.stress import StoreInput, write_stresses
from femfatigue_readers.units import MPA_PER_UNIT


@dataclass(frozen=True)
class Packed:
    """Describes how one result file went into the store.

    Attributes:
        path: The result file.
        cases: The store's case for each case of the file.
        stress_unit: The file's unit of stress, or None if the unit is unknown.
        unit_is_stated: True if the file states the unit, and False if the caller gave the unit.
        materials: The file's material numbers.
        notes: The notes from reading the file and from matching the file to the store's mesh.
    """

    path: Path
    cases: dict[Case, Case]
    stress_unit: str | None
    unit_is_stated: bool
    materials: tuple[int, ...]
    notes: tuple[Note, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """The sentences of all the notes, whatever their severity."""
        return tuple(map(str, self.notes))


def convert(
    files: Sequence[registry.FilePath | Mapping[str, registry.FilePath]],
    store: str | os.PathLike[str],
    *,
    stress_unit: str | None = None,
    stress_array: str | None = None,
    component_order: Sequence[str] | None = None,
    scratch: Path | None = None,
    sheet: str | int | None = None,
) -> list[Packed]:
    """Pack result files into an HDF5 store, which a job reads like any result file.

    The store takes its mesh and its unit of stress from the first file. The first of several files
    may hold only the mesh. An existing store is replaced only once the new store is complete.

    Args:
        files: Result files on one mesh, each given as for `read`.
        store: The store to write. The name must end in .h5.
        stress_unit: The unit of the files that do not state a unit.
        stress_array: As for `read`.
        component_order: As for `read`.
        scratch: A folder on the store's drive for the unfinished file. The default is the store's
            folder.
        sheet: As for `read`.

    Returns:
        A `Packed` for each file that holds stresses, with the file's step numbers in the store.

    Raises:
        ReadError: A file cannot be read, or the files do not fit together.
        OSError: The store cannot be written.
    """
    paths = [path for each in files for path in registry.list_paths(each)]
    store = expand_home(store)
    if ".." in store.parts:  # absent/../a.h5 would pass for a new file
        store = store.parent.resolve() / store.name
    _check_arguments(paths, store, stress_unit)
    packed: list[Packed] = []
    fields: list[dict[str, Any]] = []
    with _write_atomically(store, expand_home(scratch or store.parent)) as file:
        model = None
        for number, each in enumerate(files, 1):
            path = registry.list_paths(each)[0]
            with registry.read(
                each, stress_array=stress_array, component_order=component_order, sheet=sheet
            ) as results:
                _check_not_read(store, results.files)
                if model is None:
                    model, match = results, Match()
                    materials = MaterialMap(model)
                    if not results.cases and len(files) > 1:
                        materials.add(StoreInput(results, match, 1.0))
                        continue
                else:
                    match = match_nodes(results, model, (path, paths[0]))
                entry = _prepare_file(path, results, stress_unit, packed)
                if not packed and results is not model:
                    entry = _add_mesh_file(model, entry)
                group = file.create_group(f"sources/{len(packed)}")
                packed.append(replace(entry, notes=(*entry.notes, *match.notes)))
                source = StoreInput(results, match, _compute_scale(entry, packed[0]))
                materials.add(source)
                write_stresses(group, source, entry.materials)
                first = _find_last_step(packed[-2]) + 1 if len(packed) > 1 else -np.inf
                last = _find_last_step(entry) if number < len(files) else np.inf
                write_fields(file, fields, source, entry.cases, (first, last))
        assert model is not None, "there is at least one file"
        write_mesh(file.create_group("mesh"), materials.build_mesh(), model.node_ids)
        packed = _make_names_distinct(packed)
        nodes = {"numbered": model.numbered, "located": model.located, "partial": model.partial}
        put_json(file, "contents", _describe_contents(packed) | nodes | {"fields": fields})
        file.attrs["format"] = np.bytes_(FORMAT)
        file.attrs["format_version"] = FORMAT_VERSION
    return packed


def _check_arguments(paths: Sequence[Path], store: Path, unit: str | None) -> None:
    if not paths:
        raise ReadError(f"{store}: there is nothing to convert. Give at least one result file.")
    if unit not in (None, *MPA_PER_UNIT):
        raise ReadError(f"'{unit}' is not a stress unit. Use one of {', '.join(MPA_PER_UNIT)}.")
    for place, path in enumerate(paths):
        if not path.exists():
            raise ReadError(f"{path}: there is no such file. Check the path.")
        _check_not_read(store, [path])
        if any(map(path.samefile, paths[:place])):
            raise ReadError(f"{path} is given twice. Name each file once.")
    if store.suffix.lower() != ".h5" or store.is_dir():
        raise ReadError(f"{store}: the store must be a file whose name ends in .h5.")
    if store.exists() and store.stat().st_size and _is_foreign(store):
        raise ReadError(
            f"{store} exists and is not a femfatigue store. Delete it, or choose another name."
        )


def _check_not_read(store: Path, inputs: Sequence[Path]) -> None:
    if store.exists() and any(map(store.samefile, inputs)):
        raise ReadError(f"{store} is also an input. Give the store another name.")


def _is_foreign(path: Path) -> bool:
    """Tell whether an existing file is something other than a store, and so must be kept.

    A typing slip must not overwrite a solver's own .h5 file. A cut-off store may be overwritten.
    """
    try:
        with open_hdf5(path) as file:
            return FORMAT not in str(file.attrs.get("format"))
    except OSError:
        return not h5py.is_hdf5(path)


@contextmanager
def _write_atomically(store: Path, scratch: Path) -> Iterator[h5py.File]:
    """Open a new HDF5 file in `scratch`, and move the file onto `store` if no error occurs."""
    store.parent.mkdir(parents=True, exist_ok=True)
    partial = scratch / f".{uuid4().hex[:12]}.h5.partial"
    try:
        # Whole chunks are written. Without a cache, a full disk fails the write, not the close.
        file = open_hdf5(partial, "x", libver=HDF5_VERSIONS, rdcc_nbytes=0)
        try:
            yield file
        except BaseException:
            with suppress(OSError, RuntimeError):
                file.close()
            raise
        try:
            file.close()
        except RuntimeError as error:
            raise OSError(str(error)) from error
        with partial.open("r+b") as written:
            os.fsync(written.fileno())
        partial.replace(store)
    finally:
        partial.unlink(missing_ok=True)


def _prepare_file(
    path: Path, results: Results, unit: str | None, earlier: Sequence[Packed]
) -> Packed:
    """Settle the file's unit, and raise its step numbers by the highest step so far."""
    if not results.cases:
        raise ReadError(f"{path}: the file holds no stresses. Ask the solver to write them.")
    stated = results.stress_unit
    if stated and unit not in (None, stated):
        raise ReadError(
            f"the stress unit is given as {unit}, but {path} states {stated}. "
            "Correct the given unit, or leave it out if every file states its unit."
        )
    shift = 0
    if earlier:
        shift = _find_last_step(earlier[-1])
        shift += max(0, 1 - min(case.step for case in results.cases))
    cases = {case: replace(case, step=case.step + shift) for case in results.cases}
    if len(cases) < len(results.cases):
        raise ReadError(
            f"{path}: two cases have the same step and increment. Write each case once."
        )
    return Packed(path, cases, stated or unit, bool(stated), results.materials, results.notes)


def _add_mesh_file(model: Results, first: Packed) -> Packed:
    """Add the materials and notes of a file that gives only the mesh to the first source."""
    materials = tuple(sorted({*model.materials, *first.materials}))
    return replace(first, materials=materials, notes=(*model.notes, *first.notes))


def _find_last_step(file: Packed) -> int:
    return max(case.step for case in file.cases.values())


def _compute_scale(file: Packed, first: Packed) -> float:
    """Return the factor from the file's unit of stress to the store's."""
    if file.stress_unit == first.stress_unit:
        return 1.0
    if file.stress_unit is None or first.stress_unit is None:
        without_unit, other = (first, file) if file.stress_unit else (file, first)
        raise ReadError(
            f"{without_unit.path} does not state its unit of stress, but {other.path} states "
            f"{other.stress_unit}. If both files are in that unit, add --stress-unit "
            f"{other.stress_unit}. If not, convert {without_unit.path.name} alone with its unit, "
            "and then merge that store with the other files."
        )
    return MPA_PER_UNIT[file.stress_unit] / MPA_PER_UNIT[first.stress_unit]


def _make_names_distinct(packed: list[Packed]) -> list[Packed]:
    """Put the file's number in front of each case name that several files use."""
    while True:
        uses = Counter(name for file in packed for name in {c.name for c in file.cases.values()})
        shared = {name for name, count in uses.items() if name is not None and count > 1}
        if not shared:
            return packed
        packed = [
            replace(
                file,
                cases={
                    old: replace(new, name=f"{number}:{new.name}") if new.name in shared else new
                    for old, new in file.cases.items()
                },
            )
            for number, file in enumerate(packed, 1)
        ]


def _describe_contents(packed: Sequence[Packed]) -> dict[str, Any]:
    writer = "femfatigue"
    with suppress(PackageNotFoundError):
        writer += f" {version(writer)}"
    return {
        "written_by": writer,
        "stress_unit": packed[0].stress_unit,
        "sources": [_describe_source(file) for file in packed],
    }


def _describe_source(file: Packed) -> dict[str, Any]:
    status = file.path.stat()
    return {
        "file": file.path.name,
        "bytes": status.st_size,
        "modified": datetime.fromtimestamp(status.st_mtime, UTC).isoformat(timespec="seconds"),
        "stress_unit": file.stress_unit,
        "unit_is_stated": file.unit_is_stated,
        "materials": file.materials,
        **encode_notes(file.notes),
        "cases": [
            {**asdict(new), "source_step": old.step, "source_name": old.name}
            for old, new in file.cases.items()
        ],
    }
