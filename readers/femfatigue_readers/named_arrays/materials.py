"""Tell materials apart in a file that has one stress per node, even where materials meet."""

from pathlib import Path

import meshio
import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.errors import ReadError
from femfatigue_readers.mesh.materials import (
    find_interface_points,
    find_material_points,
    list_materials,
)
from femfatigue_readers.results import Float64Array, IndexArray


class MaterialPoints:
    """Knows which points each material touches, from the mesh's `cell_data["material"]`.

    Attributes:
        numbers: The material numbers of the cells of the highest dimension.
        on_interface: (points,) True where two materials meet.
    """

    def __init__(self, path: Path, mesh: meshio.Mesh) -> None:
        self._path = path
        self._main_cells = meshio.Mesh(mesh.points, [])
        dimension = max(cells.dim for cells in mesh.cells)
        for cells, numbers in zip(mesh.cells, mesh.cell_data.get("material", ()), strict=False):
            if cells.dim == dimension:
                self._main_cells.cells.append(cells)
                self._main_cells.cell_data.setdefault("material", []).append(numbers)
        self.numbers = list_materials(self._main_cells)
        # A mask is made on first use, since a mesh may have a material for each cell.
        self._inside: dict[int, NDArray[np.bool_]] = {}
        self.on_interface = find_interface_points(self._main_cells)

    def mask_outside(
        self, material: int | None, points: IndexArray, stress: Float64Array
    ) -> Float64Array:
        """Set the stress to NaN at the points outside a material.

        Args:
            material: The material's number. None leaves the stress as it is.
            points: (n,) point indices.
            stress: (n, 6) stresses at these points, which are changed in place and returned.

        Raises:
            ReadError: The material shares nodes with another, so its own stress is unknown there.
        """
        if material is not None:
            if (inside := self._inside.get(material)) is None:
                inside = self._inside[material] = find_material_points(self._main_cells, material)
            if self.on_interface[inside].any():
                raise ReadError(
                    f"{self._path}: material {material} shares nodes with another, and the "
                    "file has one stress there for both. Write one file per material."
                )
            stress[~inside[points]] = np.nan
        return stress
