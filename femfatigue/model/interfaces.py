"""Find the points that each material touches, and the points where materials meet."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from femfatigue._core.arrays import BoolArray, IntArray
from femfatigue.mesh.vtk import drop_boundary_cells
from femfatigue_readers import Results
from femfatigue_readers.mesh.matching import Match
from femfatigue_readers.mesh.materials import find_material_points
from femfatigue_readers.mesh.midside import find_midside_nodes

if TYPE_CHECKING:
    import meshio


@dataclass(frozen=True, eq=False)
class MaterialInterfaces:
    """Where the materials of a model lie. Every array holds ascending point indices."""

    points: dict[int, IntArray]
    """By material number, all points that the material touches."""
    shared: dict[int, IntArray]
    """By material number, the points that another material touches too, for materials with any.

    The adjacent midside nodes are included, because their stress may be the mean of two corners.
    """
    between: IntArray
    """All points that several materials touch."""


def find_interfaces(results: Results, match: Match, model: Results) -> MaterialInterfaces:
    """Find where the materials meet on the model's mesh.

    Args:
        results: A file that has material numbers.
        match: Maps the nodes of that file to the model's nodes.
        model: The file that gives the mesh.
    """
    body = drop_boundary_cells(results.mesh)
    points: dict[int, IntArray] = {
        n: np.flatnonzero(_mark_touched(results, body, match, n)) for n in results.materials
    }
    counts = np.bincount(np.concatenate(list(points.values())), minlength=len(model.node_ids))
    is_between, is_near = counts > 1, counts > 1
    if is_between.any():
        middle, first, second = find_midside_nodes(model.mesh.cells).T
        is_near[middle[is_between[first] | is_between[second]]] = True
    shared = {number: indices[is_near[indices]] for number, indices in points.items()}
    return MaterialInterfaces(
        points,
        {n: indices for n, indices in shared.items() if len(indices)},
        np.flatnonzero(is_between),
    )


def _mark_touched(results: Results, body: "meshio.Mesh", match: Match, number: int) -> BoolArray:
    """Mark the model's points that a material's elements touch or, in a listing, its stresses."""
    if "material" in body.cell_data:
        # A material that only has surface cells, such as a coating, is real and not a marker.
        in_body = any((numbers == number).any() for numbers in body.cell_data["material"])
        touched = find_material_points(body if in_body else results.mesh, number)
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
