"""Build `Results` from a mesh and stress arrays that the caller holds in memory."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from femfatigue_readers.errors import ReadError
from femfatigue_readers.io.given_arrays import require_real_array
from femfatigue_readers.results import Case, Field, Float64Array, IndexArray, Results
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
    """Build results that a job takes in place of a file. The stresses are not copied.

    Args:
        mesh: The mesh. Its `point_sets` become node sets, its `point_data` become nodal fields, and
            its `cell_data["material"]` gives the material numbers.
        stress: (points, cases, 6) stresses as xx yy zz xy yz xz, or a (points, 6) array under each
            case's name. The cases are numbered from 1. A masked value or NaN means no result.
        stress_unit: The unit of `stress`, such as "MPa". If it is None, the job must state a unit.
        node_ids: (points,) the solver's node numbers. The default is the node numbers in
            `point_data`, or else 1 to n.
        name: The name that messages and the summary give these results.

    Returns:
        The results, which have no files.
    """
    from femfatigue_readers.named_arrays.numbers import find_node_numbers

    path = Path(name)
    if not path.name:
        raise ReadError(f"name is {name!r}. Give a name that messages can call these results by.")
    if stress_unit is not None and stress_unit not in MPA_PER_UNIT:
        raise ReadError(
            f"{path}: stress_unit is {stress_unit!r}. Give one of {', '.join(MPA_PER_UNIT)}."
        )
    copied = _copy_mesh(path, mesh)
    count = len(copied.points)
    node_ids = find_node_numbers(copied.point_data) if node_ids is None else node_ids
    cases = _split_cases(path, stress, count)
    source = _ArrayStress(path, copied, list(cases.values()))
    results = Results(
        path=path,
        mesh=copied,
        node_ids=np.arange(1, count + 1)
        if node_ids is None
        else _require_node_ids(path, node_ids, count),
        numbered=node_ids is not None,
        cases=list(cases),
        source=source,
        stress_unit=stress_unit,
        materials=source.materials.numbers,
        fields=[Field(key, None, partial(_fill_masked, v)) for key, v in copied.point_data.items()],
    )
    results.files = ()
    return results


class _ArrayStress:
    """A `StressSource` that serves a (points, 6) array for each case."""

    def __init__(self, path: Path, mesh: "meshio.Mesh", cases: Sequence[NDArray[Any]]) -> None:
        from femfatigue_readers.named_arrays.materials import MaterialPoints

        self._cases = cases
        self.materials = MaterialPoints(path, mesh)

    def stress(self, case: int, points: IndexArray, material: int | None) -> Float64Array:
        return self.materials.mask_outside(
            material, points, _fill_masked(self._cases[case][points])
        )

    def close(self) -> None:
        """There is nothing to release."""


def _copy_mesh(path: Path, mesh: "meshio.Mesh") -> "meshio.Mesh":
    """Check the mesh, and return a copy with 3-D points and no inside-out solids."""
    import meshio

    from femfatigue_readers.named_arrays.cells import turn_right_side_out

    if not isinstance(mesh, meshio.Mesh):
        raise ReadError(f"{path}: mesh must be a meshio.Mesh, not {type(mesh).__name__}.")
    points = _fill_masked(_require_real(path, "mesh.points", mesh.points))
    if points.shape[1:] not in ((2,), (3,)) or not len(points) or not np.isfinite(points).all():
        raise ReadError(f"{path}: mesh.points must be finite, and of shape (points, 2 or 3).")
    count = len(points)
    copied = meshio.Mesh(
        np.pad(points, ((0, 0), (0, 3 - points.shape[1]))),
        [(cells.type, _require_cell_nodes(path, cells, count)) for cells in mesh.cells],
        point_sets={
            key: _require_indices(path, f"mesh.point_sets[{key!r}]", members, count)
            for key, members in mesh.point_sets.items()
        },
    )
    for key, values in mesh.point_data.items():
        if np.asanyarray(values).dtype.kind in "fiu":
            copied.point_data[key] = np.asanyarray(values)
            _check_shape(path, f"mesh.point_data[{key!r}]", copied.point_data[key], count)
    if "material" in mesh.cell_data:
        copied.cell_data["material"] = [np.array(each) for each in mesh.cell_data["material"]]
        given = [(each.shape, each.dtype.kind in "iu") for each in copied.cell_data["material"]]
        if given != [((len(cells),), True) for cells in copied.cells]:
            raise ReadError(f"{path}: mesh.cell_data['material'] must be an integer for each cell.")
    if not copied.cells:
        copied.cells.append(meshio.CellBlock("vertex", np.arange(count)[:, np.newaxis]))
    turn_right_side_out(copied)
    return copied


def _require_cell_nodes(path: Path, cells: "meshio.CellBlock", count: int) -> IndexArray:
    from meshio._common import num_nodes_per_cell

    width = {"wedge15": 15, "pyramid13": 13, **num_nodes_per_cell}.get(cells.type)
    if width is None or np.shape(cells.data)[1:] != (width,):
        raise ReadError(
            f"{path}: the mesh's {cells.type} cells must be of a standard type, with a row of "
            "all its nodes for each."
        )
    return _require_indices(path, f"the mesh's {cells.type} cells", cells.data, count)


def _require_indices(path: Path, what: str, values: ArrayLike, count: int) -> IndexArray:
    array = np.asarray(values)
    if array.size and (array.dtype.kind not in "iu" or array.min() < 0 or array.max() >= count):
        raise ReadError(
            f"{path}: {what} must hold indices of points, from 0 to {count - 1}, not node numbers."
        )
    return array.astype(np.int64)


def _require_node_ids(path: Path, node_ids: ArrayLike, count: int) -> IndexArray:
    array = np.asarray(node_ids)
    if array.shape != (count,) or array.dtype.kind not in "iu" or len(np.unique(array)) < count:
        raise ReadError(f"{path}: node_ids must be {count:,} different integers, one per point.")
    return array.astype(np.int64)


def _split_cases(
    path: Path, stress: "ArrayLike | Mapping[str, ArrayLike] | None", count: int
) -> dict[Case, NDArray[Any]]:
    """Return the (points, 6) stresses of each case, as views of the caller's arrays."""
    if stress is None:
        return {}
    if not isinstance(stress, Mapping):
        array = _require_real(path, "stress", stress)
        _check_shape(path, "stress", array, count, "cases", 6)
        return {Case(index + 1): array[:, index] for index in range(array.shape[1])}
    cases = {}
    for number, (key, values) in enumerate(stress.items(), start=1):
        if not isinstance(key, str):
            raise ReadError(f"{path}: the keys of stress are names, so {key!r} must be text.")
        array = cases[Case(number, name=key)] = _require_real(path, f"stress[{key!r}]", values)
        _check_shape(path, f"stress[{key!r}]", array, count, 6)
    return cases


def _check_shape(path: Path, what: str, array: NDArray[Any], count: int, *rest: int | str) -> None:
    """Refuse an array unless it has `count` rows and the further axes in `rest`.

    A word in `rest`, such as "cases", stands for an axis of any length.
    """
    fits = array.shape[:1] == (count,) and (
        not rest or (array.ndim == 1 + len(rest) and array.shape[-1] == rest[-1])
    )
    if not fits:
        wanted = ", ".join(map(str, (count, *(rest or ["..."]))))
        raise ReadError(
            f"{path}: {what} has shape {array.shape}, but must be ({wanted}), with a row for each "
            "point of the mesh."
        )


def _require_real(path: Path, what: str, values: ArrayLike) -> NDArray[Any]:
    return require_real_array(values, f"{path}: {what}", ReadError)


def _fill_masked(values: NDArray[Any]) -> Float64Array:
    """Return a float64 copy of `values` with NaN in place of each masked value."""
    return np.ma.filled(values.astype(np.float64), np.nan)
