"""A job's conditions as multiples of its FE cases, and what stays fixed in each."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import product

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue._core.remarks import Remarks
from femfatigue.conditions.histories import AnyCondition, StateSequence, SuperposedHistory, Sweep
from femfatigue.conditions.operating_points import condition_loads, sweep_points
from femfatigue.conditions.sweep_notes import SweepNotes
from femfatigue.job import Condition, Job
from femfatigue.loads import LoadCycle
from femfatigue.model.result_files import ResultFiles
from femfatigue.model.stress_states import baseline_of, states_of
from femfatigue.model.superposition import Superposition, check_loads, superposition_of


def compute_load_cycles(job: Job, remarks: Remarks) -> dict[str, LoadCycle]:
    """The loads of each condition that has any, or a sweep's digest. This needs no result file."""
    cycles = {
        c.name: (_summarise_sweep_loads if c.is_sweep else condition_loads)(job, c)
        for c in job.condition
        if not c.lists_states
    }
    for name, cycle in cycles.items():
        check_loads(job.channel, name, cycle)
        remarks.warnings += (f"Condition '{name}': {warning}" for warning in cycle.warnings)
        remarks.assumptions += cycle.assumptions
    return cycles


def _summarise_sweep_loads(job: Job, sweep: Condition) -> LoadCycle:
    """For checks and remarks only: each load as at the speed where it falls lowest."""
    notes, loads = SweepNotes(), dict[str, FloatArray]()
    for point in sweep_points(job, sweep):
        notes.add(point)
        for name, load in point.cycle.loads.items():
            if name not in loads or load.min() < loads[name].min():
                loads[name] = load.copy()
    speeds = sweep.speeds_rpm
    scope = (
        f"Sweep '{sweep.name}' is steady running at {len(speeds):,} speeds from {speeds[0]:g} to "
        f"{speeds[-1]:g} rpm. Speeds between them, and the change from one to another, are not "
        "assessed."
    )
    return LoadCycle(None, loads, (*notes.assumptions, scope), notes.warnings, tuple(notes.files))


def _scaled(
    channels: Superposition, hold_constant: bool, cycle: LoadCycle, speed_rpm: float | None
) -> SuperposedHistory:
    if not hold_constant:
        return SuperposedHistory(channels.factors(cycle), None, cycle, speed_rpm)
    constant = channels.factors(cycle, constant=True)[:, 0]
    return SuperposedHistory(channels.factors(cycle, constant=False), constant, cycle, speed_rpm)


def build_histories(
    job: Job, cycles: Mapping[str, LoadCycle], sources: ResultFiles, remarks: Remarks
) -> tuple[Superposition, dict[str, AnyCondition]]:
    """Every case that the job reads, and each condition in terms of them."""
    channels = superposition = superposition_of(job.channel, sources.open)
    only_varying = job.analysis.scaling == "varying"
    has_constant = any(not isinstance(channel.load, str) for channel in job.channel)
    scaled = partial(_scaled, channels, only_varying and has_constant)
    conditions: dict[str, AnyCondition] = {}
    for number, condition in enumerate(job.condition, start=1):
        name, where = condition.name, f"condition[{number}]"
        if condition.lists_states:
            superposition, columns = superposition.including(states_of(condition, where, sources))
            conditions[name] = StateSequence(columns)
            if only_varying and condition.baseline_case is not None:
                baseline = baseline_of(condition, where, sources)
                superposition, (column,) = superposition.including([baseline])
                conditions[name] = StateSequence(columns, int(column))
                remarks.assumptions.append(
                    f"In condition '{name}', {baseline[0].describe(baseline[1])} stays fixed, and "
                    "a factor multiplies each state's difference from it."
                )
            if job.channel:
                remarks.assumptions.append(
                    f"Condition '{name}' lists full stress states; no channel is added to "
                    "them, not even a constant one."
                )
        elif condition.is_sweep:
            conditions[name] = Sweep(sweep_points(job, condition), scaled, cycles[name].steps)
        else:
            conditions[name] = scaled(cycles[name], condition.speed_rpm)
        if not conditions[name].varies:
            remarks.warnings.append(
                f"No load varies in condition '{name}', so its factors reflect mean stress alone."
            )
    if only_varying:
        remarks.assumptions.append(
            "A safety factor multiplies the varying stress alone: channels whose load is a number "
            "and residual stress stay fixed. A node that these put past the limit gets 0."
        )
    remarks.assumptions += channels.assumptions(list(cycles.values()))
    remarks.warnings += [*channels.warnings(), *_scaled_though_steady(job, cycles)]
    remarks.warnings += _rods_left_out(job)
    return superposition, conditions


def _rods_left_out(job: Job) -> Iterator[str]:
    """A sentence for each crank pin that has channels for only some of its rods."""
    throws = (job.engine and job.engine.cylinder_throws) or ()
    named = {channel.load for channel in job.channel}
    for throw, direction in product(dict.fromkeys(throws), ("radial", "tangential")):
        loads = [f"pin{k}_{direction}" for k, own in enumerate(throws, start=1) if own == throw]
        if named.intersection(loads) and (absent := [n for n in loads if n not in named]):
            yield (
                f"Throw {throw} carries {len(loads)} rods, but no channel takes "
                f"{', '.join(absent)}, so that force is left out. Give each rod a channel; they "
                "may share a case."
            )


def _scaled_though_steady(job: Job, cycles: Mapping[str, LoadCycle]) -> Iterator[str]:
    """A sentence on each stress that a factor multiplies, where a user may think it fixed."""
    if job.analysis.scaling == "all":
        if any(region.residual_stress_mpa is not None for region in job.region):
            yield (
                "A safety factor multiplies the residual stress too, which overrates a compressive "
                'one. Set analysis.scaling = "varying" to hold it fixed.'
            )
        if any(condition.baseline_case is not None for condition in job.condition):
            yield 'baseline_case is not used, because analysis.scaling is not "varying".'
        return
    for condition in job.condition:
        if condition.lists_states and condition.baseline_case is None:
            yield (
                f"Condition '{condition.name}' has no baseline_case, so a factor multiplies its "
                "whole states, with any preload in them."
            )
    named = dict.fromkeys(c.load for c in job.channel if isinstance(c.load, str))
    for name, cycle in cycles.items():
        if steady := [n for n in named if cycle.loads[n].any() and not np.ptp(cycle.loads[n])]:
            yield (
                f"Condition '{name}': a factor multiplies {', '.join(steady)}, though constant "
                "over the cycle. Only a channel whose load is a number stays fixed."
            )
