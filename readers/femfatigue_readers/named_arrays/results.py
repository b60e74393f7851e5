"""Build `Results` from a mesh and the named arrays of each step."""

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
from femfatigue_readers.named_arrays.duplicates import note_duplicates, take_fingerprint
from femfatigue_readers.named_arrays.elements import ElementKinds
from femfatigue_readers.named_arrays.numbers import find_node_numbers
from femfatigue_readers.named_arrays.others import store_field
from femfatigue_readers.named_arrays.stress import StoredStress
from femfatigue_readers.named_arrays.tensors import (
    Tensor,
    choose_stresses,
    explain_absence,
    find_tensors,
    quote_names,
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


def build_results(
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
    """Find and load every stress case among the arrays of a file.

    The other point arrays become nodal fields. Those of the last step also become the mesh's
    `point_data`. `warnings` and `companions` are read last, so loading the steps may add to both.

    Args:
        path: The result file.
        mesh: The file's mesh, which is changed in place.
        steps: The arrays of each time step.
        stress_array: The user's name or pattern for the stress, or None to go by the names.
        component_order: The user's order of the six components in the file, or None.
        node_ids: (points,) the solver's node numbers. The default is to look among the arrays.
        warnings: The reader's own notes. The file's name is put in front of each note's place.
        companions: The other files that the reader has opened.

    Returns:
        The open results, whose stresses lie in a scratch file.
    """
    check_cells(path, mesh)
    notes = NoteLog()
    if not mesh.cells:
        mesh.cells.append(meshio.CellBlock("vertex", np.arange(len(mesh.points))[:, np.newaxis]))
        notes.warn("point_cloud", "There are no elements, so the nodes are taken as a point cloud.")
    source = StoredStress(path, mesh)
    try:
        cases, unit, fields = _load_steps(
            path, mesh, steps, source, stress_array, component_order, notes
        )
    except BaseException:
        source.close()
        raise
    turn_right_side_out(mesh)
    if node_ids is None:
        node_ids = find_node_numbers(mesh.point_data)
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
    return note if note.where == path.name else note.at(path.name)


def _load_steps(
    path: Path,
    mesh: meshio.Mesh,
    steps: Iterable[Step],
    source: StoredStress,
    stress_array: str | None,
    component_order: Sequence[str] | None,
    notes: NoteLog,
) -> tuple[list[Case], str | None, list[Field]]:
    """Load the stresses into `source`, and return the cases, the stress unit and the fields."""
    elements, stated_order = ElementKinds(path, mesh), parse_order(path, component_order)
    found: list[tuple[Case, str]] = []
    fields, absences = [], []
    units, empty_steps, number, uses_order = set(), [], 0, False
    for number, step in enumerate(steps, 1):
        candidates = find_tensors(step.arrays, plane=elements.plane)
        if candidates:
            elements.refuse_beams()
        tensors, assumed = choose_stresses(path, candidates, stress_array)
        notes.extend(assumed)
        if not tensors:
            empty_steps.append(number)
            absences += explain_absence(path, step.arrays, stress_array)
        fingerprints = []
        for tensor in tensors:
            stress, assumed = load_stress(path, tensor, stated_order, plane=elements.plane)
            notes.extend(
                assumed + elements.mask_unassessed(tensor, stress) + _list_cautions(tensor)
            )
            source.append(stress)
            found.append((Case(number, name=step.name, time=step.time), tensor.name))
            units.add(tensor.arrays[0].unit)
            uses_order |= needs_order(tensor)
            if len(tensors) > 1:
                fingerprints.append(take_fingerprint(stress))
        if fingerprints:
            notes.extend(note_duplicates(tensors, fingerprints))
        used = {array.name for tensor in tensors for array in tensor.arrays}
        for array in step.arrays:
            if array.place == Place.NODES and array.name not in used:
                values = array.load().reshape(len(mesh.points), array.width)
                mesh.point_data[array.name] = values[:, 0] if array.width == 1 else values
                case = Case(number, time=step.time)
                fields.append(store_field(source.field_file, array.name, case, values))

    reason = "the file fixes the order of its components"
    if not found:
        notes.extend(absences)
        reason = "the file holds no stress tensor"
        if stress_array is not None:
            notes.extend([note_unused_option("stress_array", reason)])
    if stated_order and not uses_order:
        notes.extend([note_unused_option("component_order", reason)])
    if len(units) > 1:
        raise ReadError(
            f"{path}: the stress tensors differ in unit. "
            "Set stress_array under [model] to choose tensors with one unit."
        )
    unit = next((unit for unit in units if unit in MPA_PER_UNIT), None)
    if number == 1:
        cases = [Case(n, name=name, time=case.time) for n, (case, name) in enumerate(found, 1)]
        return cases, unit, [replace(field, case=None) for field in fields]
    names = dict.fromkeys(name for _, name in found)
    if len(found) > number - len(empty_steps):
        raise ReadError(
            f"{path}: the steps hold several stress tensors. Set stress_array under [model] to "
            f"one of {quote_names([Tensor(n, ()) for n in names])}."
        )
    if len(names) > 1:
        notes.warn(
            "stress_names_differ",
            f"The steps hold stresses of different names: {', '.join(names)}.",
        )
    if found and empty_steps:
        notes.warn(
            "step_without_stress",
            f"There are no stresses in step {', '.join(map(str, empty_steps))}.",
        )
    return [case for case, _ in found], unit, fields


def _list_cautions(tensor: Tensor) -> list[Note]:
    """Return the warnings that follow from where and how the file holds a tensor."""
    if caution := tensor.arrays[0].caution:
        return [caution]
    cautions = {
        _AVERAGED: tensor.place == Place.CELLS,
        _EXTRAPOLATED: tensor.place == Place.GAUSS_POINTS,
        _FREECAD: any(array.name == "Stress xx component" for array in tensor.arrays),
    }
    return [caution for caution, applies in cautions.items() if applies]
