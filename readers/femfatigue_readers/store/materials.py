"""A store has one mesh, so its files must agree on where each material lies."""

from copy import copy

import meshio
import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.errors import ReadError
from femfatigue_readers.mesh.materials import points_of_material
from femfatigue_readers.results import IndexArray, Results
from femfatigue_readers.store.stress import Input, refusal

_POINTS_TO_COMPARE = 64


class MaterialMap:
    """The materials as a job on the files takes them: from the first file that has several."""

    def __init__(self, model: Results) -> None:
        self._mesh = model.mesh
        self._path = model.path
        self._numbers: tuple[int, ...] = ()
        self._alone: dict[int, IndexArray] = {}
        """For each material that meets another, some points that only it touches."""
        self._on_cells = model.mesh.cell_data.get("material")
        """For each block of the model's cells, or None if only the stresses tell the materials."""

    def mesh(self) -> meshio.Mesh:
        """The model's, with these materials."""
        mesh = copy(self._mesh)
        mesh.cell_data = dict(mesh.cell_data, material=self._on_cells)
        if self._on_cells is None:
            del mesh.cell_data["material"]
        return mesh

    def add(self, source: Input) -> None:
        results = source.results
        self._check(source)
        if len(self._numbers) < min(2, len(results.materials)):
            self._path, self._numbers = results.path, results.materials
            if results.mesh is not self._mesh:
                self._on_cells = _on_cells(self._mesh.cells, source)
            if len(self._numbers) > 1:
                self._alone = _alone(source)

    def _check(self, source: Input) -> None:
        """Refuse a file whose numbers would give one side of a joint the stress of the other."""
        for case in source.results.cases[:1]:
            for number in source.results.materials:
                points = self._alone.get(number)
                if points is None or refusal(source.results, case, number):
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


def _alone(source: Input) -> dict[int, IndexArray]:
    def touched(number: int) -> IndexArray:
        results, rows = source.results, source.match.rows
        if "material" in results.mesh.cell_data:
            inside = points_of_material(results.mesh, number)
        elif refusal(results, results.cases[0], number):
            inside = np.zeros(len(results.node_ids), np.bool_)
        else:
            inside = ~np.isnan(results.stress(results.cases[0], number)[:, 0])
        return np.flatnonzero(inside if rows is None else inside[rows] & (rows >= 0))

    points = {number: touched(number) for number in source.results.materials}
    between = np.bincount(np.concatenate(list(points.values()))) > 1
    alone = {n: own[~between[own]] for n, own in points.items() if between[own].any()}
    return {n: own[:: len(own) // _POINTS_TO_COMPARE + 1] for n, own in alone.items()}


def _on_cells(cells: list[meshio.CellBlock], source: Input) -> list[IndexArray] | None:
    """The file's material for each of the model's cells, or None if it lacks one of the body's.

    Faces and edges that it lacks belong to no material, and get 0.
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
            _keys(np.concatenate([wanted, *(nodes for nodes, _ in alike)])), return_inverse=True
        )
        mine, theirs = group[: len(block)], group[len(block) :]
        if block.dim == highest and not np.isin(mine, theirs).all():
            return None
        number_of = np.zeros(len(group), np.int64)
        if alike:
            number_of[theirs] = np.concatenate([numbers for _, numbers in alike])
        found.append(number_of[mine])
    return found


def _keys(cells: IndexArray) -> NDArray[np.void]:
    """(cells,) equal for cells of the same nodes in any order."""
    ordered = np.ascontiguousarray(np.sort(cells, axis=1))
    return ordered.view((np.void, ordered.shape[1] * ordered.itemsize)).ravel()
