"""From a mesh and its steps of arrays to `Results`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import meshio
import numpy as np

from femfatigue_readers.errors import ReadError
from femfatigue_readers.io.options import note_unused_option
from femfatigue_readers.named_arrays.arrays import Place, Step
from femfatigue_readers.named_arrays.cells import check_cells, turn_right_side_out
from femfatigue_readers.named_arrays.columns import load_stress, needs_order, parse_order
from femfatigue_readers.named_arrays.duplicates import describe_duplicates, take_fingerprint
from femfatigue_readers.named_arrays.elements import Elements
from femfatigue_readers.named_arrays.numbers import node_numbers
from femfatigue_readers.named_arrays.others import stored_field
from femfatigue_readers.named_arrays.stress import StoredStress
from femfatigue_readers.named_arrays.tensors import (
    Tensor,
    choose_stresses,
    explain_absence,
    find_tensors,
    quoted,
)
from femfatigue_readers.notes import Note, NoteLog
from femfatigue_readers.results import Case, Field, IndexArray, Results
from femfatigue_readers.units import MPA_PER_UNIT

_AVERAGED = Note.warning(
    "cell_stress",
    "The stresses are given per cell and have been averaged to the nodes. That under-reads the "
    "surface stress, so safety factors there are too high. Have the solver write nodal stresses.",
)
_EXTRAPOLATED = Note.warning(
    "gauss_point_stress",
    "The stresses are given at Gauss points. They have been extrapolated to each element's nodes "
    "and averaged there, so they can differ from the solver's own nodal stresses.",
)
_FREECAD = Note.warning(
    "freecad_unit",
    "The arrays are named as by FreeCAD, which writes Pa even on a mesh in mm. "
    "Check stress_unit under [model].",
)


def results_from(
    path: Path,
    mesh: meshio.Mesh,
    steps: Iterable[Step],
    stress_array: str | None = None,
    component_order: Sequence[str] | None = None,
    *,
    node_ids: IndexArray | None = None,
    warnings: Sequence[Note] = (),
    companions: Iterable[Path] = (),
) -> Results:
    """Load every stress case; other point arrays become fields, and the last step's `point_data`.

    `warnings` and `companions` are read last, so that loading the steps may add to them.
    """
    check_cells(path, mesh)
    notes = NoteLog()
    if not mesh.cells:
        mesh.cells.append(meshio.CellBlock("vertex", np.arange(len(mesh.points))[:, np.newaxis]))
        notes.warn("point_cloud", "There are no elements, so the nodes are taken as a point cloud.")
    source = StoredStress(path, mesh)
    try:
        cases, unit, fields = _load(path, mesh, steps, source, stress_array, component_order, notes)
    except BaseException:
        source.close()
        raise
    turn_right_side_out(mesh)
    if node_ids is None:
        node_ids = node_numbers(mesh.point_data)
    if node_ids is not None and len(np.unique(node_ids)) != len(mesh.points):
        notes.warn("repeated_node_numbers", "The node numbers repeat, so they are not used.")
        node_ids = None
    if cases and (shared := source.on_interface.sum()):
        notes.warn(
            "interface_averaged",
            f"{shared} nodes lie between materials and have one stress for both sides.",
        )
    return Results(
        path=path,
        mesh=mesh,
        node_ids=np.arange(1, len(mesh.points) + 1) if node_ids is None else node_ids,
        numbered=node_ids is not None,
        cases=cases,
        source=source,
        fields=fields,
        companions=companions,
        stress_unit=unit,
        materials=source.materials,
        warnings=[_place_in_file(note, path) for note in NoteLog([*warnings, *notes])],
    )


def _place_in_file(note: Note, path: Path) -> Note:
    """Put the file's name in front of the note's place, unless the place is the file already."""
    if not isinstance(note, Note):
        note = Note.warning("reader_warning", note)
    return note if note.where == path.name else note.at(path.name)


def _load(
    path: Path,
    mesh: meshio.Mesh,
    steps: Iterable[Step],
    source: StoredStress,
    stress_array: str | None,
    component_order: Sequence[str] | None,
    notes: NoteLog,
) -> tuple[list[Case], str | None, list[Field]]:
    elements, stated = Elements(path, mesh), parse_order(path, component_order)
    found: list[tuple[Case, str]] = []
    fields, absences = [], []
    units, empty, number, uses_order = set(), [], 0, False
    for number, step in enumerate(steps, 1):
        candidates = find_tensors(step.arrays, plane=elements.plane)
        if candidates:
            elements.refuse_beams()
        tensors, assumed = choose_stresses(path, candidates, stress_array)
        notes.extend(assumed)
        if not tensors:
            empty.append(number)
            absences += explain_absence(path, step.arrays, stress_array)
        fingerprints = []
        for tensor in tensors:
            stress, assumed = load_stress(path, tensor, stated, plane=elements.plane)
            notes.extend(assumed + elements.screen(tensor, stress) + _cautions(tensor))
            source.append(stress)
            found.append((Case(number, name=step.name, time=step.time), tensor.name))
            units.add(tensor.arrays[0].unit)
            uses_order |= needs_order(tensor)
            if len(tensors) > 1:
                fingerprints.append(take_fingerprint(stress))
        if fingerprints:
            notes.extend(describe_duplicates(tensors, fingerprints))
        used = {array.name for tensor in tensors for array in tensor.arrays}
        for array in step.arrays:
            if array.place == Place.NODES and array.name not in used:
                values = array.load().reshape(len(mesh.points), array.width)
                mesh.point_data[array.name] = values[:, 0] if array.width == 1 else values
                case = Case(number, time=step.time)
                fields.append(stored_field(source.others, array.name, case, values))

    reason = "the file fixes the order of its components"
    if not found:
        notes.extend(absences)
        reason = "the file holds no stress tensor"
        if stress_array is not None:
            notes.extend([note_unused_option("stress_array", reason)])
    if stated and not uses_order:
        notes.extend([note_unused_option("component_order", reason)])
    if len(units) > 1:
        raise ReadError(f"{path}: its tensors differ in unit. Set stress_array under [model].")
    unit = next((unit for unit in units if unit in MPA_PER_UNIT), None)
    if number == 1:
        cases = [Case(n, name=name, time=case.time) for n, (case, name) in enumerate(found, 1)]
        return cases, unit, [replace(field, case=None) for field in fields]
    names = dict.fromkeys(name for _, name in found)
    if len(found) > number - len(empty):
        raise ReadError(
            f"{path}: its steps hold several stress tensors. "
            f"Set stress_array under [model] to one of {quoted([Tensor(n, ()) for n in names])}."
        )
    if len(names) > 1:
        notes.warn(
            "stress_names_differ",
            f"The steps hold stresses of different names: {', '.join(names)}.",
        )
    if found and empty:
        notes.warn(
            "step_without_stress", f"There are no stresses in step {', '.join(map(str, empty))}."
        )
    return [case for case, _ in found], unit, fields


def _cautions(tensor: Tensor) -> list[Note]:
    if caution := tensor.arrays[0].caution:
        return [caution]
    cautions = {
        _AVERAGED: tensor.place == Place.CELLS,
        _EXTRAPOLATED: tensor.place == Place.GAUSS_POINTS,
        _FREECAD: any(array.name == "Stress xx component" for array in tensor.arrays),
    }
    return [caution for caution, applies in cautions.items() if applies]
