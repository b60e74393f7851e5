"""Assess one block of nodes in every condition of a job. A block is the unit of parallel work."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from femfatigue._core.arrays import Fields, FloatArray, IntArray
from femfatigue.assessment.envelope import merge_conditions
from femfatigue.conditions.histories import (
    AnyCondition,
    AssessedCycle,
    StateSequence,
    Sweep,
    iter_speeds,
    split_constant_stress,
)
from femfatigue.criteria import Criterion, assess
from femfatigue.life.duty_cycle import DutyCycle, build_life_curve
from femfatigue.material import Strength, compute_temperature_factor, support_factor
from femfatigue.part.node_properties import NodeProperties
from femfatigue.part.regions import RegionProperties

CYCLES_PER_PASS = 4
"""The number of cycles that a job with a sweep holds at once. Each pass reads the stresses anew."""
BY_CYCLE = "by_cycle"
"""The key of a block's (nodes, cycles, criteria) factors in a sweep. The result omits this key."""


@dataclass(frozen=True)
class BlockAssessor:
    """All that is needed to assess a block, except the stresses. An assessor holds no mesh.

    A job has one assessor as a template. `passes` narrows the template to some of the cycles, and
    `for_nodes` gives it the strength and the residual stress of particular nodes.
    """

    criteria: tuple[Criterion, ...]
    strength: Strength
    conditions: Mapping[str, AnyCondition]
    scale_steady: bool = True
    """Whether the safety factor also multiplies the preload and the residual stress."""
    residual: FloatArray | None = None
    """The residual stress in MPa, (6,) or (nodes, 6)."""
    support: Mapping[str, Fields] = field(default_factory=dict)
    """By condition, the nodes' `stress_gradient` and `support_factor`."""
    batch: tuple[AssessedCycle, ...] | None = None
    """The cycles of one pass. None stands for all the job's cycles."""
    duty: DutyCycle | None = None
    """The duty cycle of a job with `[life]`. Only the first pass has it, for it spans all cycles.
    """

    @property
    def sweeps(self) -> dict[str, Sweep]:
        return {name: each for name, each in self.conditions.items() if isinstance(each, Sweep)}

    @property
    def pass_count(self) -> int:
        """The number of assessors that `passes` yields."""
        more = sum(len(sweep.speeds_rpm) - 1 for sweep in self.sweeps.values())
        return -(-(len(self.conditions) + more) // CYCLES_PER_PASS) if more else 1

    def cycles(self) -> Iterator[AssessedCycle]:
        """Yield the cycles in the order of the job's conditions, and a sweep's by rising speed."""
        if self.batch is not None:
            yield from self.batch
            return
        for number, (name, condition) in enumerate(self.conditions.items(), start=1):
            yield from (AssessedCycle(name, number, each) for each in iter_speeds(condition))

    def passes(self) -> Iterator["BlockAssessor"]:
        """Yield an assessor for every few cycles, so that memory does not grow with the speeds."""
        cycles, duty = self.cycles(), self.duty
        while batch := tuple(islice(cycles, CYCLES_PER_PASS if self.sweeps else None)):
            yield replace(self, batch=batch, duty=duty)
            duty = None

    def for_nodes(
        self, node_properties: NodeProperties, properties: RegionProperties, points: IntArray
    ) -> "BlockAssessor":
        """Fit this assessor to some nodes that lie in the same regions.

        Args:
            node_properties: The temperatures, gradients and surface directions of all points.
            properties: The material and the residual stress of the nodes' regions.
            points: (nodes,) indices into the arrays of `node_properties`.

        Returns:
            An assessor that holds the values of these nodes only.
        """
        strength, residual = properties.strength, None
        if node_properties.celsius is not None:
            celsius = node_properties.celsius[points]
            strength = strength.scaled(compute_temperature_factor(properties.material, celsius))
        if isinstance(properties.residual, tuple):
            residual = np.array(properties.residual, np.float64)
        elif properties.residual is not None and node_properties.along_surface is not None:
            residual = properties.residual * node_properties.along_surface[points].astype(
                np.float64
            )
        support = {}
        for condition, gradients in node_properties.gradients.items():
            gradient = gradients[points].astype(np.float64)
            factor = support_factor(properties.material, gradient)
            support[condition] = {"stress_gradient": gradient, "support_factor": factor}
        duty = self.duty and replace(
            self.duty, curve=build_life_curve(self.duty.life, properties.material)
        )
        return replace(self, strength=strength, residual=residual, support=support, duty=duty)

    def largest_factors(self, cases: int) -> FloatArray:
        """Return the largest factor by which any condition multiplies each case, as (cases,)."""
        largest = np.zeros(cases)
        for condition in (cycle.history for cycle in self.cycles()):
            if isinstance(condition, StateSequence):
                largest[condition.columns] = np.maximum(largest[condition.columns], 1)
            else:
                channels = largest[: len(condition.factors)]
                constant = 0 if condition.constant is None else condition.constant[:, None]
                np.maximum(channels, np.abs(condition.factors + constant).max(axis=1), out=channels)
        return largest

    def __call__(self, unit_stress: FloatArray) -> Fields:
        """Assess the nodes in every cycle, and keep each node's worst values.

        Args:
            unit_stress: (nodes, cases, 6) stresses of all the job's FE cases, in MPa.

        Returns:
            The nodes' fields. Factors and measures are float32.
        """
        nodes, sweeps = len(unit_stress), bool(self.sweeps)
        names = [f"sf_{criterion.name}" for criterion in self.criteria]
        # A condition that is not in this pass stays infinite, which is never the worse.
        by_condition: Fields = {
            f"{name}.{condition}": np.full(nodes, np.inf, np.float32)
            for condition in (self.conditions if len(self.conditions) > 1 else ())
            for name in names
        }
        by_cycle = []

        def assess_cycles() -> Iterator[Fields]:
            for cycle in self.cycles():
                fields = self._assess(cycle, unit_stress)
                with np.errstate(over="ignore"):  # the run refuses what becomes infinite
                    fields = {name: values.astype(np.float32) for name, values in fields.items()}
                for name in names if by_condition else ():
                    lowest = by_condition[f"{name}.{cycle.condition}"]
                    np.minimum(lowest, fields[name], out=lowest)
                fields["governing_condition"] = np.full(nodes, cycle.number, np.int32)
                if sweeps:
                    speed = cycle.history.speed_rpm or np.nan
                    fields["governing_speed_rpm"] = np.full(nodes, speed, np.float32)
                    by_cycle.append(np.column_stack([fields[name] for name in names]))
                yield fields

        worst = merge_conditions(self.criteria, assess_cycles()) | by_condition
        worst |= self.life_fields(unit_stress)
        return worst | {BY_CYCLE: np.stack(by_cycle, axis=1)} if sweeps else worst

    def life_fields(self, unit_stress: FloatArray) -> Fields:
        """Compute `damage` and its related fields from (nodes, cases, 6) stresses in MPa.

        Without `[life]`, the result is empty.
        """
        if self.duty is None:
            return {}
        limits = self.duty.limits(self.strength, self.support)
        return self.duty.fields(unit_stress, self.residual, limits)

    def strength_in(self, cycle: AssessedCycle) -> Strength:
        """Return the strength in this cycle, including any notch support in its condition."""
        support = self.support.get(cycle.condition)
        return self.strength.scaled(support["support_factor"]) if support else self.strength

    def _assess(self, cycle: AssessedCycle, unit_stress: FloatArray) -> Fields:
        stress, steady = split_constant_stress(cycle.history, unit_stress, self.residual)
        strength, loads, scale = self.strength_in(cycle), cycle.history.loads, self.scale_steady
        fields = assess(self.criteria, strength, stress, loads, steady, scale_steady=scale)
        return fields | self.support.get(cycle.condition, {})
