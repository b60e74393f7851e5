"""The names and units above the numbers."""

import re
from pathlib import Path

from femfatigue_readers.errors import ReadError
from femfatigue_readers.tables.cells import DOTTED_DATE, Row, looks_numeric
from femfatigue_readers.units import pressure_unit_spelt

_NAME_AND_UNIT = re.compile(r"(.*?)\s*[\[(]((?:[^\[\]()]|\([^\[\]()]*\))*)[\])]")
_FORCE = r"([kM]?N|daN|kgf?|kp|lb[fs]?|kips?|klbf?|tf|ton(ne)?s?)"
_LENGTH = r"([cmµμu]?m|in|inch|ft)"
_UNIT = re.compile(
    r"[\[(].*[\])]|-?|%|[°º]\s?\w*|deg\w*( ?(CA|[AB]TDC))?|grad( ?KW)?|rad|m?s|sec|rpm|k?Hz|kW|K"
    rf"|[1Ur]/min|min\^?-1|barg|psig|cycles|{_LENGTH}\^?[3³]?|{_FORCE}([ .·*_-]?{_LENGTH})?"
    rf"|(in|ft)[ .·*_-]?{_FORCE}|({_FORCE}|{_LENGTH}|rad|deg)/({_LENGTH}|s)\^?[2²]?",
    re.IGNORECASE,
)
_UNIT_OF_LOAD = re.compile(r"[kM]N|[kM]?N[ .·*-]?mm?|lbf?([ .·*-](in|ft))?|(in|ft)[ .·*-]lbf?")
_QUANTITY = re.compile(rf"(?!{DOTTED_DATE})['+(-]?[\d.,]+\s*(\D*)")
_SPOILT_NUMBER = re.compile(r"[^\w#]+\d[\W\d]*|\d+\W[\W\d]*")
"""Digits with stray signs and no letter, such as "~12" or "- 12"."""
_LOOKALIKES = str.maketrans("lIOo", "1100")
_SYMBOL = re.compile(r"[IOo][1-9]\d*|[lIOo]+\d?")
"""Such as "I12", "O2" or "l0", which are likelier names than mistyped numbers."""


def is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell) or pressure_unit_spelt(cell))


def is_quantity(cell: str) -> bool:
    """Whether a cell is a faulty number such as "12 kN" or "(12)", and no label such as "1a"."""
    found = _QUANTITY.fullmatch(cell)
    return found is not None and (is_unit(found[1]) or not any(map(str.isalpha, found[1])))


def header(
    path: Path, above: list[Row], columns: list[int], delimiter: str
) -> tuple[list[str], list[str]]:
    """The row of names and the row of units next above the numbers. Other rows are titles."""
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
        is_vouched = has_names and any(map(_UNIT_OF_LOAD.fullmatch, last))
        if is_vouched or (may_be_units and all(map(is_unit, last))):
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
            f"{path}, line {line}, column {columns[at] + 1}: {fault}. Correct it, or, "
            "if this line names the columns, give names that are not numbers."
        )
    if len(cells) != width and len(cells) > 1 and delimiter != " ":
        bare = f", and none under '{cells[width][:40]}'" if len(cells) > width else ""
        raise ReadError(
            f"{path}, line {line}: {len(cells)} names above {width} columns of numbers{bare}. "
            "Give each column a name and numbers, or start a title with #. If commas are "
            "decimal, separate by semicolons."
        )
    return (cells if len(cells) == width else blank), units


def _is_faulty_data(cells: list[str], follows_names: bool) -> bool:
    """Whether the row is the first of the numbers, which would be lost if it gave the names."""
    typed = [cell if _SYMBOL.fullmatch(cell) else cell.translate(_LOOKALIKES) for cell in cells]
    if typed != cells and all(map(looks_numeric, typed)):  # such as "l00" or "2O.5"
        return True
    if numbers := [cell for cell in cells if looks_numeric(cell)]:
        return follows_names or not all(map(str.isdigit, numbers))
    return follows_names and all(_SPOILT_NUMBER.fullmatch(c) or is_quantity(c) for c in cells)


def name_and_unit(path: Path, heading: str, unit_cell: str) -> tuple[str, str]:
    """The unit stands in the heading, in the cell below it, or in both."""
    parts = _NAME_AND_UNIT.fullmatch(heading)
    name, unit = (parts[1], parts[2].strip()) if parts else (heading, "")
    below = (
        unit_cell[1:-1] if unit_cell[:1] + unit_cell[-1:] in ("[]", "()") else unit_cell
    ).strip()
    if below in ("", "-") or below.lower() == unit.lower():
        return name, unit
    if unit and is_unit(unit):
        raise ReadError(f"{path}: '{heading}' has the other unit '{below}' below it. Correct one.")
    return heading, below
