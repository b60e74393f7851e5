"""What a result file holds, in JSON's own types."""

from collections import Counter
from typing import Any

import numpy as np

from femfatigue._core.tensors import von_mises
from femfatigue_readers import Case, Results
from femfatigue_readers.results import COMPONENTS

_NODES_PER_BLOCK = 1 << 16


def describe(results: Results) -> dict[str, Any]:
    """The mesh, the sets and each case's range of stress, in the file's unit."""
    mesh, elements = results.mesh, Counter[str]()
    for cells in mesh.cells:
        elements[cells.type] += len(cells)
    return {
        "file": str(results.path),
        "nodes": len(results.node_ids),
        "node_id_range": [int(results.node_ids.min()), int(results.node_ids.max())],
        "elements": dict(elements),
        "numbered": results.numbered,
        "partial": results.partial,
        "bounds": [mesh.points.min(axis=0).tolist(), mesh.points.max(axis=0).tolist()]
        if results.located
        else None,
        "stress_unit": results.stress_unit,
        "materials": list(results.materials),
        "node_sets": {name: len(points) for name, points in mesh.point_sets.items()},
        "element_sets": {
            name: sum(len(cells) for cells in blocks if cells is not None)
            for name, blocks in mesh.cell_sets.items()
        },
        "arrays": {"point": list(mesh.point_data), "cell": list(mesh.cell_data)},
        "fields": {
            name: [[case.step, case.increment] for case in cases]
            for name, cases in results.fields.items()
        },
        "cases": [_describe_case(results, case) for case in results.cases],
        "warnings": list(results.warnings),
    }


def _describe_case(results: Results, case: Case) -> dict[str, Any]:
    lowest, highest, peak, count = np.full(6, np.inf), np.full(6, -np.inf), 0.0, 0
    for start in range(0, len(results.node_ids), _NODES_PER_BLOCK):
        stress = results.stress_block([case], slice(start, start + _NODES_PER_BLOCK))[:, 0]
        stress = stress[np.isfinite(stress).all(axis=1)]
        if len(stress):
            lowest = np.minimum(lowest, stress.min(axis=0))
            highest = np.maximum(highest, stress.max(axis=0))
            peak = max(peak, float(von_mises(stress).max()))
            count += len(stress)
    ranges = dict(zip(COMPONENTS, np.column_stack([lowest, highest]).tolist(), strict=True))
    return {
        "step": case.step,
        "increment": case.increment,
        "name": case.name,
        "time": case.time,
        "nodes_without_stress": len(results.node_ids) - count,
        "stress_range": ranges if count else None,
        "von_mises_max": peak if count else None,
    }
