"""Each criterion's factor on all the stresses of a block, with the measures behind it."""

from collections.abc import Sequence
from functools import reduce
from operator import or_

import numpy as np

from femfatigue._core.arrays import Fields, FloatArray
from femfatigue._core.errors import InputError
from femfatigue.criteria.base import Criterion, safety_factor
from femfatigue.criteria.dang_van import dang_van_sensitivity
from femfatigue.criteria.static import tension_to_compression
from femfatigue.kernels import Loads, PlaneCriterion
from femfatigue.material import Strength


def factors_of(
    criteria: Sequence[Criterion], strength: Strength, stress: FloatArray, loads: Loads | None
) -> Fields:
    """`sf_<criterion>`, not yet capped, then `von_mises_max` and the criteria's own fields."""
    from femfatigue.kernels.block import measure
    from femfatigue.kernels.planes.worst_plane import worst_plane

    needs = reduce(or_, (criterion.needs for criterion in criteria))
    ratio = tension_to_compression(strength)
    cycle = measure(stress, loads, needs, dang_van_sensitivity(strength), ratio)
    is_missing = np.isnan(cycle.von_mises_max + strength.bending_limit_mpa)
    factors: Fields = {}
    behind = {"von_mises_max": cycle.von_mises_max}
    for criterion in criteria:
        with np.errstate(divide="ignore"):  # an unloaded node has an infinite factor
            found = criterion.formula(cycle, strength)
        if isinstance(found, PlaneCriterion):
            plane = worst_plane(stress, loads, found)
            start = len(criterion.name) + 1
            behind |= {name: getattr(plane, name[start:]) for name in criterion.fields}
            found = safety_factor(1.0, plane.utilisation)
        else:
            behind |= {name: getattr(cycle, name) for name in criterion.fields}
        if np.shape(found) != is_missing.shape or np.any(found < 0):
            raise InputError(
                f"The criterion '{criterion.name}' must return a safety factor of zero or more "
                "for each node, and infinity where nothing loads it."
            )
        factors[f"sf_{criterion.name}"] = np.where(is_missing, np.nan, found)
    return factors | behind
