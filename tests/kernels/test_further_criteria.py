"""The criteria beyond the defaults within 0.5 % of their reference."""

import numpy as np
import pytest

import femfatigue
from femfatigue.kernels import PlaneCriterion
from femfatigue.kernels.planes.worst_plane import find_worst_plane
from tests.reference.further import build_haigh_curve, safety_factors
from tests.reference.paths import awkward_paths
from tests.support.crankshaft import crankshaft

STEEL = femfatigue.Material(
    ultimate_strength_mpa=1100,
    yield_strength_mpa=800,
    compressive_strength_mpa=1500,
    bending_limit_mpa=600,
    torsion_limit_mpa=420,
    repeated_bending_limit_mpa=400,
    repeated_torsion_limit_mpa=350,
)
LIMITS = (1100, 800, 1500, 600, 420, 400, 350)
HAIGH_CURVE = build_haigh_curve(ultimate=1100, compressive=1500, f=600, f0=400)
PATHS = awkward_paths()


def assert_matches(history):
    expected = safety_factors(history, *LIMITS, HAIGH_CURVE)
    fields = femfatigue.evaluate(history[None], STEEL, list(expected))
    found = {name: fields[f"sf_{name}"][0] for name in expected}
    assert found == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("name", PATHS)
def test_awkward_path(name):
    assert_matches(PATHS[name])


@pytest.mark.parametrize("seed", range(12))
def test_crankshaft_node(seed):
    stress, conditions, _ = crankshaft()
    node = np.random.default_rng(seed).integers(len(stress))
    history = list(conditions.values())[seed % 3].T @ stress[node]
    assert_matches(history * 300 / np.abs(history).max())


@pytest.mark.parametrize("seed", range(10))
def test_a_haigh_curve_with_a_hollow_corner(seed):
    curve = np.array([[-1500, 0], [-600, 900], [0, 600], [400, 400], [500, 200], [1100, 0.0]])
    rng = np.random.default_rng(seed)
    history = rng.normal(0, 80, (8, 6)) + rng.normal(0, 150, 6)
    found = find_worst_plane(history[None], None, PlaneCriterion(curve=curve)).utilisation[0]
    assert 1 / found == pytest.approx(safety_factors(history, *LIMITS, curve)["haigh"], rel=0.005)


def test_a_node_without_stress_is_nan_in_every_field():
    stress = np.random.default_rng(0).normal(0, 80, (3, 5, 6))
    stress[1, 2, 3] = np.nan
    names = list(safety_factors(stress[0], *LIMITS, HAIGH_CURVE))
    for values in femfatigue.evaluate(stress, STEEL, names).values():
        assert np.isnan(values[1]).all()
        assert np.isfinite(values[[0, 2]]).all()
