"""What the readers of listings, exports and tables share: points without elements."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import meshio
import numpy as np

from femfatigue_readers.errors import ReadError
from femfatigue_readers.results import FloatArray, IndexArray
from femfatigue_readers.tables import Table
from femfatigue_readers.units import MPA_PER_UNIT, unit_spelt

_COMPONENT = re.compile(r"(?:(?:normal|shear)?stress|sigma|sig|tau|[stστ])?([xyz123]{1,2})")
_LARGEST_WHOLE = 2**53


class HeldStress:
    """Stresses in memory: (points, cases, 6) in general, and for each material."""

    def __init__(
        self, general: FloatArray, by_material: Mapping[int, FloatArray] | None = None
    ) -> None:
        self._arrays: dict[int | None, FloatArray] = {None: general}
        self._arrays.update((by_material or {}).items())

    def stress(self, case: int, points: IndexArray, material: int | None) -> FloatArray:
        return np.asarray(self._arrays[material][points, case])

    def stress_block(
        self, cases: Sequence[int], points: IndexArray, material: int | None
    ) -> FloatArray:
        return np.asarray(self._arrays[material][points[:, None], np.asarray(cases)])

    def close(self) -> None:
        self._arrays = {}


def cloud(count: int, points: FloatArray | None) -> meshio.Mesh:
    """A mesh without cells. Unknown coordinates are NaN."""
    return meshio.Mesh(np.full((count, 3), np.nan) if points is None else points, [])


def plain(name: str) -> str:
    """A column's name in lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]", "", name.lower())


def component_named(name: str) -> str | None:
    """The component that a name such as SX, sigma_yy, tau_zx or S12 stands for."""
    name = plain(name)
    found = _COMPONENT.fullmatch(name)
    if found is None or name.isdigit():
        return None
    axes = found[1]
    # x is a coordinate, and S1 a principal stress.
    if len(axes) == 1 and (axes == name or axes.isdigit() or name.startswith(("t", "τ", "shear"))):
        return None
    axes = "".join(sorted(axes.translate(str.maketrans("123", "xyz"))))
    return axes * 2 if len(axes) == 1 else axes


def stress_unit(table: Table, column: int) -> str | None:
    """The column's unit as a key of `MPA_PER_UNIT`, or None if it has none."""
    written = table.units[column]
    if not written:
        return None
    unit = unit_spelt(written)
    if unit is None:
        raise ReadError(
            f"{table.path}, {table.label(column)}: '{written}' is not a known unit of stress. "
            f"Give stresses in one of {', '.join(MPA_PER_UNIT)}."
        )
    return unit


def whole_numbers(table: Table, column: int) -> IndexArray:
    """A column of node, point or step numbers."""
    values = table.values[:, column]
    wrong = np.flatnonzero((values != np.rint(values)) | (values < 0) | (values > _LARGEST_WHOLE))
    if len(wrong):
        raise ReadError(
            f"{table.path}, line {table.lines[wrong[0]]}, {table.label(column)}: "
            f"{values[wrong[0]]:g} is not a whole number from 0 up. Correct it."
        )
    return values.astype(np.int64)


def ends_within_a_line(path: Path) -> bool:
    """Whether the last line, in any encoding, holds text but no line end."""
    with path.open("rb") as stream:
        stream.seek(max(0, path.stat().st_size - 256))
        return not stream.read().rstrip(b"\0\x1a \t").endswith((b"\n", b"\r"))
