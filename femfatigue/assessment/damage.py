"""The places of most damage, and the counted cycles at one node of a prepared job."""

from typing import Any

import numpy as np

from femfatigue._core.arrays import Fields, IntArray
from femfatigue._core.errors import InputError
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.life.duty_cycle import LIFE_CAP
from femfatigue.life.node_cycles import NodeLife, count_node_cycles
from femfatigue.life.warnings import life_warnings_at_node
from femfatigue.mesh.local_minima import find_hotspots

HOTSPOTS_CHECKED = 5


def node_life(plan: PreparedJob, point: int) -> NodeLife:
    """Count the cycles at the point with this index. Only it is assessed, so no run is needed."""
    if plan.task.duty is None:
        raise InputError("The job has no [life] table, so no cycles are counted; add one.")
    points, sides = np.array([point]), list[tuple[Any, ...]]()
    for patch in (patch for patch in plan.layout.patches if point in patch.points):
        task = plan.task.for_nodes(plan.local, patch.zone, points)
        stress = plan.superposition.unit_stress(points, patch.side)
        sides.append((task.life_fields(stress), patch, task, stress))
    if not sides:
        raise InputError(f"Node {plan.model.node_ids[point]} is not assessed in this job.")
    fields, patch, task, stress = max(sides, key=lambda side: side[0]["damage"][0])
    limits = task.duty.limits(task.strength, task.support)
    return count_node_cycles(task.duty, stress, task.residual, limits, patch, fields)


def damage_hotspots(plan: PreparedJob, fields: Fields) -> IntArray:
    """Point indices of the distinct maxima of damage, worst first."""
    # The fifth root varies as a stress does, which is what tells two hot spots apart.
    mesh = plan.model.mesh if plan.model.located else None
    return find_hotspots(mesh, fields["life_repeats"] ** 0.2, 0.999 * LIFE_CAP**0.2)


def life_warnings(plan: PreparedJob, fields: Fields, hotspots: IntArray) -> list[str]:
    """Each kind once, from the worst hot spots, the lowest factor and the highest stress."""
    assert plan.task.duty is not None
    others = np.nanargmin(fields["sf_min"]), np.nanargmax(fields["von_mises_max"])
    found: dict[str, str] = {}
    for point in dict.fromkeys(map(int, (*hotspots[:HOTSPOTS_CHECKED], *others))):
        node, peak = node_life(plan, point), float(fields["von_mises_max"][point])
        for kind, sentence in life_warnings_at_node(plan.task.duty.life, node, peak):
            found.setdefault(kind, f"At node {fields['node_id'][point]}, {sentence}")
    return list(found.values())
