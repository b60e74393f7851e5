"""A built-in criterion carries all that the rest of the program needs to know of it."""

import numpy as np
import pytest

from femfatigue import Material, evaluate
from femfatigue.criteria.registry import BUILT_IN

STEEL = Material(ultimate_strength_mpa=900, yield_strength_mpa=700, bending_limit_mpa=400)
STRESS = np.random.default_rng(0).normal(0, 50, (3, 8, 6))


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_criterion_declares_its_fields_with_their_units(name):
    criterion = BUILT_IN[name]
    single, double = (evaluate(scale * STRESS, STEEL, [name]) for scale in (1, 2))
    assert set(single) == {f"sf_{name}", "sf_min", "von_mises_max", *criterion.fields}
    assert criterion.printed is not None
    for field, unit in criterion.fields.items():
        doubles = np.allclose(double[field], 2 * single[field], rtol=0.05)
        assert unit == ("MPa" if doubles else "")
