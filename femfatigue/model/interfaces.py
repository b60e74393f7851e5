"""Which points each material of a model touches. A point between materials has a side for each."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from femfatigue._core.arrays import BoolArray, IntArray
from femfatigue.mesh.vtk import drop_boundary_cells
from femfatigue_readers import Results
from femfatigue_readers.mesh.matching import Match
from femfatigue_readers.mesh.materials import points_of_material
from femfatigue_readers.mesh.midside import midside_nodes

if TYPE_CHECKING:
    import meshio


@dataclass(frozen=True, eq=False)
class MaterialInterfaces:
    """Ascending indices of the model's points, by material number."""

    points: dict[int, IntArray]
    shared: dict[int, IntArray]
    """Those that another material touches too, and the midside nodes next to them, whose stress may
    be the mean of two corners. Only for the materials that have any."""
    between: IntArray
    """All that several materials touch."""


def sides_of(results: Results, match: Match, model: Results) -> MaterialInterfaces:
    """From a file that has materials, laid on the model by `match`."""
    body = drop_boundary_cells(results.mesh)
    points: dict[int, IntArray] = {
        n: np.flatnonzero(_touched(results, body, match, n)) for n in results.materials
    }
    counts = np.bincount(np.concatenate(list(points.values())), minlength=len(model.node_ids))
    is_between, is_near = counts > 1, counts > 1
    if is_between.any():
        middle, first, second = midside_nodes(model.mesh.cells).T
        is_near[middle[is_between[first] | is_between[second]]] = True
    shared = {number: own[is_near[own]] for number, own in points.items()}
    return MaterialInterfaces(
        points, {n: own for n, own in shared.items() if len(own)}, np.flatnonzero(is_between)
    )


def _touched(results: Results, body: "meshio.Mesh", match: Match, number: int) -> BoolArray:
    """(the model's points,) by the material's elements or, in a listing, by its stresses."""
    if "material" in body.cell_data:
        # A material that is only a skin on the body, such as a coating, is no boundary's mark.
        in_body = any((numbers == number).any() for numbers in body.cell_data["material"])
        touched = points_of_material(body if in_body else results.mesh, number)
    else:
        touched = np.zeros(len(results.node_ids), np.bool_)
        for case in results.cases:
            touched |= ~np.isnan(results.stress(case, number)[:, 0])
    if match.rows is None:
        return touched
    touched = touched[match.rows] & (match.rows >= 0)
    middle, first, second = match.midside.T
    touched[middle] = touched[first] & touched[second]
    return touched
