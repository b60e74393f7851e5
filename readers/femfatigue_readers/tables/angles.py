"""Recognise a table's crank-angle column by its heading, and a column that only counts the rows."""

import re

import numpy as np

from femfatigue_readers.notes import Note
from femfatigue_readers.tables.table import Table

_DEGREES = r"deg|degs|degrees?|grad|[°º]"
_OF_CRANK = r"cad?|kw|[ab]?tdc|[nv]?ot"
_UNIT_OF_ANGLE = re.compile(rf"({_DEGREES})({_OF_CRANK})*|({_OF_CRANK})+({_DEGREES})?|rad(ians?)?")
_ANGLE = r"angle|winkel|[aâá]ngulo|angolo|theta|phi|[θφϕ]"
_CRANK_ANGLE = re.compile(
    rf"(crank(shaft)?|kurbel(wellen)?)({_ANGLE}|ang|pos|position|rotation)|cad?|({_DEGREES})(ca|kw)"
    r"|angle(de)?vilebrequin"
)
_SUFFIX = re.compile(rf"(in)?({_DEGREES})*({_OF_CRANK})*$")

CRANK_ANGLE, ANGLE, IN_DEGREES, MENTIONS_ANGLE = 4, 3, 2, 1
"""The ranks of a heading. The higher the rank, the surer the column is the crank angle."""


def rank_as_angle(name: str, unit: str) -> int:
    """Rank a heading as that of the crank angle.

    Args:
        name: The column's name.
        unit: The column's unit, or "".

    Returns:
        `CRANK_ANGLE` for "Crank position" or "CA", `ANGLE` for "theta", `IN_DEGREES` for another
        name with a unit of angle, `MENTIONS_ANGLE` for "encoder angle", and otherwise 0.
    """
    name, unit = _reduce_heading(name), _reduce_heading(unit)
    in_degrees = _UNIT_OF_ANGLE.fullmatch(unit) is not None and unit != "kw"
    stems = {name, _SUFFIX.sub("", name)}
    if in_degrees or not unit:
        if any(map(_CRANK_ANGLE.fullmatch, stems)) or re.search("ca|kw", unit):
            return CRANK_ANGLE
        if any(re.fullmatch(f"{_ANGLE}|{_DEGREES}|crank", stem) for stem in stems):
            return ANGLE
    if in_degrees:
        return IN_DEGREES
    return MENTIONS_ANGLE if re.search(r"angle|theta|winkel|[aâá]ngulo", name) else 0


def counts_rows(table: Table, column: int) -> bool:
    """Tell whether the column with this index holds 0, 1, 2, ... or 1, 2, 3, ..."""
    values = table.values[:, column]
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def drop_row_index(table: Table) -> Table:
    """Leave out the unnamed first column that pandas and R write to number the rows."""
    is_unnamed = table.headings[0] in ("", "Unnamed: 0") and any(table.names[1:])
    if not (is_unnamed and counts_rows(table, 0)):
        return table
    text = f"The unnamed {table.label(0)} counts the rows, and is left out."
    noted = table.add_note(Note.assumption("column_left_out", text))
    return noted.select_columns(range(1, len(table.names)))


def _reduce_heading(heading: str) -> str:
    """Return the heading in lower case, without spaces, punctuation or the number of a cycle."""
    return re.sub(r"[^\w°/]|[\d_]", "", heading.lower())
