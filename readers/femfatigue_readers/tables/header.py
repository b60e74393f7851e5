"""Find the column names and units in the rows above a table's numbers."""

import re
from pathlib import Path

from femfatigue_readers.errors import ReadError
from femfatigue_readers.tables.cells import DOTTED_DATE, Row, looks_numeric
from femfatigue_readers.units import parse_pressure_unit

_NAME_AND_UNIT = re.compile(r"(.*?)\s*[\[(]((?:[^\[\]()]|\([^\[\]()]*\))*)[\])]")
_FORCE = r"([kM]?N|daN|kgf?|kp|lb[fs]?|kips?|klbf?|tf|ton(ne)?s?)"
_LENGTH = r"([cmµμu]?m|in|inch|ft)"
_UNIT = re.compile(
    r"[\[(].*[\])]|-?|%|[°º]\s?\w*|deg\w*( ?(CA|[AB]TDC))?|grad( ?KW)?|rad|m?s|sec|rpm|k?Hz|kW|K"
    rf"|[1Ur]/min|min\^?-1|barg|psig|cycles|{_LENGTH}\^?[3³]?|{_FORCE}([ .·*_-]?{_LENGTH})?"
    rf"|(in|ft)[ .·*_-]?{_FORCE}|({_FORCE}|{_LENGTH}|rad|deg)/({_LENGTH}|s)\^?[2²]?",
    re.IGNORECASE,
)
_BRACKETED_NUMBER = re.compile(r"(?!\(1\))\(\s*[\d.,' ]*\d\s*\)")
"""A spreadsheet's accounting format writes -500 as (500). The unit of a pure number is (1)."""
_UNIT_OF_LOAD = re.compile(r"[kM]N|[kM]?N[ .·*-]?mm?|lbf?([ .·*-](in|ft))?|(in|ft)[ .·*-]lbf?")
_QUANTITY = re.compile(rf"(?!{DOTTED_DATE})['+(-]?[\d.,]+\s*(\D*)")
_SPOILT_NUMBER = re.compile(r"[^\w#]+\d[\W\d]*|\d+\W[\W\d]*")
"""Digits with stray signs and no letter, such as "~12" or "- 12"."""
_LOOKALIKES = str.maketrans("lIOo", "1100")
_SYMBOL = re.compile(r"[IOo][1-9]\d*|[lIOo]+\d?")
"""Such as "I12", "O2" or "l0", which are likelier names than mistyped numbers."""


def is_unit(cell: str) -> bool:
    """Tell whether a cell holds a unit, such as "kN", "rpm" or any text in brackets."""
    if _BRACKETED_NUMBER.fullmatch(cell):
        return False
    return bool(_UNIT.fullmatch(cell) or parse_pressure_unit(cell))


def is_quantity(cell: str) -> bool:
    """Tell whether a cell is a faulty number such as "12 kN" or "(12)". The label "1a" is not."""
    found = _QUANTITY.fullmatch(cell)
    return found is not None and (is_unit(found[1]) or not any(map(str.isalpha, found[1])))


def find_header(
    path: Path, above: list[Row], columns: list[int], delimiter: str
) -> tuple[list[str], list[str]]:
    """Find the row of names and the row of units just above the numbers. Other rows are titles.

    Args:
        path: The file, for messages.
        above: The rows above the numbers, without the columns that are left out.
        columns: The index in the file of each column of numbers.
        delimiter: The table's delimiter.

    Returns:
        The heading of each column, and the cell of each column in the row of units. Either is ""
        where the file gives none.
    """
    width = len(columns)
    blank = [""] * width
    if above and not above[-1].mark:
        above = [row for row in above if not row.mark]
    above = list(above)
    units = blank
    if above and len(last := above[-1].cells) <= width:
        has_names = len(above) > 1 and len(above[-2].cells) == width
        # Alone, a row such as "N, M" holds names.
        may_be_units = has_names or any(cell[:1] in ("[", "(") for cell in last)
        # A load is not named "kN", so the other cells of that row are units too, known or not.
        has_load_unit = has_names and any(map(_UNIT_OF_LOAD.fullmatch, last))
        if has_load_unit or (may_be_units and all(map(is_unit, last))):
            units = (above.pop().cells + blank)[:width]
    if not above:
        return blank, units
    line, cells, mark = above[-1]
    if mark:
        return (cells if len(cells) == width else blank), units
    follows_names = len(above) > 1 and len(above[-2].cells) == width
    if len(cells) == width and _is_faulty_data(cells, follows_names):
        at = next((at for at, cell in enumerate(cells) if not looks_numeric(cell)), 0)
        fault = f"'{cells[at][:40]}' is not a number" if cells[at] else "the cell is empty"
        raise ReadError(
            f"{path}, line {line}, column {columns[at] + 1}: {fault}. Correct the cell or, "
            "if this line names the columns, give names that are not numbers."
        )
    if len(cells) != width and len(cells) > 1 and delimiter != " ":
        without_numbers = f", and none under '{cells[width][:40]}'" if len(cells) > width else ""
        raise ReadError(
            f"{path}, line {line}: there are {len(cells)} names above {width} columns of "
            f"numbers{without_numbers}. "
            "Give each column a name and numbers, or start a title with #. If commas are "
            "decimal, separate by semicolons."
        )
    return (cells if len(cells) == width else blank), units


def _is_faulty_data(cells: list[str], follows_names: bool) -> bool:
    """Tell whether a row is a faulty first row of numbers, which must not be taken for names."""
    typed = [cell if _SYMBOL.fullmatch(cell) else cell.translate(_LOOKALIKES) for cell in cells]
    if typed != cells and all(map(looks_numeric, typed)):  # such as "l00" or "2O.5"
        return True
    if numbers := [cell for cell in cells if looks_numeric(cell)]:
        return follows_names or not all(map(str.isdigit, numbers))
    return follows_names and all(_SPOILT_NUMBER.fullmatch(c) or is_quantity(c) for c in cells)


def split_heading(path: Path, heading: str, unit_cell: str) -> tuple[str, str]:
    """Split a heading such as "pressure [bar]" into a name and a unit.

    Args:
        path: The file, for messages.
        heading: The column's heading.
        unit_cell: The cell below the heading in the row of units, or "".

    Returns:
        The name, and the unit or "". The unit may stand in the heading, below it, or in both.
    """
    parts = _NAME_AND_UNIT.fullmatch(heading)
    name, unit = (parts[1], parts[2].strip()) if parts else (heading, "")
    below = (
        unit_cell[1:-1] if unit_cell[:1] + unit_cell[-1:] in ("[]", "()") else unit_cell
    ).strip()
    if below in ("", "-") or below.lower() == unit.lower():
        return name, unit
    if unit and is_unit(unit):
        raise ReadError(
            f"{path}: the heading '{heading}' has the other unit '{below}' below it. "
            "Correct one of the two units."
        )
    return heading, below
