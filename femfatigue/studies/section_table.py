"""The force and the moment that each case of a result file carries along an axis."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from femfatigue._core.errors import InputError
from femfatigue.mesh.elements import list_solid_blocks
from femfatigue.mesh.section_loads import measure_section_loads
from femfatigue_readers import Results


def tabulate_section_loads(
    results: Results, axis: Sequence[float], origin: Sequence[float] | None, sections: int
) -> dict[str, Any]:
    """Cut the model into equal slabs along an axis, and find the mean load through each slab.

    Args:
        axis: (3,) the direction of the axis.
        origin: (3,) a point on the axis, or None for the model's origin.
        sections: The number of slabs.

    Returns:
        In JSON's own types: the `axis`, the `origin`, each slab's `position` along the axis, and
        for each case the `force` and the `moment` that the part beyond a slab exerts on the part
        before it. They are (sections, 3), in the model's axes and the file's own units. A moment is
        about the slab's point on the axis. A load is null where a node of its slab has no stress.
    """
    if not results.located or not (blocks := list_solid_blocks(results.mesh)) or not results.cases:
        raise InputError(
            f"--axis: section loads need solid elements with stresses, and {results.path} has "
            "none. Name a result file that holds both the mesh and the stresses."
        )
    direction = np.array(axis) / np.linalg.norm(axis)
    start = np.zeros(3) if origin is None else np.array(origin, np.float64)
    along = (results.mesh.points - start) @ direction
    ends = [pick(along[cells]) for _, cells in blocks for pick in (np.min, np.max)]
    edges = np.linspace(min(ends), max(ends), sections + 1)
    loads = measure_section_loads(
        results.mesh,
        start,
        direction,
        list(pairwise(edges)),
        lambda points: results.stress_block(results.cases, points),
    )
    positions = (edges[1:] + edges[:-1]) / 2
    moments = loads.moment - np.cross(np.outer(positions, direction)[:, None], loads.force)
    cases = [
        {"step": case.step, "increment": case.increment, "name": case.name}
        | {"force": _list_values(loads.force[:, k]), "moment": _list_values(moments[:, k])}
        for k, case in enumerate(results.cases)
    ]
    return {
        "axis": direction.tolist(),
        "origin": start.tolist(),
        "position": positions.tolist(),
        "cases": cases,
    }


def _list_values(vectors: Any) -> list[list[float] | None]:
    return [row.tolist() if np.isfinite(row).all() else None for row in vectors]
