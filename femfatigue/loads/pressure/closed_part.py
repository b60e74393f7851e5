"""Complete a pressure curve that covers only the part of the cycle with closed valves."""

from dataclasses import replace

import numpy as np

from femfatigue._core.errors import InputError
from femfatigue_readers.tables import Table

_SHORTEST_CLOSED_PART_DEG = 120.0
_SHORTEST_OPEN_SHARE_OF_CYCLE = 1 / 4
_HIGHEST_END_SHARE_OF_PEAK = 1 / 3


def fill_open_part(table: Table, cycle_deg: float, fill: float) -> tuple[Table, str | None]:
    """Fill the widest gap in a pressure curve with a constant pressure.

    Args:
        table: Two columns: the crank angle in degrees, and the pressure.
        cycle_deg: The length of one cycle in degrees.
        fill: The pressure while the valves are open, in the unit of the table's pressure.

    Returns:
        The completed table, and a phrase that names the filled angles. If no gap spans a quarter of
        the cycle, the table is unchanged and the phrase is None.
    """
    angle, pressure = table.values.T
    gaps = np.diff(angle, append=angle[0] + cycle_deg)
    row = int(gaps.argmax())
    if gaps[row] < _SHORTEST_OPEN_SHARE_OF_CYCLE * cycle_deg or (gaps[:-1] <= 0).any():
        return table, None
    if (covered := cycle_deg - gaps[row]) < _SHORTEST_CLOSED_PART_DEG:
        raise InputError(
            f"{table.path}: the angles cover only {covered:g} degrees, too few for compression "
            "and expansion. Give the angles in degrees, and check that the file is not cut off."
        )
    for end in (row, (row + 1) % len(angle)):
        if pressure[end] > _HIGHEST_END_SHARE_OF_PEAK * pressure.max():
            raise InputError(
                f"{table.path}, line {table.lines[end]}: the curve stops at over a third of its "
                "peak, so pressure_fill_bar would hide part of the firing. Check that the file "
                "is not cut off."
            )
    step = min(float(np.median(np.delete(gaps, row))), gaps[row] / 3)
    first, last = angle[row], angle[row] + gaps[row]
    values = np.insert(table.values, row + 1, [[first + step, fill], [last - step, fill]], axis=0)
    lines = table.lines[: row + 1] + table.lines[row : row + 1] * 2 + table.lines[row + 1 :]
    return replace(table, values=values, lines=lines), f"between {first:g} and {last:g} degrees"
