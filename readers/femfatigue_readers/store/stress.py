"""Copy one result file's stresses into a `/sources/<n>` group, a block of nodes at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import h5py
import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.errors import ReadError
from femfatigue_readers.mesh.matching import Match
from femfatigue_readers.mesh.materials import find_material_points
from femfatigue_readers.results import Case, Float64Array, IndexArray, Results
from femfatigue_readers.store.layout import NODES_PER_CHUNK, create_stress, put_array, put_json

_NODES_PER_BLOCK = 32 * NODES_PER_CHUNK
_FLOAT32 = np.finfo(np.float32)


@dataclass(frozen=True, eq=False)
class StoreInput:
    """An open result file, read in the store's order of points and in the store's unit.

    Attributes:
        results: The open file.
        match: The place of each of the store's points in the file.
        scale: The factor from the file's unit of stress to the store's.
    """

    results: Results
    match: Match
    scale: float

    @property
    def points(self) -> int:
        """The number of points in the store."""
        return len(self.results.node_ids if self.match.rows is None else self.match.rows)

    def stress(self, case: Case, points: IndexArray, material: int | None = None) -> Float64Array:
        """Read (n, 6) stresses of `case` at (n,) points of the store, in the store's unit."""
        return self.match.stress(self.results, [case], points, material)[:, 0] * self.scale


def write_stresses(group: h5py.Group, source: StoreInput, materials: Iterable[int]) -> None:
    """Write a file's stresses into `group`, and a subgroup for each number in `materials`."""
    results = source.results
    _copy_stresses(group, source, np.arange(source.points), None, dict(enumerate(results.cases)))
    for material in materials:
        _write_material(group.create_group(f"materials/{material}"), source, material)


def _copy_stresses(
    group: h5py.Group,
    source: StoreInput,
    points: IndexArray,
    material: int | None,
    cases: dict[int, Case],
) -> None:
    """Write the stresses as float32, and start again as float64 if any value needs that."""

    def fill(dtype: str) -> bool:
        dataset = create_stress(group, len(source.results.cases), len(points), dtype)
        for place, case in cases.items():
            for span in _split_points(len(points)):
                stress = source.stress(case, points[span], material)
                if dtype == "<f4" and not fits_float32(stress):
                    return False
                dataset[place, span] = stress.astype(dtype, copy=False)
        return True

    if not fill("<f4"):
        del group["stress"]
        fill("<f8")


def fits_float32(stress: Float64Array) -> bool:
    """Tell whether each value is a float32, or has at most the six digits that a float32 keeps."""
    with np.errstate(over="ignore"):
        size = np.abs(stress[(stress.astype(np.float32) != stress) & ~np.isnan(stress)])
    if not len(size):
        return True
    if size.min() < _FLOAT32.tiny or size.max() > _FLOAT32.max:
        return False
    digits = size * 10.0 ** (5 - np.floor(np.log10(size)))
    return bool(np.abs(digits - np.rint(digits)).max() < 1e-8)


def _write_material(group: h5py.Group, source: StoreInput, material: int) -> None:
    """Write where a material has stress, and the stresses that differ from the overall ones."""
    results = source.results
    refusals = [find_refusal(results, case, material) for case in results.cases]
    cases = {place: case for place, case in enumerate(results.cases) if not refusals[place]}
    candidates = np.flatnonzero(_find_material_points(source, material))
    inside, differs = np.zeros((2, source.points), np.bool_)
    for case in cases.values():
        for span in _split_points(len(candidates)):
            points = candidates[span]
            of_material, of_all = source.stress(case, points, material), source.stress(case, points)
            missing = np.isnan(of_material)
            inside[points] |= ~missing.all(axis=1)
            differs[points] |= ((of_material != of_all) & ~(missing & np.isnan(of_all))).any(axis=1)
    points = np.flatnonzero(differs & inside)
    put_json(group, "refusals", refusals)
    put_array(group, "inside", inside.view(np.uint8), level=1)
    put_array(group, "points", points)
    if len(points):
        _copy_stresses(group, source, points, material, cases)


def find_refusal(results: Results, case: Case, material: int) -> str | None:
    """Return the reason why a file cannot give a material's stresses, or None if the file can."""
    try:
        results.stress_block([case], slice(1), material)
    except ReadError as error:
        return str(error).replace(str(results.path), results.path.name, 1)
    return None


def _find_material_points(source: StoreInput, material: int) -> NDArray[np.bool_]:
    """Return (points,) False where the material cannot have stress, which need not be read."""
    mesh = source.results.mesh
    if "material" not in mesh.cell_data:
        return np.ones(source.points, np.bool_)
    touched = find_material_points(mesh, material)
    rows = source.match.rows
    return touched if rows is None else touched[rows] | (rows < 0)


def _split_points(count: int) -> Iterator[slice]:
    for start in range(0, count, _NODES_PER_BLOCK):
        yield slice(start, min(start + _NODES_PER_BLOCK, count))
