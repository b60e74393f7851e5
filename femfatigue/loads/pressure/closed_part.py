"""Pressure curves that cover only the part of the cycle in which the valves are closed."""

from dataclasses import replace

import numpy as np

from femfatigue._core.errors import InputError
from femfatigue_readers.tables import Table

_SHORTEST_CLOSED_PART_DEG = 120.0
_SHORTEST_OPEN_SHARE_OF_CYCLE = 1 / 4
_HIGHEST_END_SHARE_OF_PEAK = 1 / 3


def fill_open_part(table: Table, cycle_deg: float, fill: float) -> tuple[Table, str | None]:
    """A table of angle and pressure, with `fill` (in its unit) across its widest gap.

    Also says which angles were filled, or None if there is no such gap.
    """
    angle, pressure = table.values.T
    gaps = np.diff(angle, append=angle[0] + cycle_deg)
    row = int(gaps.argmax())
    if gaps[row] < _SHORTEST_OPEN_SHARE_OF_CYCLE * cycle_deg or (gaps[:-1] <= 0).any():
        return table, None
    if (covered := cycle_deg - gaps[row]) < _SHORTEST_CLOSED_PART_DEG:
        raise InputError(
            f"{table.path}: the angles cover only {covered:g} degrees, too few for compression "
            "and expansion. Give them in degrees, and check that the file is not cut off."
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
