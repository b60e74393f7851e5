"""Results from a mesh and arrays that the caller holds, with no file behind them."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from femfatigue_readers.errors import ReadError
from femfatigue_readers.io.given_arrays import real_array
from femfatigue_readers.results import Case, Field, FloatArray, IndexArray, Results
from femfatigue_readers.units import MPA_PER_UNIT

if TYPE_CHECKING:
    import meshio


def from_arrays(
    mesh: "meshio.Mesh",
    stress: "ArrayLike | Mapping[str, ArrayLike] | None" = None,
    *,
    stress_unit: str | None = None,
    node_ids: ArrayLike | None = None,
    name: str = "arrays",
) -> Results:
    """Results that a job takes in place of a file. The stresses are not copied.

    Args:
        mesh: Its `point_sets` become node sets, its `point_data` nodal fields, and its
            `cell_data["material"]` the material numbers.
        stress: (points, cases, 6) as xx yy zz xy yz xz, or a (points, 6) array by each case's
            name. Cases count from 1. Masked or NaN means no result.
        stress_unit: As in a job, which must state it otherwise.
        node_ids: (points,) the solver's numbers; by default those of `point_data`, or 1 to n.
        name: What messages and the summary call these results.
    """
    from femfatigue_readers.named_arrays.numbers import node_numbers

    path = Path(name)
    if not path.name:
        raise ReadError(f"name is {name!r}; give a word for messages to call these results by.")
    if stress_unit is not None and stress_unit not in MPA_PER_UNIT:
        raise ReadError(
            f"{path}: stress_unit is {stress_unit!r}; give one of {', '.join(MPA_PER_UNIT)}."
        )
    own = _own_copy(path, mesh)
    count = len(own.points)
    node_ids = node_numbers(own.point_data) if node_ids is None else node_ids
    cases = _cases(path, stress, count)
    source = _HeldStress(path, own, list(cases.values()))
    results = Results(
        path=path,
        mesh=own,
        node_ids=np.arange(1, count + 1) if node_ids is None else _numbers(path, node_ids, count),
        numbered=node_ids is not None,
        cases=list(cases),
        source=source,
        stress_unit=stress_unit,
        materials=source.materials.numbers,
        fields=[Field(key, None, partial(_filled, v)) for key, v in own.point_data.items()],
    )
    results.files = ()
    return results


class _HeldStress:
    """A `StressSource` over a (points, 6) array for each case."""

    def __init__(self, path: Path, mesh: "meshio.Mesh", cases: Sequence[NDArray[Any]]) -> None:
        from femfatigue_readers.named_arrays.materials import Materials

        self._cases = cases
        self.materials = Materials(path, mesh)

    def stress(self, case: int, points: IndexArray, material: int | None) -> FloatArray:
        return self.materials.within(material, points, _filled(self._cases[case][points]))

    def close(self) -> None:
        """There is nothing to release."""


def _own_copy(path: Path, mesh: "meshio.Mesh") -> "meshio.Mesh":
    """Checked, in three dimensions and with every solid right side out."""
    import meshio

    from femfatigue_readers.named_arrays.cells import turn_right_side_out

    if not isinstance(mesh, meshio.Mesh):
        raise ReadError(f"{path}: mesh must be a meshio.Mesh, not {type(mesh).__name__}.")
    points = _filled(_real(path, "mesh.points", mesh.points))
    if points.shape[1:] not in ((2,), (3,)) or not len(points) or not np.isfinite(points).all():
        raise ReadError(f"{path}: mesh.points must be finite, and of shape (points, 2 or 3).")
    count = len(points)
    own = meshio.Mesh(
        np.pad(points, ((0, 0), (0, 3 - points.shape[1]))),
        [(cells.type, _cell_nodes(path, cells, count)) for cells in mesh.cells],
        point_sets={
            key: _indices(path, f"mesh.point_sets[{key!r}]", members, count)
            for key, members in mesh.point_sets.items()
        },
    )
    for key, values in mesh.point_data.items():
        if np.asanyarray(values).dtype.kind in "fiu":
            own.point_data[key] = np.asanyarray(values)
            _check_shape(path, f"mesh.point_data[{key!r}]", own.point_data[key], count)
    if "material" in mesh.cell_data:
        own.cell_data["material"] = [np.array(each) for each in mesh.cell_data["material"]]
        given = [(each.shape, each.dtype.kind in "iu") for each in own.cell_data["material"]]
        if given != [((len(cells),), True) for cells in own.cells]:
            raise ReadError(f"{path}: mesh.cell_data['material'] must be an integer for each cell.")
    if not own.cells:
        own.cells.append(meshio.CellBlock("vertex", np.arange(count)[:, np.newaxis]))
    turn_right_side_out(own)
    return own


def _cell_nodes(path: Path, cells: "meshio.CellBlock", count: int) -> IndexArray:
    from meshio._common import num_nodes_per_cell

    width = {"wedge15": 15, "pyramid13": 13, **num_nodes_per_cell}.get(cells.type)
    if width is None or np.shape(cells.data)[1:] != (width,):
        raise ReadError(
            f"{path}: the mesh's {cells.type} cells must be of a standard type, with a row of "
            "all its nodes for each."
        )
    return _indices(path, f"the mesh's {cells.type} cells", cells.data, count)


def _indices(path: Path, what: str, values: ArrayLike, count: int) -> IndexArray:
    array = np.asarray(values)
    if array.size and (array.dtype.kind not in "iu" or array.min() < 0 or array.max() >= count):
        raise ReadError(
            f"{path}: {what} must hold indices of points, from 0 to {count - 1}, not node numbers."
        )
    return array.astype(np.int64)


def _numbers(path: Path, node_ids: ArrayLike, count: int) -> IndexArray:
    array = np.asarray(node_ids)
    if array.shape != (count,) or array.dtype.kind not in "iu" or len(np.unique(array)) < count:
        raise ReadError(f"{path}: node_ids must be {count:,} different integers, one per point.")
    return array.astype(np.int64)


def _cases(
    path: Path, stress: "ArrayLike | Mapping[str, ArrayLike] | None", count: int
) -> dict[Case, NDArray[Any]]:
    if stress is None:
        return {}
    if not isinstance(stress, Mapping):
        array = _real(path, "stress", stress)
        _check_shape(path, "stress", array, count, "cases", 6)
        return {Case(index + 1): array[:, index] for index in range(array.shape[1])}
    cases = {}
    for number, (key, values) in enumerate(stress.items(), start=1):
        if not isinstance(key, str):
            raise ReadError(f"{path}: the keys of stress are names, so {key!r} must be text.")
        array = cases[Case(number, name=key)] = _real(path, f"stress[{key!r}]", values)
        _check_shape(path, f"stress[{key!r}]", array, count, 6)
    return cases


def _check_shape(path: Path, what: str, array: NDArray[Any], count: int, *rest: int | str) -> None:
    """A row per point and, if given, the `rest` of the axes; a word stands for any length."""
    fits = array.shape[:1] == (count,) and (
        not rest or (array.ndim == 1 + len(rest) and array.shape[-1] == rest[-1])
    )
    if not fits:
        wanted = ", ".join(map(str, (count, *(rest or ["..."]))))
        raise ReadError(
            f"{path}: {what} has shape {array.shape}, but must be ({wanted}), with a row for each "
            "point of the mesh."
        )


def _real(path: Path, what: str, values: ArrayLike) -> NDArray[Any]:
    return real_array(values, f"{path}: {what}", ReadError)


def _filled(values: NDArray[Any]) -> FloatArray:
    """A new array, NaN where masked."""
    return np.ma.filled(values.astype(np.float64), np.nan)
