"""Reads the records that one result set holds for each element, such as stresses and angles.

Each element has an index, which gives the offset of each of the element's records.
"""

from collections.abc import Iterator

import numpy as np

from femfatigue_readers.formats.rst.elements import SolidGroup
from femfatigue_readers.formats.rst.kernels import Table, add_corners
from femfatigue_readers.results import Float64Array, IndexArray

STRESS, PLASTIC_STRAIN, _ANGLES = 2, 6, 9  # positions in an element's index of records
_ELEMENTS_PER_CHUNK = 1 << 13
_WITH_PRINCIPALS = 11  # Before release 14.5, a node had 11 stress values. Since then it has 6.


def has_record(solids: list[SolidGroup], result_set: int, kind: int, *, zeros_count: bool) -> bool:
    """Tell whether any solid element has a certain record.

    Args:
        solids: The groups of solid elements.
        result_set: The position of the result set in the file.
        kind: STRESS or PLASTIC_STRAIN.
        zeros_count: True to accept a record that holds only zeros.
    """
    return any(
        (index[:, kind] != 0 if zeros_count else index[:, kind] > 0).any()
        for group in solids
        for _, _, index in _read_indexes(group, result_set, np.arange(len(group.rows)))
    )


def count_without_angles(solids: list[SolidGroup], result_set: int, *, only_turned: bool) -> int:
    """Count the solids that have stresses in this set but no Euler angles.

    With `only_turned`, count just the solids whose stresses are in unknown axes for that reason.
    """
    return sum(
        int(_mark_without_angles(index).sum())
        for group in solids
        if len(elements := np.flatnonzero(group.turned | (not only_turned)))
        for _, _, index in _read_indexes(group, result_set, elements)
    )


def _mark_without_angles(index: Table) -> Table:
    """Return (elements,) True where an element's index lists stresses but no Euler angles."""
    lacking: Table = (index[:, STRESS] > 0) & (index[:, _ANGLES] == 0)
    return lacking


def add_stresses(
    group: SolidGroup,
    result_set: int,
    elements: IndexArray,
    corners: IndexArray,
    sums: Float64Array,
) -> None:
    """Add the corner stresses of some elements to `sums`, in global axes and the file's unit.

    An element whose stresses are in unknown axes makes the sums at its corners NaN.

    Args:
        group: The group to which the elements belong.
        result_set: The position of the result set in the file.
        elements: The positions in the group of the elements to add.
        corners: (elements of the group, 8) each corner's row in `sums`, or -1.
        sums: (sides, 7) the sums of the six components, and the number of corners added.
    """
    nodes = group.stress_nodes
    for chunk, starts, index in _read_indexes(group, result_set, elements):
        stored = index[:, STRESS] != 0
        chunk, starts, index = chunk[stored], starts[stored], index[stored]
        stress, counts = _read_values(group, starts, index[:, STRESS], 6 * nodes)
        if (counts == _WITH_PRINCIPALS * nodes).any():
            stress, _ = _read_values(group, starts, index[:, STRESS], _WITH_PRINCIPALS * nodes)
        angles, angle_counts = _read_values(group, starts, index[:, _ANGLES], 3 * nodes)
        is_valid = (counts == 6 * nodes) | (counts == _WITH_PRINCIPALS * nodes)
        is_valid &= (angle_counts == 0) | (angle_counts == 3) | (angle_counts >= 3 * nodes)
        is_valid &= np.isfinite(stress).all(axis=1) & np.isfinite(angles).all(axis=1)
        if not is_valid.all():
            bad = is_valid.argmin()
            raise group.file.records.damaged(
                starts[bad], f"element {group.ids[chunk[bad]]} has malformed stresses"
            )
        stress[group.turned[chunk] & _mark_without_angles(index)] = np.nan
        add_corners(corners[chunk], stress, counts // nodes, angles, 3 * (angle_counts > 3), sums)


def _read_indexes(
    group: SolidGroup, result_set: int, elements: IndexArray
) -> Iterator[tuple[IndexArray, IndexArray, Table]]:
    """Yield, chunk by chunk, the elements with results, their indexes' starts and the indexes."""
    records, at = group.file.records, group.file.sets[result_set].elements
    if not at:
        return
    offsets = records.read_pointers(at, group.file.geometry[5])[group.rows]
    elements = elements[offsets[elements] != 0]
    for first in range(0, len(elements), _ELEMENTS_PER_CHUNK):
        chunk = elements[first : first + _ELEMENTS_PER_CHUNK]
        starts = at + offsets[chunk]
        yield chunk, starts, records.read_table(starts, _ANGLES + 1, integer=True)[0]


def _read_values(
    group: SolidGroup, starts: IndexArray, offsets: Table, width: int
) -> tuple[Float64Array, IndexArray]:
    """Return (elements, width) the values of one record of each element, and their counts.

    An offset of -n stands for n zeros, which the file does not store.
    """
    stored = offsets > 0
    found = group.file.records.read_table((starts + offsets)[stored], width, integer=False)
    if stored.all():
        return found
    values, counts = np.zeros((len(starts), width)), -offsets.astype(np.int64)
    values[stored], counts[stored] = found
    return values, counts
