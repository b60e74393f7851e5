"""A node's damage by condition, with its counted cycles sorted into classes of amplitude."""

from dataclasses import dataclass, replace

import numpy as np

from femfatigue._core.arrays import FloatArray, shortest
from femfatigue.assessment.damage import node_life
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.life.node_cycles import Counted, NodeLife
from femfatigue.life.warnings import life_warnings_at_node
from femfatigue.part.regions import NodeGroup

_CLASSES = 32
_SN_CYCLES = np.logspace(0, 16, 129)


@dataclass(frozen=True, eq=False)
class ConditionDamage:
    """One condition in one duty cycle, on the node's worst plane."""

    name: str
    repeats: float
    cycles: float
    """Counted, over all its repeats."""
    damage: float
    share: float
    """Of the node's damage, from 0 to 1."""
    class_cycles: FloatArray
    class_damage: FloatArray


@dataclass(frozen=True, eq=False)
class Damage:
    """What one duty cycle does to a node. Damage and life are those of the result's fields."""

    damage: float
    life_repeats: float
    method: str
    miner: str
    mean_stress: str
    normal: FloatArray | None
    """(3,) of the worst plane; None for signed von Mises stress."""
    side: int | None
    """Between materials, the one with the higher damage."""
    conditions: tuple[ConditionDamage, ...]
    class_edges_mpa: FloatArray
    """(classes + 1,) fully reversed amplitudes. The last class has all that break at once."""
    knee_mpa: float
    knee_cycles: float
    sn_curve: FloatArray
    """(points, 2) of amplitude in MPa and cycles, with the node's own limit."""
    warnings: tuple[str, ...]
    """Why this node's life may not hold."""


def damage_at(plan: PreparedJob, point: int) -> Damage | None:
    """Of the point with this index; None without `[life]`."""
    if (duty := plan.task.duty) is None:
        return None
    life = node_life(plan, point)
    fields = life.fields
    total = shortest(fields["damage"][0])
    curve = _sn_curve(life)
    highest = max(each.equivalent.max(initial=0.0) for each in life.conditions.values())
    edges = np.linspace(0, min(highest, curve[0, 0]) or life.limit_mpa, _CLASSES + 1)

    doubted = life_warnings_at_node(duty.life, life, _highest_von_mises(plan, point, life.patch))

    def condition(name: str, counted: Counted) -> ConditionDamage:
        pairs = zip(duty.stages, duty.repeats, strict=True)
        repeats = sum(count for stage, count in pairs if stage.condition == name)
        damage = shortest(fields.get(f"damage.{name}", fields["damage"])[0])
        # np.histogram sums up across classes, which would drown the small ones in rounding.
        classes = np.digitize(counted.equivalent, edges[1:-1])
        cycles, damages = (
            np.bincount(classes, weights, _CLASSES).astype(np.float64)
            for weights in (counted.count, counted.damage)
        )
        share = damage / total if total else 0.0
        return ConditionDamage(name, repeats, float(cycles.sum()), damage, share, cycles, damages)

    return Damage(
        damage=total,
        life_repeats=shortest(fields["life_repeats"][0]),
        method=duty.life.method,
        miner=duty.life.miner,
        mean_stress=duty.life.mean_stress,
        normal=None if life.normal is None else life.normal.astype(np.float64),
        side=life.patch.named_side,
        conditions=tuple(condition(*each) for each in life.conditions.items()),
        class_edges_mpa=edges,
        knee_mpa=life.limit_mpa * life.curve.ratios[0],
        knee_cycles=life.curve.cycles[0],
        sn_curve=curve,
        warnings=tuple(f"At node {plan.model.node_ids[point]}, {text}" for _, text in doubted),
    )


def _highest_von_mises(plan: PreparedJob, point: int, patch: NodeGroup) -> float:
    points = np.array([point])
    task = replace(plan.task, duty=None).for_nodes(plan.local, patch.zone, points)
    return float(task(plan.superposition.unit_stress(points, patch.side))["von_mises_max"][0])


def _sn_curve(life: NodeLife) -> FloatArray:
    """From one cycle on, with enough points for an amplitude axis that is linear."""
    corners, amplitudes = life.sn_line(_SN_CYCLES[0], _SN_CYCLES[-1])
    cycles = np.union1d(_SN_CYCLES, corners)
    along = np.interp(np.log(cycles), np.log(corners), np.log(amplitudes))
    return np.column_stack([np.exp(along), cycles])
