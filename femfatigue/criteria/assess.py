"""From a block of stresses to its fields."""

from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from femfatigue._core.arrays import Fields, FloatArray, IntArray
from femfatigue.criteria.base import MAX_SAFETY_FACTOR, Criterion
from femfatigue.criteria.factors import factors_of
from femfatigue.criteria.fixed_preload import first_multiplier_at_limit, multiplier_at_limit
from femfatigue.kernels import Loads
from femfatigue.material import Strength


def assess(
    criteria: Sequence[Criterion],
    strength: Strength,
    stress: FloatArray,
    loads: Loads | None = None,
    steady: FloatArray | None = None,
    *,
    scale_steady: bool = True,
) -> Fields:
    """Safety factors and the measures behind them, NaN where a node's stress is not finite.

    `stress` in MPa is (nodes, channels, 6) with `loads`, or (nodes, steps, 6). `steady` is
    (nodes, 6) and adds to every step; without `scale_steady` the factors multiply all but it. The
    measures are those of the stresses as given. The limits in `strength` may be (nodes,).
    """
    fields = factors_of(criteria, strength, *add_constant_stress(stress, loads, steady))
    names = [f"sf_{criterion.name}" for criterion in criteria]
    if steady is not None and not scale_steady:
        at_rest = factors_of(criteria, strength, steady[:, None], None)

        def utilisation(criterion: Criterion, nodes: IntArray, scale: FloatArray) -> FloatArray:
            scaled = add_constant_stress(stress[nodes] * scale[:, None, None], loads, steady[nodes])
            return 1 / factors_of([criterion], strength.at(nodes), *scaled)[f"sf_{criterion.name}"]

        with np.errstate(divide="ignore"):
            for criterion, name in zip(criteria, names, strict=True):
                own, start = partial(utilisation, criterion), 1 / at_rest[name]
                fields[name] = multiplier_at_limit(own, start, 1 / fields[name])
                if not criterion.is_convex:
                    preloaded = np.flatnonzero(steady.any(axis=1))
                    fields[name] = first_multiplier_at_limit(own, start, fields[name], preloaded)
    factors = {name: np.minimum(fields.pop(name), MAX_SAFETY_FACTOR) for name in names}
    return factors | {"sf_min": reduce(np.minimum, factors.values()).copy()} | fields


def add_constant_stress(
    stress: FloatArray, loads: Loads | None, steady: FloatArray | None
) -> tuple[FloatArray, Loads | None]:
    """The stress and loads with a (nodes, 6) `steady` stress added to every step."""
    if steady is None:
        return stress, loads
    if loads is None:
        return stress + steady[:, None], None
    return np.concatenate([stress, steady[:, None]], axis=1), loads.with_constant


def measure_owner(field: str, criteria: Sequence[Criterion]) -> str | None:
    """The first criterion that uses a measure; its governing condition supplies the value."""
    return next((criterion.name for criterion in criteria if field in criterion.fields), None)
