"""The worst of several conditions or materials, node by node."""

from collections.abc import Iterable, Sequence

import numpy as np

from femfatigue._core.arrays import Fields
from femfatigue.assessment.fields import Merge, find_field_rule
from femfatigue.criteria import Criterion


def envelope(criteria: Sequence[Criterion], conditions: Iterable[Fields]) -> Fields:
    """Reduce each condition's fields, one condition at a time.

    A factor is the lowest, and the measures behind it come from the same condition, so that the
    criterion's formula still holds at each node. Of equal conditions the first governs.
    `governing_condition` is that of `sf_min`: as given, or counted from 1. A node NaN in any one
    is NaN, with condition 0: its worst condition is not known.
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


def keep_worse(criteria: Sequence[Criterion], worst: Fields, other: Fields) -> None:
    """Lower `worst` in place to `other`, each measure together with the factor that it explains."""
    is_worse = {}
    for name in other:
        rule = find_field_rule(name, criteria)
        leader = rule.leader or name
        if rule.merge in (Merge.LOWEST, Merge.WITH_LOWEST):
            is_worse[name] = other[leader] < worst[leader]
        elif rule.merge is not Merge.NEVER:
            is_worse[name] = other[leader] > worst[leader]
    for name, nodes in is_worse.items():
        worst[name][nodes] = other[name][nodes]
