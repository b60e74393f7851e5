"""Solve and assess the finer patch of a hot spot, and tell which other hot spots it serves."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from femfatigue._core.arrays import BoolArray, Fields, FloatArray, IntArray
from femfatigue.assessment.mesh_error import get_surface
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.assessment.refinement.patches import AssessedPatch, assess_patch
from femfatigue.assessment.refinement.rating import build_rating
from femfatigue.mesh.free_faces import select_faces_at

if TYPE_CHECKING:
    from femfatigue.mesh.submodel import RefinedPatch


@dataclass(frozen=True, eq=False)
class SolvedPatch:
    """An assessed patch, and what its search for the peak has seen of the model."""

    assessed: AssessedPatch
    is_singular: bool
    by_damage: bool
    """Whether the search followed the damage, and not the safety factor."""
    cycles: frozenset[tuple[int, float | None]]
    """The condition's number and the speed of each cycle that the search followed."""
    peak: int
    """The model's nearest point to the peak."""
    passed_over: IntArray
    """The points of the model near which the search found nothing worse than the peak."""

    def repeats(self, other: "SolvedPatch") -> bool:
        """Tell whether another patch has the same peak, the same points and the same values."""
        return (
            self.peak == other.peak
            and np.array_equal(self.assessed.covered, other.assessed.covered)
            and self.assessed.bounds == other.assessed.bounds
        )


class PatchSolver:
    """Makes the patches of one run. The model is indexed once, so a patch's cost is its own."""

    def __init__(self, prepared: PreparedJob) -> None:
        from femfatigue.mesh.submodel import Refiner

        mesh = prepared.model.mesh
        self._prepared, self._refiner = prepared, Refiner(mesh, self._read_stress)
        self._surface = get_surface(prepared)
        self._is_on_surface: BoolArray = np.zeros(len(mesh.points), np.bool_)
        for faces in self._surface:
            self._is_on_surface[faces.nodes] = True
        materials = [np.unique(each) for each in mesh.cell_data.get("material", ())]
        self.has_one_material = len({int(each) for block in materials for each in block}) <= 1

    def solve(self, point: int, *, by_damage: bool) -> SolvedPatch | str:
        """Return the patch of a hot spot, or a sentence on why the hot spot can have none."""
        from femfatigue.mesh.submodel import CannotRefine

        rate, cycles = build_rating(self._prepared, point, self._is_on_surface, by_damage=by_damage)
        seen: list[tuple[IntArray, FloatArray]] = []

        def rate_and_record(stress: FloatArray, model_points: IntArray) -> FloatArray:
            seen.append((model_points, ratings := rate(stress, model_points)))
            return ratings

        try:
            finer: RefinedPatch = self._refiner.refine(point, rate_and_record)
        except CannotRefine as error:
            return str(error)
        if (assessed := assess_patch(self._prepared, finer, self._is_on_surface)) is None:
            return "The job assesses none of the patch's nodes."
        points, ratings = map(np.concatenate, zip(*seen, strict=True))
        peak = finer.model_points[[finer.peak]]
        lowest = rate(finer.stress[[finer.peak]], peak)[0]
        return SolvedPatch(
            assessed,
            finer.is_singular,
            by_damage,
            frozenset((cycle.number, _round_speed(cycle.history.speed_rpm)) for cycle in cycles),
            int(assessed.model_points[finer.peak]),
            np.setdiff1d(points[ratings >= lowest], points[ratings < lowest]),
        )

    def list_neighbours(self, point: int) -> IntArray:
        """Return a point of the model, and the corners of the surface faces at that point."""
        faces = select_faces_at(self._surface, np.array([point]))
        return np.unique(np.concatenate([[point], *(each.corners.ravel() for each in faces)]))

    def _read_stress(self, points: IntArray) -> FloatArray:
        ascending, rows = np.unique(points, return_inverse=True)
        stress = np.array(self._prepared.superposition.unit_stress(ascending), np.float64)
        # One stiffness cannot explain the stress of two materials.
        if (interfaces := self._prepared.facts.files.interfaces) is not None:
            stress[np.isin(ascending, interfaces.between)] = np.nan
        return stress[rows]


def serves(
    patch: SolvedPatch, fields: Fields, point: int, neighbours: IntArray, *, by_damage: bool
) -> bool:
    """Tell whether a patch of its own would only lead a hot spot to the peak of an earlier patch.

    That holds if the peak lies at the hot spot, or if the earlier search has been all round the hot
    spot and found nothing worse. The search must also have followed what governs the hot spot.

    Args:
        patch: The earlier patch.
        fields: The point fields of the solver's mesh.
        point: The hot spot's index.
        neighbours: What `PatchSolver.list_neighbours` gives for the hot spot.
        by_damage: Whether the hot spot is one of the damage.
    """
    number, speeds = int(fields["governing_condition"][point]), fields.get("governing_speed_rpm")
    is_followed = any(
        number == followed and (speeds is None or speed == _round_speed(speeds[point]))
        for followed, speed in patch.cycles
    )
    if patch.by_damage != by_damage or not is_followed:
        return False
    if patch.peak == point or (patch.peak in neighbours and point in patch.assessed.covered):
        return True
    return len(neighbours) > 1 and bool(np.isin(neighbours, patch.passed_over).all())


def _round_speed(speed_rpm: float | None) -> float | None:
    """Round a speed as the field `governing_speed_rpm` does. A missing speed is None."""
    return float(np.float32(speed_rpm)) if speed_rpm and not np.isnan(speed_rpm) else None
