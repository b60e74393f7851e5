"""Every criterion within 0.5 % of the exhaustive reference, and 0.12 % on the crankshaft."""

import numpy as np
import pytest

import femfatigue
from tests.reference.criteria import safety_factors
from tests.reference.paths import awkward_paths
from tests.support.crankshaft import crankshaft

# t/f is well above 1/sqrt(3), so that every criterion feels normal stress.
LIMITS = {"ultimate": 1100, "f": 600, "t": 420, "f0": 400}
STEEL = femfatigue.Material(
    ultimate_strength_mpa=1100,
    bending_limit_mpa=600,
    torsion_limit_mpa=420,
    repeated_bending_limit_mpa=400,
)
PATHS = awkward_paths()
DEFAULT_CRITERIA = ("matake", "mcdiarmid", "dang_van", "sines", "crossland", "kakuno_kawada")
CRANKSHAFT_ERROR = 0.0012  # The README claims this for the six default criteria.


def assert_matches(fields, node, expected, error=0.005):
    found = {name: fields[f"sf_{name}"][node] for name in expected}
    assert found == pytest.approx(expected, rel=error)


@pytest.mark.parametrize("name", PATHS)
def test_awkward_path(name):
    history, steps = PATHS[name], len(PATHS[name])
    expected = safety_factors(history, **LIMITS)
    assert_matches(femfatigue.evaluate(history[None], STEEL, list(expected)), 0, expected)
    as_channels = femfatigue.evaluate_channels(history[None], np.eye(steps), STEEL, list(expected))
    assert_matches(as_channels, 0, expected)


@pytest.mark.parametrize("condition", range(3))
def test_crankshaft_nodes(condition):
    stress, conditions, _ = crankshaft()
    loads = list(conditions.values())[condition]
    worst = femfatigue.evaluate_channels(stress, loads, STEEL, ["crossland"])["sf_min"].argsort()
    others = np.random.default_rng(condition).choice(worst[: len(worst) * 3 // 4], 25)
    stress = stress[[*worst[:10], *others]]
    expected = [safety_factors(loads.T @ node, **LIMITS) for node in stress]
    fields = femfatigue.evaluate_channels(stress, loads, STEEL, list(expected[0]))
    for node, factors in enumerate(expected):
        assert_matches(fields, node, factors)
        defaults = {name: factors[name] for name in DEFAULT_CRITERIA}
        assert_matches(fields, node, defaults, CRANKSHAFT_ERROR)


@pytest.mark.parametrize("condition", range(3))
def test_the_crankshaft_has_the_accuracy_that_the_readme_claims(condition):
    """Part of the benchmark's 5,100 nodes, with the sample's own steel.

    Each node is scaled to a peak of 300 MPa, so that the cap on the factor hides no error.
    """
    stress, conditions, steel = crankshaft()
    loads = list(conditions.values())[condition]
    drawn = np.random.default_rng(0).permutation(len(stress))[:5100].reshape(3, -1)
    stress = stress[drawn[condition, :50]]
    peak = femfatigue.evaluate_channels(stress, loads, steel)["von_mises_max"]
    stress = stress * (300 / peak)[:, None, None]
    fields = femfatigue.evaluate_channels(stress, loads, steel)
    for node, unit_stress in enumerate(stress):
        factors = safety_factors(
            loads.T @ unit_stress,
            steel.ultimate_strength_mpa,
            steel.bending_limit_mpa,
            steel.torsion_limit_mpa,
            steel.repeated_bending_limit_mpa,
        )
        defaults = {name: factors[name] for name in DEFAULT_CRITERIA}
        assert_matches(fields, node, defaults, CRANKSHAFT_ERROR)


@pytest.mark.parametrize("steps", [3, 5, 16, 17, 40])
def test_random_states(steps):
    stress = np.random.default_rng(steps).normal(0, 80, (30, steps, 6))
    expected = [safety_factors(history, **LIMITS) for history in stress]
    fields = femfatigue.evaluate(stress, STEEL, list(expected[0]))
    for node, factors in enumerate(expected):
        assert_matches(fields, node, factors)
