"""Maps Exodus element variables with one tensor for each integration point to the nodes.

Such variables are named `stress_xx_1` to `stress_xx_8`. The file does not say where the points lie,
so their values cannot be extrapolated. Each node takes the most stressed point of the elements
around the node instead. A node keeps that point in every step, so that the node's stress history is
a real one.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property

import meshio
import numpy as np

from femfatigue_readers.results import Float64Array, IndexArray
from femfatigue_readers.tables.component_names import split_component_names


def group_points(names: Sequence[str]) -> dict[str, dict[str, list[int]]]:
    """Find the tensors that are given at several integration points.

    Args:
        names: The names of the element variables.

    Returns:
        For each tensor's name and each component, the variables' numbers (from 1), point by point.
    """
    found: dict[str, dict[str, dict[int, int]]] = defaultdict(lambda: defaultdict(dict))
    for variable, (stem, label) in enumerate(split_component_names(names), 1):
        if label and (match := re.fullmatch(r"(.*?)[_ ]?(?:_(?:ip|qp|gp)_?)?(\d+)", stem, re.I)):
            found[match[1]][label][int(match[2])] = variable
    return {
        name: {label: [at[point] for point in sorted(at)] for label, at in components.items()}
        for name, components in found.items()
        if len(components) > 1
        and len(points := {tuple(sorted(at)) for at in components.values()}) == 1
        and len(points.pop()) > 1
    }


class WorstPoints:
    """Gives one tensor at the nodes, from the most stressed integration point near each node.

    Args:
        variables: For each component, the variables' numbers, as `group_points` gives them.
        read: Gives the (cells,) values of a variable in a step, over all blocks.
        steps: The number of steps.
        mesh: The mesh, whose blocks are in the order in which `read` joins them.
    """

    def __init__(
        self,
        variables: dict[str, list[int]],
        read: Callable[[int, int], Float64Array],
        steps: int,
        mesh: meshio.Mesh,
    ) -> None:
        self._variables, self._read, self._steps, self._mesh = variables, read, steps, mesh

    def load(self, component: str, step: int) -> Float64Array:
        """Return (points, 1) one component in one step, NaN where no element has a value."""
        cell, point = self._chosen_points
        return np.where(cell >= 0, self._read_points(component, step)[cell, point], np.nan)[:, None]

    def _read_points(self, component: str, step: int) -> Float64Array:
        """Return (cells, integration points) one component in one step."""
        return np.column_stack([self._read(number, step) for number in self._variables[component]])

    @cached_property
    def _chosen_points(self) -> tuple[IndexArray, IndexArray]:
        """Return (points,) each node's cell, or -1, and the integration point in that cell."""
        # Each step is divided by its peak, so that a preload does not outweigh a small load.
        score = np.array(np.nan)
        for step in range(self._steps):
            size = self._square_von_mises(step)
            score = np.fmax(score, size / (np.fmax.reduce(size, axis=None) or 1))
        score = np.nan_to_num(score, nan=-1)
        cell_score = score.max(axis=1)
        cell, start = np.full(len(self._mesh.points), -1), 0
        best = np.zeros(len(cell))
        dimension = max(block.dim for block in self._mesh.cells)
        for block in self._mesh.cells:
            if block.dim == dimension:
                rows = np.repeat(start + np.arange(len(block)), block.data.shape[1])
                nodes = block.data.ravel()
                np.maximum.at(best, nodes, cell_score[rows])
                wins = cell_score[rows] == best[nodes]
                cell[nodes[wins]] = rows[wins]
            start += len(block)
        return cell, score.argmax(axis=1)[cell]

    def _square_von_mises(self, step: int) -> Float64Array:
        """Return (cells, points) the square of the von Mises stress."""
        squares, trace = np.zeros(1), np.zeros(1)
        for component in self._variables:
            values, is_normal = self._read_points(component, step), component[0] == component[1]
            squares = squares + (1.5 if is_normal else 3) * values**2
            trace = trace + is_normal * values
        return np.maximum(squares - trace**2 / 2, 0)
