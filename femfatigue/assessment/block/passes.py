"""Divide a job's cycles into passes, and estimate the work that a pass has for one node."""

from collections.abc import Mapping, Sequence

from femfatigue.assessment.block.skipping import (
    can_bound,
)
from femfatigue.conditions.histories import (
    AssessedCycle,
    Sweep,
)
from femfatigue.criteria import Criterion

CYCLES_PER_PASS = 4
"""The number of cycles that a job with a sweep holds at once. Each pass reads the stresses anew."""
CYCLES_PER_SKIPPING_PASS = 128
"""Takes the place of `CYCLES_PER_PASS` where speeds can be skipped. A speed is skipped only in
favour of another speed of the same pass. Long cycles lower this number."""
_STEPS_PER_SKIPPING_PASS = 200_000
_FEWEST_SPEEDS_TO_SKIP = 12
"""With fewer speeds than this, the bounds cost more than they save."""


def can_skip_speeds(criteria: Sequence[Criterion], sweeps: Mapping[str, Sweep]) -> bool:
    """Tell whether all sweeps have enough speeds, and all criteria a bound, to skip speeds."""
    counts = [len(sweep.speeds_rpm) for sweep in sweeps.values()]
    return min(counts, default=0) >= _FEWEST_SPEEDS_TO_SKIP and can_bound(criteria)


def list_pass_sizes(
    criteria: Sequence[Criterion], sweeps: Mapping[str, Sweep], count: int, *, has_duty: bool
) -> list[int]:
    """Return the largest number of cycles in each pass.

    Args:
        criteria: The job's criteria.
        sweeps: The job's sweeps, by the names of their conditions.
        count: The number of cycles to divide.
        has_duty: Whether the first pass also counts the cycles of a duty cycle.
    """
    size = first = CYCLES_PER_PASS if sweeps else count
    if can_skip_speeds(criteria, sweeps):
        fitting = _STEPS_PER_SKIPPING_PASS // max(sweep.steps for sweep in sweeps.values())
        size = max(min(fitting, CYCLES_PER_SKIPPING_PASS), size)
        # Counting cycles needs small blocks, so the pass that has the duty cycle stays short.
        first = first if has_duty else size
    return [first, *(size for _ in range(first, count, size))] if count else []


def count_steps_per_node(
    criteria: Sequence[Criterion], sweeps: Mapping[str, Sweep], cycles: Sequence[AssessedCycle]
) -> int:
    """Return the work for one node in these cycles, as a number of time steps."""
    steps = sum(cycle.history.steps for cycle in cycles)
    if not can_skip_speeds(criteria, sweeps) or len(cycles) <= CYCLES_PER_PASS:
        return steps
    # Each speed is assessed at a few of a block's nodes, so small blocks would waste the calls.
    swept = [cycle.history.steps for cycle in cycles if cycle.condition in sweeps]
    return steps - sum(each - max(each // 150, 5) for each in swept)
