"""All that is said of one node."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue._core.errors import InputError
from femfatigue._core.tensors import deviators, von_mises
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.conditions.histories import SuperposedHistory
from femfatigue.material import temperature_factor
from femfatigue.studies.explanation import diagrams
from femfatigue.studies.explanation.ball import centre_weights
from femfatigue.studies.explanation.contributions import Contribution, contributions_at
from femfatigue.studies.explanation.damage import Damage, damage_at
from femfatigue.studies.explanation.formulas import Formula, formula_of, scalar
from femfatigue.studies.explanation.situation import GoverningCase, lowest_situations


@dataclass(frozen=True, eq=False)
class Explanation:
    """Why a node has its safety factor. The stresses are of the governing cycle, as loaded."""

    node_id: int
    position: tuple[float, ...] | None
    safety_factor: float
    criterion: str
    condition: str
    speed_rpm: float | None
    notes: tuple[str, ...] = field(repr=False)
    """A sentence for each thing that is particular to this node, such as its temperature."""
    formulas: dict[str, Formula] = field(repr=False)
    """By criterion, each in the cycle where it is lowest."""
    angle_deg: FloatArray | None = field(repr=False)
    stress: FloatArray = field(repr=False)
    """(steps, 6) in MPa: xx, yy, zz, xy, yz, xz."""
    critical_step: int = field(repr=False)
    """From 0: where `equivalent` is highest."""
    equivalent: str = field(repr=False)
    """The stress that the contributions add up to: "Dang Van", or "von Mises" if static governs."""
    contributions: tuple[Contribution, ...] = field(repr=False)
    shear: diagrams.ShearPath = field(repr=False)
    dang_van: diagrams.DangVanLoop = field(repr=False)
    haigh: diagrams.HaighDiagram = field(repr=False)
    life: Damage | None = field(repr=False)
    """With `[life]`: of the whole duty cycle, even if one condition is explained."""
    warnings: tuple[str, ...] = field(repr=False)
    """The job's."""
    assumptions: tuple[str, ...] = field(repr=False)
    """The job's."""


def explain_points(
    plan: PreparedJob, points: Sequence[int] | IntArray, condition: str | None = None
) -> list[Explanation]:
    """Explain the points with these indices, over all conditions or in the one named."""
    indices = np.asarray(points, np.intp)
    found = zip(indices.tolist(), lowest_situations(plan, indices, condition), strict=True)
    return [_explanation(plan, point, lowest) for point, lowest in found]


def _explanation(
    plan: PreparedJob, point: int, lowest: dict[str, tuple[float, GoverningCase]]
) -> Explanation:
    if not lowest:
        raise InputError(f"Node {plan.model.node_ids[point]} is not assessed in this job.")
    formulas = {each.name: formula_of(each, *lowest[each.name]) for each in plan.task.criteria}
    factor, situation = lowest["min"]
    criterion = next(
        each for each in plan.task.criteria if lowest[each.name] == (factor, situation)
    )
    cycle, stress = situation.stage.cycle, situation.history()
    weights = centre_weights(deviators(stress))
    loop = diagrams.dang_van_loop(situation, stress, weights)
    is_static = criterion.is_static
    step = int(von_mises(stress).argmax()) if is_static else loop.critical_step
    split = None if is_static else (weights, loop.sensitivity)
    return Explanation(
        node_id=int(plan.model.node_ids[point]),
        position=tuple(plan.mesh.points[point].tolist()) if plan.model.located else None,
        safety_factor=factor,
        criterion=criterion.name,
        condition=situation.stage.condition,
        speed_rpm=cycle.speed_rpm,
        notes=tuple(_notes(plan, point, situation)),
        formulas=formulas,
        angle_deg=cycle.named.angle_deg
        if isinstance(cycle, SuperposedHistory) and cycle.named
        else None,
        stress=stress,
        critical_step=step,
        equivalent="von Mises" if is_static else "Dang Van",
        contributions=contributions_at(step, plan.superposition, situation, split),
        shear=diagrams.shear_path(situation, stress, criterion),
        dang_van=loop,
        haigh=diagrams.haigh_diagram(situation, criterion),
        life=damage_at(plan, point),
        warnings=plan.warnings,
        assumptions=plan.assumptions,
    )


def _notes(plan: PreparedJob, point: int, situation: GoverningCase) -> Iterator[str]:
    zone, side = situation.patch.zone, situation.patch.named_side
    if situation.region:
        yield f"{situation.region} sets the strength here."
    if side is not None:
        yield f"The node lies between materials; the side of material {side} governs."
    if plan.local.celsius is not None:
        celsius = plan.local.celsius[[point]]
        factor = scalar(temperature_factor(zone.material, celsius))
        yield f"At {celsius[0]:.4g} °C the fatigue limits are multiplied by {factor:.4f}."
    if support := situation.support:
        yield (
            f"A stress gradient of {scalar(support['stress_gradient']):.4g} per mm multiplies the "
            f"fatigue limits by {scalar(support['support_factor']):.4f}."
        )
    if (residual := situation.task.residual) is not None:
        numbers = ", ".join(f"{value:z.1f}" for value in residual.ravel())
        yield f"The stresses include a residual stress of ({numbers}) MPa (xx, yy, zz, xy, yz, xz)."
    if situation.holds_steady:
        yield (
            "The factors multiply the varying stress alone. The plots show the stresses as loaded, "
            "and the formulas those at the limit."
        )
