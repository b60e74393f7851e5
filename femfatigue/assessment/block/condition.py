"""Assess a block's nodes in the cycles of one condition, without the work that cannot govern."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import cast

import numpy as np

from femfatigue._core.arrays import Fields, FloatArray, IntArray
from femfatigue.assessment.block.passes import (
    CYCLES_PER_PASS,
    can_skip_speeds,
)
from femfatigue.assessment.block.skipping import (
    assess_governing_speeds,
    bound_factors,
    can_bound,
    fill_skipped_rows,
)
from femfatigue.assessment.fields import BY_CYCLE
from femfatigue.conditions.histories import (
    AssessedCycle,
    Sweep,
)
from femfatigue.criteria import Criterion, assess
from femfatigue.kernels import Loads
from femfatigue.material import Strength

_FEWEST_NODES_TO_SKIP = 64
"""With fewer nodes than this, the bounds cost more than they save."""


def assess_condition(
    criteria: tuple[Criterion, ...],
    cycles: Sequence[AssessedCycle],
    split: tuple[FloatArray, Loads | None, FloatArray | None, bool],
    strength: Strength,
    support: Fields,
    sweeps: Mapping[str, Sweep],
    find_rows: Callable[[FloatArray], IntArray] | None,
) -> Iterator[tuple[Fields, FloatArray]]:
    """Yield fields and (nodes, cycles, criteria) factors, for each cycle or for all at once.

    Args:
        criteria: The job's criteria.
        cycles: The condition's one cycle, or some speeds of its sweep.
        split: What `BlockAssessor.split_stress` gives for the first cycle.
        strength: The nodes' strength in this condition, including the notch support.
        support: The nodes' `stress_gradient` and `support_factor`, or no fields.
        sweeps: All the job's sweeps, by the names of their conditions.
        find_rows: Chooses the rows to assess from the bounds of `bound_factors`. None keeps all.
    """
    stress, first_loads, steady, scale = split
    nodes, has_constant = len(stress), first_loads is not cycles[0].history.loads

    def assess_rows(
        index: int, rows: IntArray | slice, harmless_above: FloatArray | None = None
    ) -> Fields:
        cycle, constant = cycles[index], None if steady is None else steady[rows]
        limits, loads = strength.at(rows), cycle.history.loads
        if loads is not None and has_constant:
            loads = loads.with_constant
        fields = assess(
            criteria,
            limits,
            stress[rows],
            loads,
            constant,
            scale_steady=scale,
            harmless_above=harmless_above,
        )
        fields |= {name: values[rows] for name, values in support.items()}
        with np.errstate(over="ignore"):  # the run refuses what becomes infinite
            fields = {name: values.astype(np.float32) for name, values in fields.items()}
        count = len(fields["sf_min"])
        fields["governing_condition"] = np.full(count, cycle.number, np.int32)
        if sweeps:
            speed = cycle.history.speed_rpm or np.nan
            fields["governing_speed_rpm"] = np.full(count, speed, np.float32)
        return fields

    def skips_speeds(count: int) -> bool:
        is_worthwhile = len(cycles) > CYCLES_PER_PASS and count >= _FEWEST_NODES_TO_SKIP
        return can_skip_speeds(criteria, sweeps) and is_worthwhile

    skips_rows = find_rows is not None and first_loads is not None and can_bound(criteria)
    rows: IntArray | slice = slice(None)
    if skips_rows or skips_speeds(nodes):
        loads = [cast(Loads, cycle.history.loads) for cycle in cycles]
        bound = partial(bound_factors, criteria, strength, stress, steady, scale)
        outlines = [each.close_outline if skips_rows else each.rough_outline for each in loads]
        bounds = bound(outlines, np.ones((len(cycles), nodes), np.bool_))
        bounds = bounds.reshape(-1, len(cycles), nodes)
        if skips_rows and find_rows is not None:
            rows = find_rows(bounds)
    kept = np.arange(nodes)[rows]

    def assess_kept() -> Iterator[tuple[Fields, FloatArray]]:
        if skips_speeds(len(kept)):
            closely = None if skips_rows else partial(bound, [each.close_outline for each in loads])
            yield assess_governing_speeds(
                criteria,
                bounds[..., rows],
                closely,
                lambda index, some, harmless_above: assess_rows(index, kept[some], harmless_above),
            )
            return
        for index in range(len(cycles)):
            fields = assess_rows(index, rows)
            factors = [fields[f"sf_{criterion.name}"] for criterion in criteria]
            yield fields, np.column_stack(factors)[:, None]

    for fields, factors in assess_kept():
        if len(kept) < nodes:
            fields = fill_skipped_rows(fields | {BY_CYCLE: factors}, kept, nodes)
            factors = fields.pop(BY_CYCLE)
        yield fields, factors
