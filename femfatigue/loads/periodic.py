"""Check that a table over crank angle covers one cycle, and interpolate in such a table."""

import numpy as np
from numpy.typing import NDArray

from femfatigue._core.arrays import FloatArray
from femfatigue._core.errors import InputError
from femfatigue._core.notes import Note
from femfatigue_readers.tables import Table

OVERSHOOT_DEG = 1.0
"""A curve digitised from a plot may end this far beyond its cycle."""
_WIDEST_END_GAP_DEG = 90.0
_WIDEST_INNER_GAP_DEG = 180.0
_NARROWEST_HOLE_DEG = 10.0
_HOLE_IN_USUAL_STEPS = 10


def check_cycle_angles(table: Table, column: int, cycle_deg: float, remedy: str = "") -> FloatArray:
    """Check that a column of crank angles rises through one whole cycle.

    Args:
        table: A table with a row for each crank angle.
        column: The index of the crank angle, in degrees.
        cycle_deg: The length of one cycle in degrees.
        remedy: A sentence to add to the error if the table covers only part of the cycle.

    Returns:
        (rows,) the angles in degrees.
    """
    angle = table.values[:, column]
    steps = np.diff(angle)
    if (steps <= 0).any():
        row = int(np.argmax(steps <= 0)) + 1
        raise InputError(
            f"{table.path}, line {table.lines[row]}: the crank angle in {table.label(column)} goes "
            f"from {angle[row - 1]:g} to {angle[row]:g}. Give one cycle with rising angles."
        )
    span = (
        f"{table.path}: the angles in {table.label(column)} run from {angle[0]:g} to {angle[-1]:g}"
    )
    end_gap = cycle_deg - (angle[-1] - angle[0])
    if end_gap < -OVERSHOOT_DEG:
        raise InputError(
            f"{span}, which is more than one cycle of {cycle_deg:g} degrees. Keep one cycle."
        )
    # The end point need not be repeated, so about one step may be missing.
    if end_gap > min(1.5 * steps.max(initial=0), _WIDEST_END_GAP_DEG):
        raise InputError(
            f"{span}, which is only part of the cycle of {cycle_deg:g} degrees. Give the whole "
            "cycle, in "
            f"degrees, and check that the file is not cut off.{remedy}"
        )
    row = int(steps.argmax())
    is_hole = steps[row] > max(
        _WIDEST_INNER_GAP_DEG, _HOLE_IN_USUAL_STEPS * float(np.median(steps))
    )
    if is_hole and np.delete(table.values[row + 1] - table.values[row], column).any():
        raise InputError(
            f"{table.path}, line {table.lines[row + 1]}: there are no values between "
            f"{angle[row]:g} and "
            f"{angle[row + 1]:g} degrees, so this is only part of the cycle. Add rows for the "
            f"rest.{remedy}"
        )
    return angle


def warn_of_angle_gap(
    table: Table, angle_deg: FloatArray, matters: NDArray[np.bool_]
) -> list[Note]:
    """Return a warning for the first gap between rows that is much wider than the usual step.

    Args:
        table: The table, whose title and line the warning names.
        angle_deg: (rows,) rising crank angles in degrees.
        matters: (rows - 1,) whether a gap between each row and the next would affect the loads.
    """
    steps = np.diff(angle_deg)
    widest = max(_NARROWEST_HOLE_DEG, _HOLE_IN_USUAL_STEPS * float(np.median(steps)))
    return [
        Note.warning(
            "angle_gap",
            f"The table has no rows between {angle_deg[row]:g} and {angle_deg[row + 1]:g} "
            "degrees, so a straight line bridges the gap. Add any rows that are missing.",
            f"{table.title}, line {table.lines[row + 1]}",
        )
        for row in np.flatnonzero((steps > widest) & matters)[:1]
    ]


def interpolate(
    at_deg: FloatArray, angle_deg: FloatArray, values: FloatArray, cycle_deg: float
) -> FloatArray:
    """Interpolate linearly in a table that repeats with every cycle.

    Rows that lie more than one cycle after the first row only shape the cycle's last interval.

    Args:
        at_deg: The angles at which values are wanted, of any shape and in any cycle.
        angle_deg: (rows,) the table's rising angles.
        values: (rows,) the table's values.
        cycle_deg: The length of one cycle in degrees.

    Returns:
        The values in the shape of `at_deg`.
    """
    start = angle_deg[0]
    if angle_deg[-1] < start + cycle_deg:
        angle_deg, values = np.append(angle_deg, start + cycle_deg), np.append(values, values[0])
    return np.asarray(np.interp(start + (at_deg - start) % cycle_deg, angle_deg, values))
