"""Give the cylinder pressure at any speed of a sweep.

The pressure comes either from curves at several speeds, or from one curve that is scaled to a peak
pressure for each speed.
"""

import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from femfatigue._core.errors import InputError
from femfatigue._core.notes import Note, NoteLog
from femfatigue.loads.pressure.curve import (
    BAR_PER_UNIT,
    IMPOSSIBLE_PEAK_BAR,
    USUAL_PEAK_BAR,
    PressureCurve,
    PressureUnit,
    find_pressure_unit,
)
from femfatigue_readers.tables import read_table
from femfatigue_readers.tables.angles import drop_row_index

_RPM = re.compile(r"|rpm|(1|r|u|rev) ?/ ?min|min\^?(-1|⁻¹)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class PressureMap:
    """Pressure curves at rising speeds. Between two curves, the pressure is linear in speed."""

    speeds_rpm: tuple[float, ...]
    curves: tuple[PressureCurve, ...]

    def at(self, speed_rpm: float) -> PressureCurve:
        """Return the pressure curve at a speed within the range of `speeds_rpm`."""
        if not self.speeds_rpm[0] <= speed_rpm <= self.speeds_rpm[-1]:
            raise InputError(
                f"{speed_rpm:g} rpm is outside the pressure data, which cover "
                f"{self.speeds_rpm[0]:g} to {self.speeds_rpm[-1]:g} rpm. Narrow speed_range_rpm, "
                "or add data."
            )
        upper = bisect_left(self.speeds_rpm, speed_rpm)
        if self.speeds_rpm[upper] == speed_rpm:
            return self.curves[upper]
        slow, fast = self.speeds_rpm[upper - 1 : upper + 1]
        slower, faster = self.curves[upper - 1 : upper + 1]
        share = (speed_rpm - slow) / (fast - slow)
        # The new curve keeps the angles of both curves, so that no peak is cut off.
        angle = np.union1d(slower.angle_deg % slower.cycle_deg, faster.angle_deg % slower.cycle_deg)
        return replace(
            slower,
            angle_deg=angle,
            pressure_bar=(1 - share) * slower.at(angle) + share * faster.at(angle),
            notes=tuple(NoteLog(slower.notes + faster.notes)),
            files=tuple(dict.fromkeys(slower.files + faster.files)),
        )


def scale_to_peaks(
    shape: PressureCurve, peaks: Sequence[tuple[float, float]], under_piston_bar: float, key: str
) -> PressureMap:
    """Scale one pressure curve to the peak pressure at each speed.

    Only the excess over the pressure under the piston is scaled, so that an absolute curve and the
    same curve in gauge pressure give the same forces.

    Args:
        shape: The curve to scale.
        peaks: Pairs of a speed in rpm and a peak pressure in bar, by rising speed.
        under_piston_bar: The crankcase pressure.
        key: The job's key that gave the peaks, for messages.

    Returns:
        One curve for each of the speeds.
    """
    excess = shape.pressure_bar - under_piston_bar
    if excess.max() <= 0:
        raise InputError(
            "pressure: the curve never exceeds engine.crankcase_pressure_bar, so it has no peak "
            "to scale. Check pressure_unit."
        )
    curves = []
    highest = max(peak for _, peak in peaks)
    if not USUAL_PEAK_BAR[0] <= highest <= USUAL_PEAK_BAR[1]:
        shape = shape.add_notes(
            Note.warning(
                "unusual_peak_pressure",
                f"The highest peak is {highest:.4g} bar, which is unusual. Check the unit of the "
                "peaks.",
                key,
            )
        )
    for speed, peak in peaks:
        if not under_piston_bar < peak <= IMPOSSIBLE_PEAK_BAR:
            raise InputError(
                f"{key}: no engine peaks at {peak:.4g} bar, as given for {speed:g} rpm. Check the "
                "unit, and that the speed comes first."
            )
        scale = (peak - under_piston_bar) / excess.max()
        curves.append(replace(shape, pressure_bar=under_piston_bar + scale * excess))
    return PressureMap(tuple(speed for speed, _ in peaks), tuple(curves))


def read_peaks(
    path: Path, unit: PressureUnit | None, sheet: str | int | None = None
) -> tuple[list[tuple[float, float]], tuple[Note, ...]]:
    """Read a table of peak pressure against speed.

    Args:
        path: The file that the key `peak_pressure` names.
        unit: The unit of the peaks, or None if the table's heading states the unit.
        sheet: The name or number of the sheet, if the file is a workbook.

    Returns:
        Pairs of a speed in rpm and a peak pressure in bar, by rising speed, and the notes on how
        the table was read.
    """
    table = read_table(path, skip_text=True, sheet=sheet, sheet_key="peak_pressure_sheet")
    if len(table.names) > 2:
        table = drop_row_index(table)
    if len(table.names) != 2 or len(table.values) < 2:
        raise InputError(
            f"{path}: peak_pressure needs two columns, the speed in rpm and the peak pressure, "
            "and two or more rows."
        )
    if table.units[1] and _RPM.fullmatch(table.units[1]):
        table = table.select_columns([1, 0])
    if not _RPM.fullmatch(table.units[0]):
        raise InputError(
            f"{path}: {table.label(0)} is in '{table.units[0]}', but the first column of "
            "peak_pressure is the speed in rpm. Convert the speeds, or swap the columns."
        )
    if (np.diff(table.values[:, 0]) < 0).all():
        table = table.select_rows(np.arange(len(table.values))[::-1])
    speeds, peaks = table.values.T
    for row in np.flatnonzero(np.diff(speeds) <= 0)[:1] + 1:
        raise InputError(
            f"{path}, line {table.lines[row]}: the speed goes from {speeds[row - 1]:g} to "
            f"{speeds[row]:g}. Give peak_pressure with rising speeds."
        )
    name = find_pressure_unit(table, 1, unit, "peak_pressure_unit")
    table = table.add_note(
        Note.assumption(
            "peak_pressure_columns",
            f"The speed is {table.label(0)}, in rpm. The peak pressure is {table.label(1)}, in "
            f"{name}.",
        )
    )
    pairs = zip(speeds.tolist(), (peaks * BAR_PER_UNIT[name]).tolist(), strict=True)
    return list(pairs), table.notes
