"""Refine the mesh at a hot spot level by level, and judge the error that remains."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from femfatigue._core.arrays import BoolArray, FloatArray, IntArray
from femfatigue.mesh.submodel.boundary import Solution, recover_solution, solve_finer
from femfatigue.mesh.submodel.cutting import Cutter
from femfatigue.mesh.submodel.patch import KINDS, CannotRefine, find_nearest_cells

if TYPE_CHECKING:
    import meshio

Rate = Callable[[FloatArray, IntArray], FloatArray]
"""From (n, cases, 6) stresses and the (n,) nearest model points to (n,) safety factors."""

_SPLIT_CELLS = {10: 150, 20: 48}
"""The number of cells that each level splits, by a cell's number of nodes."""
_LEVELS = 2
_MOVES = 2
"""How often a patch may follow a peak that lies at its rim."""
_WORTH_MOVING = 0.02
"""A patch moves if the factor at its rim is lower by this share than the factor well inside."""


@dataclass(frozen=True, eq=False)
class RefinedPatch:
    """The finest mesh round a hot spot, and its stresses."""

    mesh: "meshio.Mesh"
    stress: FloatArray
    """(points, cases, 6) in the unit of the model's stresses."""
    is_trusted: BoolArray
    """(points,) whether the point is far enough from the held cuts for its stress to count."""
    model_points: IntArray
    """(points,) the nearest point of the model."""
    peak: int
    """The trusted point with the lowest safety factor."""
    error: float
    """The share by which the converged stress may differ from the stress at the peak."""
    is_singular: bool = False
    """Whether the peak keeps rising from level to level, so that no `error` bounds it."""


@dataclass(frozen=True, eq=False)
class _Level:
    """A solved patch with the (points,) safety factors of its trusted points, infinite elsewhere."""

    solution: Solution
    model_points: IntArray
    factors: FloatArray

    @property
    def peak(self) -> int:
        return int(self.factors.argmin())

    @property
    def rise_at_rim(self) -> float:
        """The share by which the lowest factor well inside the patch exceeds the lowest of all."""
        patch = self.solution.patch
        inner = self.factors[~patch.spread(~patch.is_inside)].min(initial=np.inf)
        return float(inner / max(self.factors.min(), 1e-30) - 1) if np.isfinite(inner) else 0.0


class Refiner:
    """Solves the hot spots of one model again, on cells a quarter of their size."""

    def __init__(
        self,
        mesh: "meshio.Mesh",
        read_stress: Callable[[IntArray], FloatArray],
        poisson: float = 0.3,
    ) -> None:
        """Index the model's cells.

        Args:
            mesh: The model. Its cell data `material`, if any, tells the materials apart.
            read_stress: Gives the (points, cases, 6) stresses at ascending point indices.
            poisson: Poisson's ratio.
        """
        self._cutter, self._poisson = Cutter(mesh, read_stress), poisson

    def refine(self, point: int, rate: Rate) -> RefinedPatch:
        """Solve the surroundings of a point again, for all FE cases at once.

        Args:
            point: The hot spot's index in the model.
            rate: Gives the safety factors of new points. Lower is worse, and NaN is excluded.

        Raises:
            CannotRefine: The method does not hold at this place. The message says why.
        """
        import meshio

        for moves_left in range(_MOVES, -1, -1):
            patch, used, stress = self._cutter.cut(point)
            coarse = recover_solution(patch, stress, self._poisson)
            centre = int(np.searchsorted(used, point))
            levels = [self._split(coarse, centre, coarse, used, rate)]
            onward = int(levels[0].model_points[levels[0].peak])
            if levels[0].rise_at_rim < _WORTH_MOVING or onward == point or not moves_left:
                break
            point = onward
        while len(levels) < _LEVELS:
            levels.append(self._split(levels[-1].solution, levels[-1].peak, coarse, used, rate))
        self.debug = (coarse, used, stress, levels, _MOVES - moves_left)
        last = levels[-1]
        fine = last.solution.patch
        mesh = meshio.Mesh(fine.points, [(KINDS[fine.cells.shape[1]], fine.cells)])
        error = 0.05 + abs(levels[-2].factors.min() / last.factors.min() - 1)
        return RefinedPatch(
            mesh, last.solution.stress, fine.is_inside, last.model_points, last.peak, float(error)
        )

    def _split(
        self, solution: Solution, centre: int, coarse: Solution, used: IntArray, rate: Rate
    ) -> _Level:
        """Solve and rate the next level round `centre`. `used` are the model points of `coarse`."""
        from scipy.spatial import KDTree

        patch = solution.patch
        count = _SPLIT_CELLS[patch.cells.shape[1]]
        cells = find_nearest_cells(patch.points, patch.cells, centre, count)
        finer = solve_finer(solution, cells, self._poisson)
        model_points = used[KDTree(coarse.patch.points).query(finer.patch.points)[1]]
        factors, is_inside = np.full(len(model_points), np.inf), finer.patch.is_inside
        if is_inside.any():
            factors[is_inside] = rate(finer.stress[is_inside], model_points[is_inside])
        if not np.isfinite(factors).any():
            raise CannotRefine("No node of the finer mesh has a safety factor.")
        return _Level(finer, model_points, np.where(np.isnan(factors), np.inf, factors))
