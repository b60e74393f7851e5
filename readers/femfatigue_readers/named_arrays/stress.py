"""Keep converted stress cases in a scratch file, so that a long history need not fit in memory."""

from pathlib import Path

import meshio
import numpy as np

from femfatigue_readers.io.files import make_scratch_file
from femfatigue_readers.named_arrays.materials import MaterialPoints
from femfatigue_readers.results import Float64Array, IndexArray

_ROW_BYTES = 6 * 8


class StoredStress:
    """A `StressSource` whose cases lie in a scratch file, in the order in which they were added."""

    def __init__(self, path: Path, mesh: meshio.Mesh) -> None:
        self._file = make_scratch_file(path)
        self.field_file = make_scratch_file(path)
        self._point_count = len(mesh.points)
        self._materials = MaterialPoints(path, mesh)
        self.materials = self._materials.numbers
        self.on_interface = self._materials.on_interface

    def append(self, stress: Float64Array) -> None:
        """Add the (points, 6) stresses of the next case."""
        self._file.append(stress.reshape(self._point_count, 6).tobytes())

    def stress(self, case: int, points: IndexArray, material: int | None) -> Float64Array:
        first, last = int(points.min()), int(points.max())
        start = (case * self._point_count + first) * _ROW_BYTES
        rows = np.frombuffer(self._file.read(start, (last - first + 1) * _ROW_BYTES))
        return self._materials.mask_outside(material, points, rows.reshape(-1, 6)[points - first])

    def close(self) -> None:
        self._file.close()
        self.field_file.close()
