"""The unit of work: one block of nodes through every condition."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from femfatigue._core.arrays import Fields, FloatArray, IntArray
from femfatigue.assessment.envelope import envelope
from femfatigue.conditions.histories import (
    AnyCondition,
    AssessedCycle,
    StateSequence,
    Sweep,
    iter_speeds,
    split_constant_stress,
)
from femfatigue.criteria import Criterion, assess
from femfatigue.life.duty_cycle import DutyCycle, curve_of
from femfatigue.material import Strength, support_factor, temperature_factor
from femfatigue.part.node_properties import NodeProperties
from femfatigue.part.regions import RegionProperties

STAGES_PER_PASS = 4
"""With a sweep, the cycles held at once. Each pass over the nodes reads their stresses anew."""
BY_STAGE = "by_stage"
"""With a sweep, a block's (nodes, stages, criteria) factors. It is no field of the result."""


@dataclass(frozen=True)
class BlockAssessor:
    """All that a block needs besides its stresses. It holds no file and no mesh."""

    criteria: tuple[Criterion, ...]
    strength: Strength
    conditions: Mapping[str, AnyCondition]
    scale_steady: bool = True
    residual: FloatArray | None = None
    """(6,) or (nodes, 6) in MPa."""
    support: Mapping[str, Fields] = field(default_factory=dict)
    """By condition, the nodes' `stress_gradient` and `support_factor`."""
    batch: tuple[AssessedCycle, ...] | None = None
    """The stages of one pass, in place of all."""
    duty: DutyCycle | None = None
    """With `[life]`. It spans all stages, so only the first pass has it."""

    @property
    def sweeps(self) -> dict[str, Sweep]:
        return {name: each for name, each in self.conditions.items() if isinstance(each, Sweep)}

    @property
    def pass_count(self) -> int:
        """How many tasks `passes` yields."""
        more = sum(len(sweep.speeds_rpm) - 1 for sweep in self.sweeps.values())
        return -(-(len(self.conditions) + more) // STAGES_PER_PASS) if more else 1

    def stages(self) -> Iterator[AssessedCycle]:
        """In the job's order, and by rising speed in a sweep."""
        if self.batch is not None:
            yield from self.batch
            return
        for number, (name, condition) in enumerate(self.conditions.items(), start=1):
            yield from (AssessedCycle(name, number, cycle) for cycle in iter_speeds(condition))

    def passes(self) -> Iterator["BlockAssessor"]:
        """Tasks that share out the stages, so that memory does not grow with the speeds."""
        stages, duty = self.stages(), self.duty
        while batch := tuple(islice(stages, STAGES_PER_PASS if self.sweeps else None)):
            yield replace(self, batch=batch, duty=duty)
            duty = None

    def for_nodes(
        self, properties: NodeProperties, zone: RegionProperties, points: IntArray
    ) -> "BlockAssessor":
        """The assessor of these points of a zone. It holds their values alone."""
        strength, residual = zone.strength, None
        if properties.celsius is not None:
            celsius = properties.celsius[points]
            strength = strength.scaled(temperature_factor(zone.material, celsius))
        if isinstance(zone.residual, tuple):
            residual = np.array(zone.residual, np.float64)
        elif zone.residual is not None and properties.along_surface is not None:
            residual = zone.residual * properties.along_surface[points].astype(np.float64)
        support = {}
        for condition, gradients in properties.gradients.items():
            gradient = gradients[points].astype(np.float64)
            factor = support_factor(zone.material, gradient)
            support[condition] = {"stress_gradient": gradient, "support_factor": factor}
        duty = self.duty and replace(self.duty, curve=curve_of(self.duty.life, zone.material))
        return replace(self, strength=strength, residual=residual, support=support, duty=duty)

    def largest_factors(self, cases: int) -> FloatArray:
        """(cases,) the most that any condition multiplies each case by."""
        largest = np.zeros(cases)
        for condition in (stage.cycle for stage in self.stages()):
            if isinstance(condition, StateSequence):
                largest[condition.columns] = np.maximum(largest[condition.columns], 1)
            else:
                own = largest[: len(condition.factors)]
                constant = 0 if condition.constant is None else condition.constant[:, None]
                np.maximum(own, np.abs(condition.factors + constant).max(axis=1), out=own)
        return largest

    def __call__(self, unit_stress: FloatArray) -> Fields:
        """The fields, in float32, of the nodes with these (nodes, cases, 6) stresses in MPa."""
        nodes, sweeps = len(unit_stress), bool(self.sweeps)
        names = [f"sf_{criterion.name}" for criterion in self.criteria]
        # A condition that is not in this pass stays infinite, which is never the worse.
        by_condition: Fields = {
            f"{name}.{condition}": np.full(nodes, np.inf, np.float32)
            for condition in (self.conditions if len(self.conditions) > 1 else ())
            for name in names
        }
        by_stage = []

        def stages() -> Iterator[Fields]:
            for stage in self.stages():
                fields = self._assess(stage, unit_stress)
                with np.errstate(over="ignore"):  # the run refuses what becomes infinite
                    fields = {name: values.astype(np.float32) for name, values in fields.items()}
                for name in names if by_condition else ():
                    own = by_condition[f"{name}.{stage.condition}"]
                    np.minimum(own, fields[name], out=own)
                fields["governing_condition"] = np.full(nodes, stage.number, np.int32)
                if sweeps:
                    speed = stage.cycle.speed_rpm or np.nan
                    fields["governing_speed_rpm"] = np.full(nodes, speed, np.float32)
                    by_stage.append(np.column_stack([fields[name] for name in names]))
                yield fields

        worst = envelope(self.criteria, stages()) | by_condition | self.life_fields(unit_stress)
        return worst | {BY_STAGE: np.stack(by_stage, axis=1)} if sweeps else worst

    def life_fields(self, unit_stress: FloatArray) -> Fields:
        """`damage` and the fields that go with it; none without a duty cycle."""
        if self.duty is None:
            return {}
        limits = self.duty.limits(self.strength, self.support)
        return self.duty.fields(unit_stress, self.residual, limits)

    def strength_in(self, stage: AssessedCycle) -> Strength:
        """With any notch support that the stage's condition earns."""
        support = self.support.get(stage.condition)
        return self.strength.scaled(support["support_factor"]) if support else self.strength

    def _assess(self, stage: AssessedCycle, unit_stress: FloatArray) -> Fields:
        stress, steady = split_constant_stress(stage.cycle, unit_stress, self.residual)
        strength, loads, scale = self.strength_in(stage), stage.cycle.loads, self.scale_steady
        fields = assess(self.criteria, strength, stress, loads, steady, scale_steady=scale)
        return fields | self.support.get(stage.condition, {})
