"""Find closing rows, such as a spreadsheet's Total or Mean, which must not pass for a load step."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.errors import ReadError
from femfatigue_readers.tables.cells import Row

_NEVER_A_STEP = (
    r"(sub ?|zwischen|gesamt|teil|sous ?)?(totals?|totale|totaal|totalt|totaux|sums?|summe)"
    r"|(gesamt|teil)ergebnis|gesamt|insgesamt"
    r"|soma|suma|somme|somma|summa|som|razem|toplam|celkem|итого"
    r"|всего|сумма|合计|合計|总计|小计|小計|합계|σ|∑|averages?|avg|mittelwert|durchschnitt|ø|⌀"
    r"|moyenne|promedio|gemiddelde|średnia|среднее|平均值?|rms|root mean square|effektivwert|median"
    r"|(std?|standard) ?(dev|deviation|err|error)( [ps])?|stabw|standardabweichung|[ée]cart type"
    r"|variance|varianz|count|anzahl"
)
_EXTREME = re.compile(
    r"(m[aá]x|m[ií]n)(imum|imal|im[ao]|i|wert|imalwert)?|massimo|макс(имум)?|мин(имум)?"
    r"|最[大小][值値]?"
)
_MAY_BE_A_STEP = (
    r"mean|mittel|amplitude|m[eé]di[ao]|medel|range|span|spannweite|peak to peak|p2p|var|std|sd|"
    + _EXTREME.pattern
)
"""Engineers also give these names to load steps, so they count only at the table's end."""
_FILLER = re.compile(
    r"\b(values?|wert|grand|overall|of|all|rows|columns?|abs|absolute|per cycle|arith\w*)\b"
)
_STATISTIC = re.compile(f"{_NEVER_A_STEP}|{_MAY_BE_A_STEP}")
_TOTAL = re.compile(_NEVER_A_STEP)

_Values = NDArray[np.float64]
_STATISTICS: dict[str, Callable[[_Values], float]] = {
    "sum": lambda values: float(values.sum()),
    "mean": lambda values: float(values.mean()),
    "root mean square": lambda values: float(np.sqrt(np.mean(values**2))),
    "maximum": lambda values: _find_single_extreme(values, values.max()),
    "minimum": lambda values: _find_single_extreme(values, values.min()),
}
_ROUNDED_SHARE = 0.01
"""A row that repeats an extreme with fewer digits may differ from it by this share."""
_MAX_CLOSING_ROWS = 3
_MIN_ROWS = 4
_MIN_VALUES = 8
"""With fewer rows or values above it, a row may equal their sum or mean by chance."""


def names_a_statistic(label: str) -> bool:
    """Tell whether the whole label is a word such as "Total:" or "Mean", unlike "Max torque"."""
    return _STATISTIC.fullmatch(_reduce_label(label)) is not None


def check_no_closing_label(path: Path, rows: list[Row], labels: set[int]) -> None:
    """Refuse a row that is labelled as a total or a statistic of the others.

    Such a row is not left out, because a real step that is labelled "Max" would then be lost.
    A row "Max" or "Min" is accepted if its values show that it is no statistic of the other rows.

    Args:
        path: The file, for the message.
        rows: The rows below the names, with all their cells.
        labels: The columns of text. The first column is searched in any case.
    """
    columns = labels | {0}
    distinct = {cell for row in rows for cell in _find_labels(row, columns)}
    found = set(filter(names_a_statistic, distinct))
    if not found:
        return
    marked = [(row, cell) for row in rows for cell in _find_labels(row, columns) if cell in found]
    marked_lines = {row.line for row, _ in marked}
    others = [row for row in rows if row.line not in marked_lines]
    # The rows "min" and "max" alone have no other rows to sum up.
    closes = bool(others) and marked[-1][0] is rows[-1]
    if closes and all(_EXTREME.fullmatch(_reduce_label(cell)) for cell in found):
        closes = not _goes_beyond(rows[-1], others, labels)
    for row, cell in reversed(marked):
        if closes or (row is not rows[0] and _TOTAL.fullmatch(_reduce_label(cell))):
            raise _make_closing_error(path, row.line, cell)


def _goes_beyond(last: Row, others: list[Row], labels: set[int]) -> bool:
    """Tell whether a row lies outside the range of the others, and repeats no extreme or sum."""
    is_beyond = False
    for column in set(range(len(last.cells))) - labels:
        try:
            *above, value = (float(row.cells[column].replace(",", ".")) for row in (*others, last))
        except (ValueError, IndexError):
            if last.cells[column]:
                return False
            continue
        low, high = min(above), max(above)
        rounding = _ROUNDED_SHARE * max(abs(low), abs(high))
        repeats = any(abs(abs(value) - abs(each)) <= rounding for each in (low, high, sum(above)))
        if repeats and value and low < high:
            return False
        is_beyond |= not (repeats or low <= value <= high)
    return is_beyond


def check_no_closing_phrase(path: Path, last: Row, labels: set[int], values: _Values) -> None:
    """Refuse a last row with a label such as "Total force", if its values are such a statistic.

    Args:
        path: The file, for the message.
        last: The table's last row, with all its cells.
        labels: The columns of text.
        values: (rows, columns) numbers of the table.
    """
    for cell in _find_labels(last, labels):
        if any(map(_STATISTIC.fullmatch, _reduce_label(cell).split())) and _find_statistic(values):
            raise _make_closing_error(path, last.line, cell)


def find_closing_row(values: _Values) -> tuple[int, str] | None:
    """Find one of the last rows whose values are a statistic of the rows above it.

    Args:
        values: (rows, columns) numbers of the table.

    Returns:
        The row's index and the statistic's name. None if there is no such row, or if the table is
        too short to rule out chance.
    """
    for row in range(max(len(values) - _MAX_CLOSING_ROWS, _MIN_ROWS), len(values)):
        if name := _find_statistic(values[: row + 1], _MIN_VALUES):
            return row, name
    return None


def _find_statistic(values: _Values, min_values: int = 1) -> str | None:
    """Name the statistic of the other rows that the last row holds in every column, if any."""
    if len(values) < 3:
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        # A constant, a row counter or an evenly spaced angle just goes on in a closing row.
        columns = [column for column in values.T if not _is_even(column)]
        if len(columns) * (len(values) - 1) < min_values:
            return None
        if not any(column[-1] for column in columns):
            return None
        for name, statistic in _STATISTICS.items():
            if all(_is_rounded(column, statistic(column[:-1])) for column in columns):
                # A wave that ends on its mean has been there before.
                return None if _repeats_a_row(columns) else name
    return None


def _repeats_a_row(columns: list[_Values]) -> bool:
    same = [np.abs(column[:-1] - column[-1]) <= 1e-9 * np.ptp(column) for column in columns]
    return bool(np.all(same, axis=0).any())


def _is_even(column: _Values) -> bool:
    """Tell whether a column is evenly spaced. The last three values are tried first, for speed."""
    steps = (np.diff(part) for part in (column[-3:], column))
    return all(np.ptp(each) <= 1e-6 * abs(each[0]) for each in steps)


def _is_rounded(column: _Values, statistic: float) -> bool:
    """Tell whether the column's last value equals the statistic, to the decimals that it shows."""
    decimals = len(np.format_float_positional(column[-1]).partition(".")[2])
    rounding = min(0.51 * 10.0**-decimals, 0.005 * float(np.ptp(column[:-1])))
    return bool(abs(column[-1] - statistic) <= max(rounding, 1e-9 * abs(statistic)))


def _find_single_extreme(values: _Values, extreme: float) -> float:
    """Return `extreme`, or NaN if it repeats, as in a table of every combination of some loads."""
    return extreme if np.count_nonzero(values == extreme) == 1 else np.nan


def _find_labels(row: Row, columns: set[int]) -> list[str]:
    cells = (row.cells[column] for column in sorted(columns) if column < len(row.cells))
    return [cell for cell in cells if cell.lstrip("+-0123456789.,eE")]


def _reduce_label(label: str) -> str:
    """Return the label in lower case, without a unit, punctuation or words such as "value"."""
    words = re.sub(r"[\[(].*[\])]|[^\w∑⌀]|_", " ", label.lower())
    return " ".join(_FILLER.sub(" ", words).split())


def _make_closing_error(path: Path, line: int, label: str) -> ReadError:
    return ReadError(
        f"{path}, line {line}: '{label[:40]}' marks a row that sums up the others. Delete the "
        "row or, if it is a row like the others, give it another label."
    )
