"""A table of fatigue tests, a row for each specimen, and what follows from it."""

import re
from dataclasses import dataclass
from math import inf
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from femfatigue._core.arrays import FloatArray
from femfatigue._core.errors import InputError, suggest
from femfatigue.studies.staircase.statistics import Basquin, Staircase, basquin, dixon_mood
from femfatigue_readers.tables import Table, read_table
from femfatigue_readers.tables.angles import drop_row_index
from femfatigue_readers.units import MPA_PER_UNIT, split_unit, unit_spelt

_COLUMNS = {
    "stress": ("stress", "amplitude", "stress_amplitude"),
    "failed": ("failed", "failure", "broken"),
    "cycles": ("cycles", "life"),
    "staircase": ("staircase",),
}
_YES = "yes y true ja j wahr oui vrai si sí sim verdadero failed fail failure broken fracture bruch"
_NO = "no n false nein falsch non faux não falso runout run-out survived unbroken durchläufer"
_WORDS = dict.fromkeys(_YES.split(), 1) | dict.fromkeys([*_NO.split(), "run out"], 0)
_GOOD_FIT = 0.7


@dataclass(frozen=True)
class Evaluation:
    """What the table supports; the warnings say why a part is None."""

    staircase: Staircase | None
    basquin: Basquin | None
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]


def evaluate_specimens(
    path: Path,
    stress_unit: str | None = None,
    runout: float | None = None,
    *,
    sheet: str | int | None = None,
) -> Evaluation:
    """Dixon-Mood and Basquin on a table; `runout` is the cycles at which a test was stopped."""
    table = read_table(path, skip_text=True, sheet=sheet, sheet_key="--sheet", words=_WORDS)
    table = drop_row_index(table)
    found = {role: _find(table, role) for role in _COLUMNS}
    if found["stress"] is None:
        raise InputError(f"{path}: no column is named 'stress'. Name the amplitudes' column so.")
    stress = _positive(table, found["stress"]) * _to_mpa(table, found["stress"], stress_unit)
    cycles = None if found["cycles"] is None else _cycles(table, found["cycles"])
    failed = _outcomes(table, found["failed"], cycles, runout)
    if found["staircase"] is not None:
        stepped = _flags(table, found["staircase"])
    else:
        stepped = np.full(len(stress), not failed.all())
    assumptions = [*table.assumptions, "The stresses are amplitudes, all at one stress ratio."]
    warnings = [
        f"{table.title}: {table.label(column)} is not used; each row counts as one specimen."
        for column in range(len(table.names))
        if column not in found.values()
    ]

    staircase = line = None
    try:
        if stepped.any():
            staircase = dixon_mood(stress[stepped], failed[stepped])
            warnings += staircase.warnings
        else:
            warnings.append("No fatigue limit: the table holds no staircase with runouts.")
        fitted = failed if stepped.all() else failed & ~stepped
        if cycles is None:
            raise InputError("a Basquin line needs a column 'cycles'.")
        line = basquin(stress[fitted], cycles[fitted])
    except InputError as error:
        if staircase is None:
            raise InputError(f"{path}: {error}") from None
        warnings.append(f"No S-N line: {error}")
    if line is not None:
        if (~failed & (stress >= stress[fitted].min())).any():
            warnings.append(
                "The Basquin line leaves out runouts at the stresses that it was fitted to, so "
                "it understates life there. Do not extend it to higher stresses."
            )
        if line.r_squared < _GOOD_FIT:
            warnings.append(f"The Basquin line fits poorly: R^2 = {line.r_squared:.2f}.")
    return Evaluation(staircase, line, tuple(assumptions), tuple(warnings))


def _find(table: Table, role: str) -> int | None:
    columns = [column for column, name in enumerate(table.names) if _stands_for(name, role)]
    if not columns and (texts := [name for name in table.text_names if _stands_for(name, role)]):
        wanted = (
            "yes or no, or 1 or 0, in every row"
            if role in ("failed", "staircase")
            else "plain numbers"
        )
        raise InputError(
            f"{table.path}: the column '{texts[0]}' holds text or nothing. Give {wanted}."
        )
    if len(columns) > 1:
        both = " and ".join(map(table.label, columns))
        raise InputError(f"{table.path}: {both} each stand for '{role}'. Rename all but one.")
    return columns[0] if columns else None


def _stands_for(name: str, role: str) -> bool:
    stem = split_unit(name, unit_spelt)[0]
    return re.sub(r"[\s-]+", "_", stem.lower().rstrip("?")) in _COLUMNS[role]


def _require(table: Table, column: int, is_right: NDArray[np.bool_], remedy: str) -> None:
    for row in np.flatnonzero(~is_right)[:1]:
        raise InputError(
            f"{table.path}, line {table.lines[row]}, {table.label(column)}: "
            f"{table.values[row, column]:g} {remedy}"
        )


def _positive(table: Table, column: int) -> FloatArray:
    values = table.values[:, column]
    _require(table, column, values > 0, "is not above zero. Correct it.")
    return values


def _flags(table: Table, column: int) -> NDArray[np.bool_]:
    values = table.values[:, column]
    _require(table, column, np.isin(values, (0, 1)), "is neither 1 (yes) nor 0 (no). Correct it.")
    return values > 0


def _cycles(table: Table, column: int) -> FloatArray:
    if table.units[column].lower() not in ("", "-", "n", "cycles"):
        raise InputError(
            f"{table.path}: {table.label(column)} is in '{table.units[column]}'. Give plain cycles."
        )
    return _positive(table, column)


def _to_mpa(table: Table, column: int, given: str | None) -> float:
    suffix = split_unit(table.names[column], unit_spelt)[1]
    stated = filter(None, (table.units[column], suffix, given))
    units = sorted({unit_spelt(unit) or unit for unit in stated})
    place = f"{table.path}, {table.label(column)}"
    if not units:
        raise InputError(f"{place}: no unit. Head it 'stress [MPa]', or give --stress-unit.")
    for unit in units:
        if unit not in MPA_PER_UNIT:
            raise InputError(f"{place}: unknown unit '{unit}'. {suggest(unit, MPA_PER_UNIT)}")
    if len(units) > 1:
        raise InputError(f"{place}: the unit is given as {' and as '.join(units)}. Correct one.")
    return MPA_PER_UNIT[units[0]]


def _outcomes(
    table: Table, column: int | None, cycles: FloatArray | None, runout: float | None
) -> NDArray[np.bool_]:
    """Whether each specimen failed."""
    if runout is None:
        if column is None:
            raise InputError(
                f"{table.path}: the outcomes are missing. Add a column 'failed' of numbers, 1 for "
                "a failure and 0 for a runout, or give --runout with a column 'cycles'."
            )
        return _flags(table, column)
    if not 0 < runout < inf:
        raise InputError(f"--runout is {runout:g}. Give the cycles at which a test was stopped.")
    if cycles is None:
        raise InputError(f"{table.path}: --runout needs a column 'cycles'. Add it.")
    early = cycles < runout
    if column is not None:
        remedy = f"marks a runout short of {runout:g} cycles. Correct the row or --runout."
        _require(table, column, _flags(table, column) | ~early, remedy)
    return early
