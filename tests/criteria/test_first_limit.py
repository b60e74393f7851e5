"""Criteria that are not linear in stress stay bounded, and stop at the first limit they reach."""

import numpy as np
import pytest

from femfatigue import Material, evaluate
from femfatigue.criteria import assess, select
from femfatigue.material import derive_strength
from tests.reference.paths import PRESSURE, XX, YY, turned

STEEL = Material(
    ultimate_strength_mpa=1210,
    yield_strength_mpa=1080,
    bending_limit_mpa=615,
    torsion_limit_mpa=432.5,
)
SIN = np.sin(np.radians(np.arange(0, 360, 30)))[:, None]


def factor(history, name="liu_zenner", material=STEEL):
    return evaluate(history[None], material, [name])[f"sf_{name}"][0]


def varying(name, material, stress, steady):
    strength = derive_strength(material)
    return assess(select([name]), strength, stress, None, steady, scale_steady=False)[f"sf_{name}"]


def test_liu_zenner_on_a_published_test_with_a_compressive_mean():
    """34CrNiMo6 is at its fatigue limit under this stress."""
    assert factor(turned((647 * SIN - 216) * XX, 1)) == pytest.approx(615 / 647, rel=1e-3)


@pytest.mark.parametrize("steady", [XX, XX + YY, PRESSURE])
def test_liu_zenner_gives_a_compressive_mean_no_credit(steady):
    means = -np.linspace(0, 900, 46)[:, None] * steady
    stress = np.broadcast_to(200 * SIN * XX, (len(means), len(SIN), 6))
    whole = evaluate(stress + means[:, None], STEEL, ["liu_zenner"])["sf_min"]
    for found in (whole, varying("liu_zenner", STEEL, stress, means)):
        assert found[:3] == pytest.approx(615 / 200, rel=1e-3)
        assert found.max() <= 1.001 * 615 / 200


def test_liu_zenner_stays_bounded_where_b_is_negative():
    """The printed sum is zero in equibiaxial stress at t/f = 0.5. C_a is that of bending."""
    material = Material(ultimate_strength_mpa=900, bending_limit_mpa=400, torsion_limit_mpa=200)
    for state in (XX, XX + YY):
        assert factor(200 * SIN * state, material=material) == pytest.approx(2, rel=1e-3)


def test_a_stress_that_leaves_a_hollow_haigh_curve_and_returns_gets_the_first_crossing():
    """From a mean of 500 MPa, the ray (500 - 400 s, 50 s) meets a = (600 - m)/15 at s = 2/7."""
    points = [[0, 200], [200, 150], [300, 20], [600, 0]]
    material = Material(ultimate_strength_mpa=600, bending_limit_mpa=200, haigh_points_mpa=points)
    stress = ((50 * SIN - 400) * XX)[None]
    assert varying("haigh", material, stress, 500 * XX[None]) == pytest.approx([2 / 7], rel=2e-3)


@pytest.mark.parametrize("name", ["liu_zenner", "papuga", "gerber", "asme_elliptic", "haigh"])
def test_no_smaller_multiplier_reaches_the_limit(name):
    rng = np.random.default_rng(5)
    steady = rng.normal(0, 200, (20, 6))
    stress = SIN * rng.normal(0, 30, (20, 1, 6)) - rng.uniform(0, 1, (20, 1, 1)) * steady[:, None]
    found = varying(name, STEEL, stress, steady)
    stress, steady = (found[:, None, None] * stress)[found > 0], steady[found > 0, None]
    assert len(stress) > 10
    for share in np.linspace(0.03, 0.99, 25):
        assert (evaluate(steady + share * stress, STEEL, [name])["sf_min"] > 1).all()
