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
from femfatigue_readers.store.stress import Input, write_stresses
from femfatigue_readers.units import MPA_PER_UNIT


@dataclass(frozen=True)
class Packed:
    """What became of one result file. `cases` maps each of its cases to the store's."""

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
    """Write the files' cases to `store`, which is replaced only once the new one is whole.

    The mesh and the unit are the first file's. `stress_unit` is that of files which state none.
    The first of several files may hold only the mesh. The other options are those of `read`.
    `scratch` is a folder on the store's drive for the unfinished file, by default the store's own.
    Raises `ReadError` for bad input, and `OSError` if the store cannot be written.
    """
    paths = [path for each in files for path in registry.paths_of(each)]
    store = expand_home(store)
    if ".." in store.parts:  # absent/../a.h5 would pass for a new file
        store = store.parent.resolve() / store.name
    _check_arguments(paths, store, stress_unit)
    packed: list[Packed] = []
    fields: list[dict[str, Any]] = []
    with _replacing(store, expand_home(scratch or store.parent)) as file:
        model = None
        for number, each in enumerate(files, 1):
            path = registry.paths_of(each)[0]
            with registry.read(
                each, stress_array=stress_array, component_order=component_order, sheet=sheet
            ) as results:
                _check_not_read(store, results.files)
                if model is None:
                    model, match = results, Match()
                    materials = MaterialMap(model)
                    if not results.cases and len(files) > 1:
                        materials.add(Input(results, match, 1.0))
                        continue
                else:
                    match = match_nodes(results, model, (path, paths[0]))
                plan = _plan(path, results, stress_unit, packed)
                if not packed and results is not model:
                    plan = _speaking_for(model, plan)
                group = file.create_group(f"sources/{len(packed)}")
                packed.append(replace(plan, notes=(*plan.notes, *match.notes)))
                source = Input(results, match, _scale(plan, packed[0]))
                materials.add(source)
                write_stresses(group, source, plan.materials)
                first = _last_step(packed[-2]) + 1 if len(packed) > 1 else -np.inf
                last = _last_step(plan) if number < len(files) else np.inf
                write_fields(file, fields, source, plan.cases, (first, last))
        assert model is not None, "there is at least one file"
        write_mesh(file.create_group("mesh"), materials.mesh(), model.node_ids)
        packed = _with_distinct_names(packed)
        nodes = {"numbered": model.numbered, "located": model.located, "partial": model.partial}
        put_json(file, "contents", _contents(packed) | nodes | {"fields": fields})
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
            raise ReadError(f"{path}: no such file. Check the path.")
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
    """A solver's own .h5 file must not be lost to a slip of the pen; a cut-off store may be."""
    try:
        with open_hdf5(path) as file:
            return FORMAT not in str(file.attrs.get("format"))
    except OSError:
        return not h5py.is_hdf5(path)


@contextmanager
def _replacing(store: Path, scratch: Path) -> Iterator[h5py.File]:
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


def _plan(path: Path, results: Results, unit: str | None, earlier: Sequence[Packed]) -> Packed:
    """Settle the file's unit, and raise its steps by the highest step so far."""
    if not results.cases:
        raise ReadError(f"{path}: the file holds no stresses. Ask the solver to write them.")
    stated = results.stress_unit
    if stated and unit not in (None, stated):
        raise ReadError(
            f"the stress unit is given as {unit}, but {path} states {stated}. "
            "Correct it, or leave it out if every file states its unit."
        )
    shift = 0
    if earlier:
        shift = _last_step(earlier[-1])
        shift += max(0, 1 - min(case.step for case in results.cases))
    cases = {case: replace(case, step=case.step + shift) for case in results.cases}
    if len(cases) < len(results.cases):
        raise ReadError(f"{path}: two cases have the same step and increment. Write each once.")
    return Packed(path, cases, stated or unit, bool(stated), results.materials, results.notes)


def _speaking_for(model: Results, first: Packed) -> Packed:
    """A file that gives only the mesh is no source, so the first source holds what it says."""
    materials = tuple(sorted({*model.materials, *first.materials}))
    return replace(first, materials=materials, notes=(*model.notes, *first.notes))


def _last_step(file: Packed) -> int:
    return max(case.step for case in file.cases.values())


def _scale(file: Packed, first: Packed) -> float:
    """From the file's unit to the store's."""
    if file.stress_unit == first.stress_unit:
        return 1.0
    if file.stress_unit is None or first.stress_unit is None:
        silent, other = (first, file) if file.stress_unit else (file, first)
        raise ReadError(
            f"{silent.path} does not state its unit of stress, but {other.path} states "
            f"{other.stress_unit}. If they agree, add --stress-unit {other.stress_unit}; if not, "
            "convert the first of them alone with its unit, and merge that store."
        )
    return MPA_PER_UNIT[file.stress_unit] / MPA_PER_UNIT[first.stress_unit]


def _with_distinct_names(packed: list[Packed]) -> list[Packed]:
    """A name that several files use gets the file's number in front, so it cannot mislead."""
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


def _contents(packed: Sequence[Packed]) -> dict[str, Any]:
    writer = "femfatigue"
    with suppress(PackageNotFoundError):
        writer += f" {version(writer)}"
    return {
        "written_by": writer,
        "stress_unit": packed[0].stress_unit,
        "sources": [_describe(file) for file in packed],
    }


def _describe(file: Packed) -> dict[str, Any]:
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
