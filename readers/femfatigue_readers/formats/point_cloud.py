"""Helps the readers of listings, exports and tables, whose points have no elements."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import meshio
import numpy as np

from femfatigue_readers.errors import ReadError
from femfatigue_readers.results import Float64Array, IndexArray
from femfatigue_readers.tables import Table
from femfatigue_readers.units import MPA_PER_UNIT, parse_stress_unit

_COMPONENT = re.compile(r"(?:(?:normal|shear)?stress|sigma|sig|tau|[stστ])?([xyz123]{1,2})")
_MAX_WHOLE_NUMBER = 2**53


class HeldStress:
    """Gives stresses that are held in memory. See `StressSource`.

    Args:
        general: (points, cases, 6) the stresses to give when no material is asked for.
        by_material: (points, cases, 6) the stresses of each material, in the same unit.
    """

    def __init__(
        self, general: Float64Array, by_material: Mapping[int, Float64Array] | None = None
    ) -> None:
        self._arrays: dict[int | None, Float64Array] = {None: general}
        self._arrays.update((by_material or {}).items())

    def stress(self, case: int, points: IndexArray, material: int | None) -> Float64Array:
        """Return the (points, 6) stresses of one case."""
        return np.asarray(self._arrays[material][points, case])

    def stress_block(
        self, cases: Sequence[int], points: IndexArray, material: int | None
    ) -> Float64Array:
        """Return the (points, cases, 6) stresses of several cases."""
        return np.asarray(self._arrays[material][points[:, None], np.asarray(cases)])

    def close(self) -> None:
        """Release the arrays."""
        self._arrays = {}


def make_point_cloud(count: int, points: Float64Array | None) -> meshio.Mesh:
    """Return a mesh of `count` points and no cells. Without (count, 3) `points`, all are NaN."""
    return meshio.Mesh(np.full((count, 3), np.nan) if points is None else points, [])


def simplify_name(name: str) -> str:
    """Return a column's name in lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]", "", name.lower())


def parse_component_name(name: str) -> str | None:
    """Return the component, such as "xz", for a name such as SX, sigma_yy, tau_zx or S12.

    Any other name gives None.
    """
    name = simplify_name(name)
    found = _COMPONENT.fullmatch(name)
    if found is None or name.isdigit():
        return None
    axes = found[1]
    # A bare x is a coordinate, and S1 is a principal stress.
    if len(axes) == 1 and (axes == name or axes.isdigit() or name.startswith(("t", "τ", "shear"))):
        return None
    axes = "".join(sorted(axes.translate(str.maketrans("123", "xyz"))))
    return axes * 2 if len(axes) == 1 else axes


def find_stress_unit(table: Table, column: int) -> str | None:
    """Return a column's unit as a key of `MPA_PER_UNIT`, or None if the column states no unit."""
    written = table.units[column]
    if not written:
        return None
    unit = parse_stress_unit(written)
    if unit is None:
        raise ReadError(
            f"{table.path}, {table.label(column)}: '{written}' is not a known unit of stress. "
            f"Give stresses in one of {', '.join(MPA_PER_UNIT)}."
        )
    return unit


def read_whole_numbers(table: Table, column: int) -> IndexArray:
    """Return (rows,) a column of node, point or step numbers, which must be whole and from 0 up."""
    values = table.values[:, column]
    wrong = np.flatnonzero(
        (values != np.rint(values)) | (values < 0) | (values > _MAX_WHOLE_NUMBER)
    )
    if len(wrong):
        raise ReadError(
            f"{table.path}, line {table.lines[wrong[0]]}, {table.label(column)}: "
            f"{values[wrong[0]]:g} is not a whole number from 0 up. Correct the number."
        )
    return values.astype(np.int64)


def lacks_last_line_end(path: Path) -> bool:
    """Tell whether the file's last line holds text but no line end, in any encoding."""
    with path.open("rb") as stream:
        stream.seek(max(0, path.stat().st_size - 256))
        return not stream.read().rstrip(b"\0\x1a \t").endswith((b"\n", b"\r"))
