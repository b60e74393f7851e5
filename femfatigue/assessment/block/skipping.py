"""Assess a sweep at only those pairs of a node and a speed that a proven bound cannot rule out.

A pair is needed if it could give the node's lowest factor by any criterion, the node's highest von
Mises stress, or the speed's lowest factor in the block. The fields are then the same to the bit as
if every pair had been assessed. A closer bound also leaves out the search for the critical plane
at many of the needed pairs.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from femfatigue._core.arrays import BoolArray, Fields, FloatArray, IntArray
from femfatigue.assessment.fields import BY_CYCLE, Merge, find_field_rule
from femfatigue.criteria import Criterion
from femfatigue.criteria.base import MAX_SAFETY_FACTOR, SQRT3
from femfatigue.criteria.bounds import bound_utilisation, has_bound
from femfatigue.kernels.history.load_outline import LoadOutline, build_load_outline
from femfatigue.material import Strength

_PAIRS_AT_ONCE = 1 << 15
"""The formulas work on this many pairs at a time, which stay in the processor's cache."""


def can_bound(criteria: Sequence[Criterion]) -> bool:
    """Tell whether `bound_factors` has a bound for each of the criteria."""
    return all(map(has_bound, criteria))


def bound_factors(
    criteria: Sequence[Criterion],
    strength: Strength,
    stress: FloatArray,
    steady: FloatArray | None,
    scale_steady: bool,
    outlines: Sequence[LoadOutline],
    wanted: BoolArray,
) -> FloatArray:
    """Compute lower limits on the safety factors of some pairs of a speed and a node.

    Args:
        criteria: The criteria, all of which have a bound.
        strength: The part's limits in MPa. Each fatigue limit is a number or (nodes,).
        stress: (nodes, channels, 6) unit stresses in MPa.
        steady: (nodes, 6) constant stress in MPa that is added to every step, or None.
        scale_steady: If False, the safety factors multiply the varying stress alone.
        outlines: The outline of the loads at each speed.
        wanted: (speeds, nodes) the pairs.

    Returns:
        (criteria + 1, pairs) limits, speed after speed, which are not capped. The last row limits
        the negative of `von_mises_max` in MPa, so that lower is worse in every row. -inf means no
        limit.
    """
    from femfatigue.kernels.bounds import bound_measures

    nodes, fixed = np.flatnonzero(wanted) % len(stress), None
    if steady is not None and scale_steady:
        stress = np.concatenate([stress, steady[:, None]], axis=1)
    elif steady is not None:
        at_rest = build_load_outline(np.ones((1, 1)), 1)
        fixed = bound_measures(steady[:, None], [at_rest], np.ones((1, len(stress)), np.bool_))
    of_all = bound_measures(stress, outlines, wanted)
    limits = np.empty((len(criteria) + 1, len(nodes)), np.float32)
    with np.errstate(all="ignore"):
        # Under a fixed stress, u(s) <= u(fixed) + s u(varying), and the factor has u(s) = 1.
        used = [bound_utilisation(each, fixed, strength) for each in criteria] if fixed else None
        for start in range(0, len(nodes), _PAIRS_AT_ONCE):
            pairs = slice(start, start + _PAIRS_AT_ONCE)
            cycles, rows = of_all.select(pairs), nodes[pairs]
            of_pairs = strength.at(rows)
            for row, criterion in enumerate(criteria):
                left = 1 - used[row][rows] if used else 1.0
                limits[row, pairs] = left / bound_utilisation(criterion, cycles, of_pairs)
        limits[-1] = of_all.deviator_max + (fixed.deviator_max[nodes] if fixed else 0)
        limits[-1] *= -SQRT3
    limits[np.isnan(limits)] = -np.inf
    return limits


def assess_governing_speeds(
    criteria: Sequence[Criterion],
    limits: FloatArray,
    bound_closely: Callable[[BoolArray], FloatArray] | None,
    assess_rows: Callable[[int, IntArray, FloatArray], Fields],
) -> tuple[Fields, FloatArray]:
    """Assess the likely worst pairs, then every pair that could be as bad, and merge the fields.

    Args:
        criteria: The job's criteria.
        limits: (criteria + 1, speeds, nodes) as `bound_factors` gives them for all pairs.
        bound_closely: Gives closer limits for the wanted pairs, or is None if there are none.
        assess_rows: Gives the fields at the speed with this index, for the nodes in these rows.
            The third argument is the `harmless_above` of `assess`.

    Returns:
        Each node's worst fields, as `merge_conditions` would give them. Then the (nodes, speeds,
        criteria) factors, as `BY_CYCLE` describes them.
    """
    names = [f"sf_{criterion.name}" for criterion in criteria]
    _, speeds, nodes = limits.shape
    found = np.full(limits.shape, np.inf, np.float32)
    places = np.full((speeds, nodes), -1, np.int32)  # Each pair's row in the joined parts.

    parts: list[Fields] = []
    lowest = np.full((len(limits), nodes), np.inf, np.float32)
    count = 0

    def assess_pairs(speed: int, is_needed: BoolArray) -> None:
        nonlocal count
        rows = np.flatnonzero(is_needed)
        if len(rows):
            harmless = np.maximum(lowest[:-1, rows], found[:-1, speed].min(axis=1, keepdims=True))
            parts.append(part := assess_rows(speed, rows, harmless))
            found[:, speed, rows] = [*(part[name] for name in names), -part["von_mises_max"]]
            np.minimum(lowest, found[:, speed], out=lowest)
            places[speed, rows] = np.arange(count, count + len(rows))
            count += len(rows)

    def find_needed(speed: int) -> BoolArray:
        # Factors at the cap tie. The first speed and the first node win a tie, so both stay.
        known = limits[:, speed]
        capped = known[:-1, slice(1 if speed else None)]
        np.minimum(capped, MAX_SAFETY_FACTOR, out=capped)
        # A comparison with NaN is false, and so rules nothing out.
        is_harmless = (known > lowest).all(axis=0)
        is_harmless &= (known[:-1] > found[:-1, speed].min(axis=1, keepdims=True)).all(axis=0)
        is_needed: BoolArray = ~is_harmless & (places[speed] < 0)
        return is_needed

    is_likely = np.zeros((speeds, nodes), bool)
    is_likely[limits[0].argmin(axis=0), np.arange(nodes)] = True
    is_likely[np.arange(speeds), limits[:-1].argmin(axis=2)] = True
    for speed in range(speeds):
        assess_pairs(speed, is_likely[speed])
    if bound_closely is not None:
        wanted = np.array([find_needed(speed) for speed in range(speeds)])
        limits[:, wanted] = bound_closely(wanted)
    for speed in np.argsort(-is_likely.sum(axis=1), kind="stable").tolist():
        assess_pairs(speed, find_needed(speed))
    return _merge_pairs(criteria, parts, places), found[:-1].T


def find_rows_below(
    limits: FloatArray, lowest: FloatArray, lowest_by_speed: FloatArray | None, elastic_mpa: float
) -> IntArray:
    """Find the nodes at which one depth beneath the surface could be worse than what is known.

    Args:
        limits: (criteria + 1, speeds, nodes) as `bound_factors` gives them for that depth.
        lowest: (criteria, nodes) the nodes' lowest factors so far in the same condition.
        lowest_by_speed: (criteria, speeds) the nodes' lowest factor at each speed of a sweep.
        elastic_mpa: The von Mises stress above which the depth must be reported as yielding.

    Returns:
        The ascending rows. The first row is always among them, so that the fields have names.
    """
    is_harmless = (limits[:-1] >= lowest[:, None]).all(axis=0) & (-limits[-1] <= elastic_mpa)
    if lowest_by_speed is not None:
        is_harmless &= (limits[:-1] >= lowest_by_speed[..., None]).all(axis=0)
    is_harmless[:, 0] = False
    return np.flatnonzero(~is_harmless.all(axis=0))


def fill_skipped_rows(fields: Fields, rows: IntArray, nodes: int) -> Fields:
    """Spread the fields of some rows over all nodes. A skipped node gets infinite factors."""
    filled = {}
    for name, values in fields.items():
        blank = np.inf if name.startswith("sf_") or name == BY_CYCLE else 0
        filled[name] = np.full((nodes, *values.shape[1:]), blank, values.dtype)
        filled[name][rows] = values
    return filled


def _merge_pairs(
    criteria: Sequence[Criterion], parts: Sequence[Fields], places: IntArray
) -> Fields:
    """Keep each node's worst pair by each field's merge rule. In a tie, the first speed governs.

    Args:
        criteria: The job's criteria.
        parts: The fields of the assessed pairs.
        places: (speeds, nodes) the row of each pair in the joined parts, or -1 if it was skipped.
    """
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    by_node = places.T[places.T >= 0]
    counts = (places >= 0).sum(axis=0)
    starts = np.cumsum(counts) - counts

    @cache
    def find_worst(leader: str, sign: int) -> IntArray:
        values = sign * joined[leader][by_node]
        is_better = values > np.repeat(np.minimum.reduceat(values, starts), counts)
        worst = np.flatnonzero(~is_better)
        rows: IntArray = by_node[worst[np.searchsorted(worst, starts)]]
        return rows

    missing = np.logical_or.reduceat(np.isnan(joined["sf_min"][by_node]), starts)
    merged = {}
    for name, values in joined.items():
        rule = find_field_rule(name, criteria)
        sign = 1 if rule.merge in (Merge.LOWEST, Merge.WITH_LOWEST) else -1
        merged[name] = values[find_worst(rule.leader or name, sign)]
        merged[name][missing] = np.nan if values.dtype.kind == "f" else 0
    return merged
