"""Check that the files of a store agree on where each material lies in the store's one mesh."""

from copy import copy

import meshio
import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.errors import ReadError
from femfatigue_readers.mesh.materials import find_material_points
from femfatigue_readers.results import IndexArray, Results
from femfatigue_readers.store.stress import StoreInput, find_refusal

_POINTS_TO_COMPARE = 64


class MaterialMap:
    """Holds the store's materials. As in a job, the first file with several materials sets them."""

    def __init__(self, model: Results) -> None:
        self._mesh = model.mesh
        self._path = model.path
        self._numbers: tuple[int, ...] = ()
        self._inner_points: dict[int, IndexArray] = {}
        """For each material that meets another, a sample of the points in that material alone."""
        self._cell_materials = model.mesh.cell_data.get("material")
        """The materials of each cell block, or None if only the stresses show the materials."""

    def build_mesh(self) -> meshio.Mesh:
        """Return a copy of the model's mesh whose cells carry the store's materials."""
        mesh = copy(self._mesh)
        mesh.cell_data = dict(mesh.cell_data, material=self._cell_materials)
        if self._cell_materials is None:
            del mesh.cell_data["material"]
        return mesh

    def add(self, source: StoreInput) -> None:
        """Check a file's materials, and adopt them unless an earlier file has set the materials."""
        results = source.results
        self._check_places(source)
        if len(self._numbers) < min(2, len(results.materials)):
            self._path, self._numbers = results.path, results.materials
            if results.mesh is not self._mesh:
                self._cell_materials = _map_materials_to_cells(self._mesh.cells, source)
            if len(self._numbers) > 1:
                self._inner_points = _sample_inner_points(source)

    def _check_places(self, source: StoreInput) -> None:
        """Refuse a file whose numbers would swap the stresses of two materials that meet."""
        for case in source.results.cases[:1]:
            for number in source.results.materials:
                points = self._inner_points.get(number)
                if points is None or find_refusal(source.results, case, number):
                    continue
                stressed, own = (
                    np.isfinite(source.stress(case, points, side)[:, 0]).sum()
                    for side in (None, number)
                )
                if 2 * own < stressed:
                    raise ReadError(
                        f"{source.results.path} has material {number} in another place than "
                        f"{self._path}, so its stresses between materials would go to the wrong "
                        "side. Number the materials alike."
                    )


def _sample_inner_points(source: StoreInput) -> dict[int, IndexArray]:
    """For each material that meets another, sample the points in that material alone."""

    def find_points(number: int) -> IndexArray:
        results, rows = source.results, source.match.rows
        if "material" in results.mesh.cell_data:
            inside = find_material_points(results.mesh, number)
        elif find_refusal(results, results.cases[0], number):
            inside = np.zeros(len(results.node_ids), np.bool_)
        else:
            inside = ~np.isnan(results.stress(results.cases[0], number)[:, 0])
        return np.flatnonzero(inside if rows is None else inside[rows] & (rows >= 0))

    points = {number: find_points(number) for number in source.results.materials}
    between = np.bincount(np.concatenate(list(points.values()))) > 1
    alone = {n: own[~between[own]] for n, own in points.items() if between[own].any()}
    return {n: own[:: len(own) // _POINTS_TO_COMPARE + 1] for n, own in alone.items()}


def _map_materials_to_cells(
    cells: list[meshio.CellBlock], source: StoreInput
) -> list[IndexArray] | None:
    """Return the file's material for each cell of the model, as one array per cell block.

    The result is None if the file lacks one of the model's cells of the highest dimension. A face
    or an edge that the file lacks belongs to no material, and gets the number 0.
    """
    mesh, rows = source.results.mesh, source.match.rows
    if not cells or "material" not in mesh.cell_data:
        return None
    highest, found = max(block.dim for block in cells), []
    for block in cells:
        alike = [
            (own.data, numbers)
            for own, numbers in zip(mesh.cells, mesh.cell_data["material"], strict=True)
            if own.type == block.type
        ]
        wanted = block.data if rows is None else rows[block.data]
        _, group = np.unique(
            _make_cell_keys(np.concatenate([wanted, *(nodes for nodes, _ in alike)])),
            return_inverse=True,
        )
        model_groups, file_groups = group[: len(block)], group[len(block) :]
        if block.dim == highest and not np.isin(model_groups, file_groups).all():
            return None
        material_by_group = np.zeros(len(group), np.int64)
        if alike:
            material_by_group[file_groups] = np.concatenate([numbers for _, numbers in alike])
        found.append(material_by_group[model_groups])
    return found


def _make_cell_keys(cells: IndexArray) -> NDArray[np.void]:
    """Return (cells,) keys that are equal for cells with the same nodes in any order."""
    ordered = np.ascontiguousarray(np.sort(cells, axis=1))
    return ordered.view((np.void, ordered.shape[1] * ordered.itemsize)).ravel()
