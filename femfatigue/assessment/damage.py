"""The places of most damage, and the counted cycles at one node of a prepared job."""

from typing import Any

import numpy as np

from femfatigue._core.arrays import Fields, IntArray, shortest
from femfatigue._core.errors import InputError
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.assessment.result import ConditionDamage, LifeResult, NodeDamage
from femfatigue.life.duty_cycle import LIFE_CAP, repeats_of
from femfatigue.life.node_cycles import NodeLife, count_node_cycles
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


def read_damage(fields: Fields, point: int) -> NodeDamage:
    """The damage and the life at the point with this index."""
    damage, life = (shortest(fields[name][point]) for name in ("damage", "life_repeats"))
    return NodeDamage(int(fields["node_id"][point]), damage, life)


def summarise_life(plan: PreparedJob, fields: Fields) -> tuple[LifeResult, list[int]]:
    """The highest damage by condition, and the point indices of the places of most damage."""
    job, point = plan.job, int(np.nanargmax(fields["damage"]))
    worst, hours = read_damage(fields, point), [each.hours or 0 for each in job.condition]
    conditions = {}
    for condition in job.condition:
        damage = shortest(fields.get(f"damage.{condition.name}", fields["damage"])[point])
        repeats, share = sum(repeats_of(job, condition)), damage and damage / worst.damage
        conditions[condition.name] = ConditionDamage(repeats, damage, share)
    points = damage_hotspots(plan, fields).tolist()
    life_hours = worst.life_repeats * sum(hours) if all(hours) else None
    hotspots = tuple(read_damage(fields, each) for each in points)
    return LifeResult(worst, life_hours, conditions, hotspots), points


def count_decisive_cycles(
    plan: PreparedJob, fields: Fields, hotspots: list[int]
) -> dict[int, NodeLife]:
    """Count the cycles at the worst `hotspots`, at the lowest factor and at the highest stress."""
    others = int(np.nanargmin(fields["sf_min"])), int(np.nanargmax(fields["von_mises_max"]))
    points = dict.fromkeys([*hotspots[:HOTSPOTS_CHECKED], *others])
    return {point: node_life(plan, point) for point in points}
