"""Bring the rows of a table over crank angle into rising order, in degrees."""

import re
from dataclasses import replace

import numpy as np

from femfatigue._core.errors import InputError
from femfatigue._core.notes import Note
from femfatigue.loads.periodic import OVERSHOOT_DEG
from femfatigue_readers.tables import Table

_BEFORE_TDC = re.compile(r"btdc|before|v(or)?\.? ?ot\b", re.IGNORECASE)


def convert_to_degrees(table: Table, column: int) -> Table:
    """Convert a column of angles whose heading states radians. Other tables stay as they are."""
    if table.units[column].lower() not in ("rad", "radian", "radians"):
        return table
    values = table.values.copy()
    values[:, column] = np.degrees(values[:, column])
    with_note = table.add_note(
        Note.assumption(
            "angles_in_radians",
            f"The angles in {table.label(column)} are converted from radians to degrees.",
        )
    )
    return replace(with_note, values=values)


def order_by_angle(table: Table, column: int, cycle_deg: float) -> Table:
    """Turn descending, wrapped or repeated angles into rising angles.

    Args:
        table: A table with a row for each crank angle.
        column: The index of the crank angle, in degrees.
        cycle_deg: The length of one cycle in degrees.

    Returns:
        The table, with an assumption for each change. Angles in any other disorder are left for
        `check_cycle_angles` to refuse.
    """
    if _BEFORE_TDC.search(f"{table.headings[column]} {table.units[column]}"):
        raise InputError(
            f"{table.path}: {table.label(column)} counts degrees before top dead centre, so the "
            "angle falls as the crank turns. Change the sign of the angles, and the heading."
        )
    table = _drop_repeats(table, column)
    steps = np.diff(table.values[:, column])
    if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0):
        table = table.select_rows(np.arange(len(table.values))[::-1]).add_note(
            Note.assumption(
                "descending_angles",
                "The angles descend, so the rows are read from the last to the first.",
            )
        )
    return _drop_repeats(_unwrap(table, column, cycle_deg), column)


def _drop_repeats(table: Table, column: int) -> Table:
    """Leave out each row that repeats the row above. Refuse one angle with two sets of values."""
    angle = table.values[:, column]
    repeats = np.flatnonzero(np.diff(angle) == 0) + 1
    for row in repeats:
        if (table.values[row] != table.values[row - 1]).any():
            raise InputError(
                f"{table.path}, line {table.lines[row]}: the crank angle {angle[row]:g} is also in "
                f"line {table.lines[row - 1]}, with other values. Keep one of the rows, or save "
                "the angles with more decimals."
            )
    if not len(repeats):
        return table
    more = f", and so are {len(repeats) - 1:,} more such rows" if len(repeats) > 1 else ""
    with_note = table.add_note(
        Note.assumption(
            "repeated_angle",
            f"The row in line {table.lines[repeats[0]]} repeats the angle and the values of the "
            "row "
            "next to it, "
            f"and is left out{more}.",
        )
    )
    return with_note.select_rows(np.delete(np.arange(len(angle)), repeats))


def _unwrap(table: Table, column: int, cycle_deg: float) -> Table:
    """Continue angles that start again, as in 718, 719, 0, 1, if they then cover one cycle."""
    angle = table.values[:, column]
    falls = np.flatnonzero(np.diff(angle) < 0) + 1
    if len(falls) != 1 or angle[-1] - angle[0] > OVERSHOOT_DEG:
        return table
    row = int(falls[0])
    if angle[row] + cycle_deg < angle[row - 1]:
        return table
    values = table.values.copy()
    values[row:, column] += cycle_deg
    return replace(table, values=values).add_note(
        Note.assumption(
            "wrapped_angles",
            f"The angle wraps from {angle[row - 1]:g} to {angle[row]:g} in line "
            f"{table.lines[row]}, "
            f"so {cycle_deg:g} degrees are added from there on.",
        )
    )
