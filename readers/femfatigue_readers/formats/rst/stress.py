"""Averages the element stresses of an .rst file to the nodes.

Each case is averaged once, on first use. Blocks of nodes are then read from a scratch file.
"""

import threading

import numpy as np

from femfatigue_readers.formats.rst.elements import SolidGroup
from femfatigue_readers.formats.rst.headers import RstFile
from femfatigue_readers.formats.rst.material_sides import MaterialSides
from femfatigue_readers.formats.rst.solution import add_stresses
from femfatigue_readers.io.files import make_scratch_file
from femfatigue_readers.mesh.midside import fill_midside
from femfatigue_readers.results import Float64Array, IndexArray

_ROW_BYTES = 6 * 8
_MAX_GAP_ROWS = 1024  # Reading this many unwanted rows costs less than skipping them.


class RstStress:
    """Gives the nodal stresses of an .rst file on demand. See `StressSource`.

    Args:
        parts: The result file, or all the parts of a distributed run.
        solids: The groups of solid elements of all the parts.
        sides: The sides of the points, one for each material.
        sets: The position of each case among the file's result sets.
        scale: The factor from the file's unit of stress to the unit that `Results` states.
    """

    def __init__(
        self,
        parts: list[RstFile],
        solids: list[SolidGroup],
        sides: MaterialSides,
        sets: list[int],
        scale: float,
    ) -> None:
        self._parts, self._solids, self._sides = parts, solids, sides
        self._sets, self._scale = sets, scale
        self._lock = threading.Lock()
        self._averages = make_scratch_file(parts[0].path)
        self._start_of_case: dict[int, int] = {}
        self._side_of_point: dict[int | None, IndexArray] = {}

    def stress(self, case: int, points: IndexArray, material: int | None) -> Float64Array:
        """Return the (points, 6) stresses of one case in global axes, NaN without a result."""
        with self._lock:
            if material not in self._side_of_point:
                self._side_of_point[material] = self._choose_sides(material)
            if case not in self._start_of_case:
                start = self._averages.size
                self._averages.append(self._average(self._sets[case]).tobytes())
                self._start_of_case[case] = start
        sides = self._side_of_point[material][points]
        order = np.argsort(sides, kind="stable")
        order = order[sides[order] >= 0]
        stress = np.full((len(points), 6), np.nan)
        for run in np.split(order, 1 + np.flatnonzero(np.diff(sides[order]) > _MAX_GAP_ROWS)):
            if len(run):
                first, last = int(sides[run[0]]), int(sides[run[-1]])
                data = self._averages.read(
                    self._start_of_case[case] + first * _ROW_BYTES, (last + 1 - first) * _ROW_BYTES
                )
                stress[run] = np.frombuffer(data).reshape(-1, 6)[sides[run] - first]
        return stress

    def close(self) -> None:
        """Close the parts, and delete the scratch file."""
        self._averages.close()
        for part in self._parts:
            part.records.close()

    def _average(self, result_set: int, elements: list[IndexArray] | None = None) -> Float64Array:
        """Return (sides, 6) the mean stress at each side, over `elements` or over all elements."""
        for part in self._parts:
            part.records.check_unchanged()
        sums = np.zeros((len(self._sides.points), 7))
        elements = elements or [np.arange(len(group.rows)) for group in self._solids]
        for group, taken, corners in zip(self._solids, elements, self._sides.corners, strict=True):
            add_stresses(group, result_set, taken, corners, sums)
        with np.errstate(invalid="ignore"):
            return fill_midside(sums[:, :6] / (sums[:, 6:] / self._scale), self._sides.midside)

    def _choose_sides(self, material: int | None) -> IndexArray:
        """Return (points,) the side that stands for each point, or -1 outside the material.

        Without a material, a point takes the side with the highest von Mises stress in any case.
        """
        sides = self._sides
        chosen = np.arange(sides.points.max() + 1)
        if material is not None:
            of_material = np.flatnonzero(sides.materials == material)
            chosen[:] = -1
            chosen[sides.points[of_material]] = of_material
        elif len(sides.shared):
            # A point keeps one side in every case, so that a sum of cases is a true stress.
            ranked = sides.shared[np.argsort(-self._compute_shared_peaks(), kind="stable")]
            points, best = np.unique(sides.points[ranked], return_index=True)
            chosen[points] = ranked[best]
        return chosen

    def _compute_shared_peaks(self) -> Float64Array:
        """Return each shared side's highest squared von Mises stress, or -1 without a result."""
        shared, midside = self._sides.shared, self._sides.midside
        needed = np.union1d(shared, midside[np.isin(midside[:, 0], shared), 1:])
        elements = [np.flatnonzero(np.isin(c, needed).any(axis=1)) for c in self._sides.corners]
        peaks = np.full(len(shared), -1.0)
        for result_set in self._sets:
            normal, shear = np.hsplit(self._average(result_set, elements)[shared], 2)
            squares = 0.5 * (normal - np.roll(normal, 1, axis=1)) ** 2 + 3 * shear**2
            peaks = np.fmax(peaks, squares.sum(axis=1))
        return peaks
