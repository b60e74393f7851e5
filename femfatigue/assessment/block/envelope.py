"""Keep each node's worst values over several conditions or materials."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from femfatigue._core.arrays import Fields, IntArray
from femfatigue._core.blocks import store
from femfatigue.assessment.fields import Merge, find_field_rule
from femfatigue.criteria import Criterion


def merge_conditions(criteria: Sequence[Criterion], conditions: Iterable[Fields]) -> Fields:
    """Merge the fields of several conditions, holding one condition at a time.

    Each safety factor is the lowest of all conditions. The measures behind a factor come from the
    same condition, so that the criterion's formula still holds at each node. In a tie, the first
    condition governs.

    Args:
        criteria: The job's criteria.
        conditions: The fields of each condition, all for the same nodes.

    Returns:
        The merged fields. `governing_condition` belongs to `sf_min`, and counts from 1 unless the
        conditions bring that field. A node that is NaN in any condition is NaN with condition 0,
        because its worst condition is not known.
    """
    remaining = iter(conditions)
    worst = {name: values.copy() for name, values in next(remaining).items()}
    worst.setdefault("governing_condition", np.ones(len(worst["sf_min"]), np.int32))
    missing = np.isnan(worst["sf_min"])
    for number, fields in enumerate(remaining, start=2):
        governing = np.full(len(missing), number, np.int32)
        keep_worse(criteria, worst, {"governing_condition": governing} | fields)
        missing |= np.isnan(fields["sf_min"])

    for values in worst.values():
        values[missing] = np.nan if values.dtype.kind == "f" else 0
    return worst


def merge_places(
    criteria: Sequence[Criterion],
    nodes: int,
    places: Iterable[tuple[IntArray, Callable[[Fields], Fields]]],
) -> Fields:
    """Merge the fields of the places at which some nodes are assessed, such as several depths.

    Args:
        criteria: The job's criteria.
        nodes: The number of nodes, each of which has at least one place.
        places: The distinct rows of some nodes, and a function that gives their fields from their
            worst fields so far. In a tie, the first place governs.

    Returns:
        Each node's worst fields. `sf_min` is NaN at a node that is NaN at any place.
    """
    worst: Fields = {}
    is_new, is_missing = np.ones(nodes, np.bool_), np.zeros(nodes, np.bool_)
    for rows, assess_place in places:
        fields = assess_place({name: values[rows] for name, values in worst.items()})
        first = is_new[rows]
        store(worst, nodes, rows[first], {name: values[first] for name, values in fields.items()})
        if not first.all():
            so_far = {name: values[rows] for name, values in worst.items()}
            keep_worse(criteria, so_far, fields)
            store(worst, nodes, rows, so_far)
        is_new[rows] = False
        is_missing[rows] |= np.isnan(fields["sf_min"])
    worst["sf_min"][is_missing] = np.nan
    return worst


def keep_worse(criteria: Sequence[Criterion], worst: Fields, other: Fields) -> None:
    """Overwrite `worst` wherever `other` is worse, by the merge rule of each field."""
    is_worse = {}
    for name in other:
        rule = find_field_rule(name, criteria)
        leader = rule.leader or name
        if rule.merge in (Merge.LOWEST, Merge.WITH_LOWEST):
            is_worse[name] = other[leader] < worst[leader]
        elif rule.merge is not Merge.NEVER:
            is_worse[name] = other[leader] > worst[leader]
    for name, nodes in is_worse.items():
        # With the nodes on the last axis, one mask serves all the components of a field.
        np.copyto(worst[name].T, other[name].T, where=nodes.T)
