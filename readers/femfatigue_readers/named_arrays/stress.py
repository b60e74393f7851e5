"""Stress cases that have been converted once and wait in a scratch file."""

from pathlib import Path

import meshio
import numpy as np

from femfatigue_readers.io.files import scratch_file
from femfatigue_readers.named_arrays.materials import Materials
from femfatigue_readers.results import FloatArray, IndexArray

_ROW_BYTES = 6 * 8


class StoredStress:
    """A `StressSource`, so that a long history need not fit in memory."""

    def __init__(self, path: Path, mesh: meshio.Mesh) -> None:
        self._file = scratch_file(path)
        self.others = scratch_file(path)
        self._count = len(mesh.points)
        self._materials = Materials(path, mesh)
        self.materials = self._materials.numbers
        self.on_interface = self._materials.on_interface

    def append(self, stress: FloatArray) -> None:
        self._file.append(stress.reshape(self._count, 6).tobytes())

    def stress(self, case: int, points: IndexArray, material: int | None) -> FloatArray:
        first, last = int(points.min()), int(points.max())
        start = (case * self._count + first) * _ROW_BYTES
        rows = np.frombuffer(self._file.read(start, (last - first + 1) * _ROW_BYTES))
        return self._materials.within(material, points, rows.reshape(-1, 6)[points - first])

    def close(self) -> None:
        self._file.close()
        self.others.close()
