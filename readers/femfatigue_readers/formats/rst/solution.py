"""The records that one result set holds for each element."""

from collections.abc import Iterator

import numpy as np

from femfatigue_readers.formats.rst.elements import Solids
from femfatigue_readers.formats.rst.kernels import Table, add_corners
from femfatigue_readers.results import FloatArray, IndexArray

STRESS, PLASTIC_STRAIN, _ANGLES = 2, 6, 9  # positions in an element's index of records
_CHUNK = 1 << 13
_WITH_PRINCIPALS = 11  # values per node before release 14.5; since then 6


def holds(solids: list[Solids], result_set: int, kind: int, *, zeros_count: bool) -> bool:
    """Whether any of the solids has a record of this kind."""
    return any(
        (index[:, kind] != 0 if zeros_count else index[:, kind] > 0).any()
        for group in solids
        for _, _, index in _indexes(group, result_set, np.arange(len(group.rows)))
    )


def count_without_angles(solids: list[Solids], result_set: int, *, only_turned: bool) -> int:
    """Count the solids that have stresses in this set but no Euler angles.

    With `only_turned`, count just the solids whose stresses are in unknown axes for that reason.
    """
    return sum(
        int(_lack_angles(index).sum())
        for group in solids
        if len(elements := np.flatnonzero(group.turned | (not only_turned)))
        for _, _, index in _indexes(group, result_set, elements)
    )


def _lack_angles(index: Table) -> Table:
    lacking: Table = (index[:, STRESS] > 0) & (index[:, _ANGLES] == 0)
    return lacking


def add_stresses(
    group: Solids, result_set: int, elements: IndexArray, corners: IndexArray, sums: FloatArray
) -> None:
    """Add the corner stresses of these elements to `sums`, (sides, 7), and count them there.

    An element whose stresses are in unknown axes makes the sums at its corners NaN.
    """
    nodes = group.stress_nodes
    for chunk, starts, index in _indexes(group, result_set, elements):
        stored = index[:, STRESS] != 0
        chunk, starts, index = chunk[stored], starts[stored], index[stored]
        stress, counts = _values(group, starts, index[:, STRESS], 6 * nodes)
        if (counts == _WITH_PRINCIPALS * nodes).any():
            stress, _ = _values(group, starts, index[:, STRESS], _WITH_PRINCIPALS * nodes)
        angles, turns = _values(group, starts, index[:, _ANGLES], 3 * nodes)
        sound = (counts == 6 * nodes) | (counts == _WITH_PRINCIPALS * nodes)
        sound &= (turns == 0) | (turns == 3) | (turns >= 3 * nodes)
        sound &= np.isfinite(stress).all(axis=1) & np.isfinite(angles).all(axis=1)
        if not sound.all():
            bad = sound.argmin()
            raise group.file.records.damaged(
                starts[bad], f"element {group.ids[chunk[bad]]} has malformed stresses"
            )
        stress[group.turned[chunk] & _lack_angles(index)] = np.nan
        add_corners(corners[chunk], stress, counts // nodes, angles, 3 * (turns > 3), sums)


def _indexes(
    group: Solids, result_set: int, elements: IndexArray
) -> Iterator[tuple[IndexArray, IndexArray, Table]]:
    """In chunks: the elements that have results, the places of their indexes, and these."""
    records, at = group.file.records, group.file.sets[result_set].elements
    if not at:
        return
    offsets = records.pointers(at, group.file.geometry[5])[group.rows]
    elements = elements[offsets[elements] != 0]
    for first in range(0, len(elements), _CHUNK):
        chunk = elements[first : first + _CHUNK]
        starts = at + offsets[chunk]
        yield chunk, starts, records.table(starts, _ANGLES + 1, integer=True)[0]


def _values(
    group: Solids, starts: IndexArray, offsets: Table, width: int
) -> tuple[FloatArray, IndexArray]:
    """Records and their counts. An offset of -n stands for n zeros, which are not stored."""
    stored = offsets > 0
    found = group.file.records.table((starts + offsets)[stored], width, integer=False)
    if stored.all():
        return found
    values, counts = np.zeros((len(starts), width)), -offsets.astype(np.int64)
    values[stored], counts[stored] = found
    return values, counts
