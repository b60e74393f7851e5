"""Find the tensors among a file's arrays, and choose the ones that are stress cases."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from femfatigue_readers.errors import ReadError
from femfatigue_readers.named_arrays.arrays import Array, Place
from femfatigue_readers.named_arrays.meaning import (
    are_counters,
    find_other_quantity,
    is_never_stress,
    may_be_forces,
    names_stress,
)
from femfatigue_readers.notes import Note
from femfatigue_readers.results import COMPONENTS
from femfatigue_readers.tables.component_names import split_component_names

_CHOOSE = "Set stress_array under [model] to choose."


@dataclass(frozen=True)
class Tensor:
    """A tensor in a file: either one array, or one scalar array for each component.

    Attributes:
        name: The array's name, or the common stem of the scalars' names.
        arrays: The arrays whose columns hold the tensor.
        labels: The component in each column, or nothing if the file does not name the columns.
        objection: Why the tensor cannot be a stress, even if the user chooses it.
    """

    name: str
    arrays: tuple[Array, ...]
    labels: tuple[str | None, ...] = ()
    objection: str | None = None

    @property
    def place(self) -> Place:
        """Where the file holds the tensor's values."""
        return self.arrays[0].place

    @property
    def is_unnamed_plane(self) -> bool:
        """Whether the tensor is an array of four columns that the file does not name."""
        return not self.labels and self.arrays[0].width == 4


def find_tensors(arrays: Sequence[Array], *, plane: bool) -> list[Tensor]:
    """List everything shaped or named like a tensor, in the file's order.

    Args:
        arrays: The arrays of one step.
        plane: Whether the mesh is plane, so that four components can make a tensor.

    Returns:
        The tensors, including those whose `objection` rules them out as stress.
    """
    parts: dict[tuple[str, Place], tuple[str, str | None]] = {}
    for place in Place:
        names = [array.name for array in arrays if array.width == 1 and array.place == place]
        parts |= zip(((name, place) for name in names), split_component_names(names), strict=True)
    groups: dict[tuple[str, Place, bool], list[Array]] = {}
    for array in arrays:
        if array.width > 3:
            groups[array.name, array.place, False] = [array]
        elif array.width == 1 and (part := parts[array.name, array.place])[1]:
            groups.setdefault((part[0], array.place, True), []).append(array)
    tensors = []
    for (name, place, are_scalars), group in groups.items():
        if are_scalars:
            labels = tuple(parts[array.name, place][1] for array in group)
            if len(set(labels)) > 1:
                tensors.append(Tensor(name, tuple(group), labels, _object_to_name(name)))
        elif tensor := _make_tensor(group[0], plane=plane):
            tensors.append(tensor)
    return tensors


def choose_stresses(
    path: Path, tensors: Sequence[Tensor], stress_array: str | None
) -> tuple[list[Tensor], list[Note]]:
    """Choose the tensors of one step that are stress cases.

    Args:
        path: The file, for messages.
        tensors: The step's tensors, from `find_tensors`.
        stress_array: The user's name or pattern for the stress, or None to go by the names.

    Returns:
        The chosen tensors, and the notes on what was assumed or left out.
    """
    if stress_array is not None:
        return _choose_by_name(path, tensors, stress_array), []
    allowed = [tensor for tensor in tensors if not tensor.objection]
    possible = [tensor for tensor in allowed if not find_other_quantity(tensor.name)]
    named = [tensor for tensor in possible if names_stress(tensor.name)]
    named = [tensor for tensor in named if not tensor.is_unnamed_plane] or named
    chosen = named or [tensor for tensor in possible if _is_complete(tensor)]
    place = min((tensor.place for tensor in chosen), default=None)
    chosen = [tensor for tensor in chosen if tensor.place == place]
    if chosen and not named:
        doubtful = [tensor for tensor in chosen if may_be_forces(tensor.name) and not tensor.labels]
        if not doubtful:
            left_out = [tensor for tensor in tensors if is_never_stress(tensor.name)]
            text = (
                f"No tensor is named as a stress, so femfatigue takes {quote_names(chosen)} "
                f"as one. {_CHOOSE}"
            )
            return chosen, [
                Note.warning("stress_array_assumed", text),
                *map(_note_objection, left_out),
            ]
        if len(doubtful) < len(chosen):  # leaving some out would renumber the other cases
            raise ReadError(
                f"{path}: no tensor is named as a stress, and {quote_names(doubtful)} may hold "
                "forces. Set stress_array under [model] to a name or a pattern among "
                f"{quote_names(chosen)}."
            )
        chosen = []
    taken = {tensor.name for tensor in chosen}
    notes = [] if chosen else [_note_objection(t) for t in tensors if t.objection]
    if left_out := [t for t in (possible if chosen else allowed) if t.name not in taken]:
        text = f"These tensors are not read as stress: {quote_names(left_out)}. {_CHOOSE}"
        notes.append(Note.warning("tensor_left_out", text))
    return chosen, notes


def explain_absence(path: Path, arrays: Sequence[Array], stress_array: str | None) -> list[Note]:
    """Say why arrays that are named as stress were not read, in a step with no stress tensor.

    Raises:
        ReadError: `stress_array` names an array that is no tensor.
    """
    remedy = "Have the solver write all six components, or xx yy zz xy on a plane mesh."
    if stress_array is not None:
        for array in arrays:
            if fnmatchcase(array.name, stress_array) or array.name == stress_array:
                raise ReadError(f"{path}: {_count_components(array)}. {remedy}")
        return []
    incomplete = [a for a in arrays if names_stress(a.name) and a.width < 6]
    counts = "; ".join(map(_count_components, incomplete[:3]))
    text = f"There is no whole stress tensor: {counts}. {remedy}"
    return [Note.warning("incomplete_tensor", text)] if incomplete else []


def quote_names(tensors: Iterable[Tensor]) -> str:
    """List the names of the tensors in quotes, each name once."""
    return ", ".join(dict.fromkeys(f'"{tensor.name}"' for tensor in tensors))


def _make_tensor(array: Array, *, plane: bool) -> Tensor | None:
    """Read one array as a tensor. Stresses and section forces may share the array, as in SIEF."""
    parts = split_component_names(array.components)
    stems = [stem for stem, label in parts if label and not find_other_quantity(stem)]
    wanted = next(filter(names_stress, stems), next(iter(stems), None))
    labels = tuple(label if stem == wanted else None for stem, label in parts)
    objection = _object_to_name(array.name)
    if len(set(labels) - {None}) > 1:
        return Tensor(array.name, (array,), labels, objection)
    is_tensor_shaped = (
        array.width in (6, 9)
        or (array.width == 4 and plane)
        or (array.width == 10 and array.name == "S")  # an old ccx2paraview adds four columns
    )
    is_notable = is_tensor_shaped or objection or names_stress(array.name)
    if is_notable and not are_counters(array.components):
        listed = " ".join(array.components[:12])
        kind = "section forces" if {"N", "NXX"} & set(array.components) else "other components"
        objection = objection or f"holds {kind} ({listed})"
        return Tensor(array.name, (array,), (), objection)
    return Tensor(array.name, (array,), (), objection) if is_tensor_shaped else None


def _choose_by_name(path: Path, tensors: Sequence[Tensor], stress_array: str) -> list[Tensor]:
    """Return the tensors that match `stress_array`. Nodal values win among equal names."""
    matching = [tensor for tensor in tensors if tensor.name == stress_array]
    matching = matching or [t for t in tensors if fnmatchcase(t.name, stress_array)]
    # The scalars S.S11 to S.S23 are known to their users as "S".
    matching = matching or [t for t in tensors if t.name.startswith(f"{stress_array}.")]
    chosen = [tensor for tensor in matching if not tensor.objection]
    if matching and not chosen:
        raise ReadError(
            f"{path}: {_explain_objection(matching[0])} Have the solver write the stress tensor, "
            "and set stress_array under [model] to its name."
        )
    if not chosen and (allowed := [tensor for tensor in tensors if not tensor.objection]):
        raise ReadError(
            f'{path}: there is no tensor "{stress_array}". '
            f"Set stress_array under [model] to one of {quote_names(allowed)}."
        )
    best = {t.name: t for t in sorted(chosen, key=lambda t: t.place, reverse=True)}
    return [tensor for tensor in chosen if best[tensor.name] is tensor]


def _is_complete(tensor: Tensor) -> bool:
    return set(COMPONENTS) <= set(tensor.labels) if tensor.labels else not tensor.is_unnamed_plane


def _object_to_name(name: str) -> str | None:
    return f"holds {find_other_quantity(name)}" if is_never_stress(name) else None


def _explain_objection(tensor: Tensor) -> str:
    return f'"{tensor.name}" {tensor.objection}, so it is not read as stress.'


def _note_objection(tensor: Tensor) -> Note:
    return Note.warning("not_stress", f"The array {_explain_objection(tensor)}")


def _count_components(array: Array) -> str:
    return f'"{array.name}" has {array.width} component' + "s" * (array.width > 1)
