"""Finds what each column of a stress table holds, by the column's name and never by its order."""

import re
from dataclasses import dataclass, replace

import numpy as np

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.point_cloud import find_stress_unit, simplify_name
from femfatigue_readers.formats.stress_table.components import find_components
from femfatigue_readers.results import COMPONENTS
from femfatigue_readers.tables import Table
from femfatigue_readers.tables.angles import ANGLE, rank_as_angle
from femfatigue_readers.units import parse_stress_unit, split_unit

_NAMES = {
    "point": r"(point|node|knoten|punkt)(id|no|nr|number|nummer|label)?|n?id",
    "angle": r"(crank|kurbel)?(angle|winkel)(deg)?|theta|phi",
    "time": r"time|zeit",
    "step": r"(load)?(step|case)(id|no|number)?",
} | {axis: rf"{axis}(location|position|coord|coordinate)?" for axis in "xyz"}
_EXAMPLE = "A stress table is headed like: point, angle, sxx, syy, szz, sxy, syz, sxz."


@dataclass(frozen=True)
class Columns:
    """The indices of the columns of a stress table.

    Attributes:
        point: The column of point numbers.
        case: The column of angles, times or steps, or None in a table of one case.
        case_kind: "angle", "time" or "step".
        stress: The columns of xx, yy, zz, xy, yz and xz.
        position: The columns of x, y and z, or an empty list.
        unit: The unit of the stresses, or None if the table states none.
    """

    point: int
    case: int | None
    case_kind: str
    stress: list[int]
    position: list[int]
    unit: str | None


def find_columns(table: Table) -> Columns:
    """Find the columns of a stress table. Other columns, such as a von Mises stress, are ignored.

    Raises:
        ReadError: If a column is missing or given twice, or if the units differ.
    """
    found: dict[str, int] = {}
    for column, component in enumerate(find_components(table.names)):
        role = _find_role(table.names[column]) or component
        if role is None or found.setdefault(role, column) == column:
            continue
        # A tensor of nine components gives each shear stress twice.
        if not (
            component
            and np.allclose(table.values[:, column], table.values[:, found[role]], 1e-6, 0)
        ):
            raise ReadError(
                f"{table.path}: {table.label(found[role])} and {table.label(column)} both hold "
                f"{role}. Rename or delete one of the two columns."
            )
    ranks = list(map(rank_as_angle, table.names, table.units))
    if "angle" not in found and max(ranks) >= ANGLE:
        found["angle"] = ranks.index(max(ranks))
    needed = ["point", *COMPONENTS, *("xyz" if found.keys() & set("xyz") else "")]
    if missing := [role for role in needed if role not in found]:
        names = ", ".join(filter(None, table.names[:20])) or "not named"
        raise ReadError(
            f"{table.path}: there is no column of numbers for {', '.join(missing)}; the columns "
            f"of numbers are {names}. {_EXAMPLE}"
        )
    stress = [found[component] for component in COMPONENTS]
    suffixes = [split_unit(name, parse_stress_unit)[1] for name in table.names]
    stated = replace(table, units=tuple(u or s for u, s in zip(table.units, suffixes, strict=True)))
    units = [find_stress_unit(stated, column) for column in stress]
    for column, unit in zip(stress, units, strict=True):
        if unit != units[0]:
            raise ReadError(
                f"{table.path}: {table.label(stress[0])} has {units[0] or 'no unit'}, but "
                f"{table.label(column)} has {unit or 'no unit'}. Give all six the same unit."
            )
    kind = next((kind for kind in ("angle", "time", "step") if kind in found), "step")
    position = [found[axis] for axis in "xyz" if axis in found]
    if len({table.units[column] for column in position}) > 1:
        raise ReadError(
            f"{table.path}: x, y and z differ in their unit. Give all three the same unit."
        )
    return Columns(found["point"], found.get(kind), kind, stress, position, units[0])


def _find_role(name: str) -> str | None:
    """Return the key of `_NAMES` that a column's name matches, or None."""
    roles = (role for role, pattern in _NAMES.items() if re.fullmatch(pattern, simplify_name(name)))
    return next(roles, None)
