"""The materials of a mesh whose nodes carry one stress each, however many materials meet there."""

from pathlib import Path

import meshio
import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.errors import ReadError
from femfatigue_readers.mesh.materials import (
    materials_of,
    points_between_materials,
    points_of_material,
)
from femfatigue_readers.results import FloatArray, IndexArray


class Materials:
    """Which points each material touches, from the mesh's `cell_data["material"]`."""

    def __init__(self, path: Path, mesh: meshio.Mesh) -> None:
        self._path = path
        self._body = meshio.Mesh(mesh.points, [])
        dimension = max(cells.dim for cells in mesh.cells)
        for cells, numbers in zip(mesh.cells, mesh.cell_data.get("material", ()), strict=False):
            if cells.dim == dimension:
                self._body.cells.append(cells)
                self._body.cell_data.setdefault("material", []).append(numbers)
        self.numbers = materials_of(self._body)
        # A mask is made on first use, since a mesh may have a material for each cell.
        self._inside: dict[int, NDArray[np.bool_]] = {}
        self.on_interface = points_between_materials(self._body)

    def within(self, material: int | None, points: IndexArray, stress: FloatArray) -> FloatArray:
        """`stress`, (points, 6), made NaN in place at the points outside any `material`."""
        if material is not None:
            if (inside := self._inside.get(material)) is None:
                inside = self._inside[material] = points_of_material(self._body, material)
            if self.on_interface[inside].any():
                raise ReadError(
                    f"{self._path}: material {material} shares nodes with another, and the "
                    "stresses there are those of both. Write one file per material."
                )
            stress[~inside[points]] = np.nan
        return stress
