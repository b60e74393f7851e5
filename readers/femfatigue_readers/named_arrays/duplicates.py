"""Warn about tensors of one step that only seem to be separate load cases."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from femfatigue_readers.named_arrays.arrays import Place
from femfatigue_readers.named_arrays.tensors import Tensor
from femfatigue_readers.notes import Note, NoteLog
from femfatigue_readers.results import Float64Array

_RELATIVE_TOLERANCE = 1e-6
_GAUSS_POINT_COUNTS = (4, 8, 27)


def take_fingerprint(stress: Float64Array) -> Float64Array:
    """Reduce (points, 6) stresses to six numbers that differ whenever the stresses do."""
    weights = np.random.default_rng(0).standard_normal(len(stress))
    fingerprint: Float64Array = np.einsum("p,pc->c", weights, np.nan_to_num(stress))
    return fingerprint


def note_duplicates(tensors: Sequence[Tensor], fingerprints: Sequence[Float64Array]) -> list[Note]:
    """Warn about cases that are equal, or that may be the Gauss points of a single case.

    Args:
        tensors: The tensors of one step that are read as cases.
        fingerprints: The (6,) result of `take_fingerprint` for each tensor.
    """
    groups: dict[int, list[str]] = defaultdict(list)
    stacked = np.array(fingerprints)
    for index, (tensor, fingerprint) in enumerate(zip(tensors, stacked, strict=True)):
        if fingerprint.any():
            first = (
                np.abs(stacked - fingerprint).max(axis=1)
                <= _RELATIVE_TOLERANCE * np.abs(fingerprint).max()
            ).argmax()
            groups[int(first)].append(f'case {index + 1} "{tensor.name}"')
    notes = NoteLog()
    if equal := [" and ".join(group) for group in groups.values() if len(group) > 1]:
        notes.warn(
            "equal_cases",
            f"These cases hold the same stresses: {'; '.join(equal)}. Choose each case by its "
            "name, or set stress_array under [model] to a pattern that matches each load once.",
        )
    stems = {re.sub(r"\d+$", "", tensor.name) for tensor in tensors}
    if len(stems) == 1 and len(tensors) in _GAUSS_POINT_COUNTS and tensors[0].place == Place.CELLS:
        notes.warn(
            "gauss_points_as_cases",
            f'The cell arrays "{tensors[0].name}" to "{tensors[-1].name}" are read as separate '
            "cases. If they are integration points of one case, write nodal stresses instead.",
        )
    return list(notes)
