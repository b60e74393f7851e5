"""Histories on which many planes compete: no factor reads high, and none depends on the axes."""

import numpy as np
import pytest

import femfatigue
from femfatigue.kernels import PlaneCriterion
from femfatigue.kernels.planes.worst_plane import find_worst_plane
from tests.reference.circles import matrices, plane_measures
from tests.reference.criteria import safety_factors
from tests.reference.paths import (
    XX,
    XY,
    YY,
    ZZ,
    nearly_equal_tresca,
    smooth_with_nearly_equal_tresca,
    turned,
)
from tests.support.paths import TESTS

LIMITS = {"ultimate": 900, "f": 400, "t": 260, "f0": 300}
STEEL = femfatigue.Material(
    ultimate_strength_mpa=900,
    yield_strength_mpa=700,
    bending_limit_mpa=400,
    torsion_limit_mpa=260,
    repeated_bending_limit_mpa=300,
)
CASES = np.load(TESTS / "cases/numerics/plane_search/histories.npz")
ON_PLANES = ["matake", "mcdiarmid", "findley", "papuga", "goodman", "gerber", "asme_elliptic"]


def near_a_cone(seed, steps, spread):
    """Uniaxial states with a little scatter, so that a whole cone of planes nearly ties."""
    rng = np.random.default_rng([seed, steps])
    axial = 200 * XX * rng.integers(-1, 2, (steps, 1))
    return axial + rng.normal(0, 100 * spread, (steps, 6)) + rng.normal(0, 80, 6)


def with_repeats(seed, steps, spread):
    """Each state stands three times, the same but for the last digits."""
    history = np.repeat(nearly_equal_tresca(seed, steps // 3), 3, axis=0)
    return history + np.random.default_rng(seed).normal(0, 100 * spread, history.shape)


def smooth_near_a_cone(seed, steps, spread):
    """A uniaxial swing with round ends, at which a third step may or may not touch the circle."""
    rng, angle = np.random.default_rng(seed), np.linspace(0, 2 * np.pi, steps, endpoint=False)
    waves = np.column_stack([np.cos(angle), np.sin(2 * angle), np.cos(3 * angle), np.ones(steps)])
    return 200 * np.sin(angle)[:, None] * XX + waves @ rng.normal(0, 100 * spread, (4, 6))


FAMILIES = [
    (smooth_near_a_cone, 120, 0.15),
    (with_repeats, 24, 1e-7),
    (nearly_equal_tresca, 8, 0.0),
    (nearly_equal_tresca, 24, 0.0),
    (nearly_equal_tresca, 48, 0.02),
    (smooth_with_nearly_equal_tresca, 72, 0.0),
    (smooth_with_nearly_equal_tresca, 360, 0.0),
    (near_a_cone, 12, 0.003),
    (near_a_cone, 12, 0.03),
]


def factors(histories, criteria):
    fields = femfatigue.evaluate(histories, STEEL, criteria)
    return np.column_stack([fields[f"sf_{name}"] for name in criteria])


@pytest.mark.parametrize("case", range(10))
def test_histories_that_a_search_from_sampled_planes_misses(case):
    """The right factors come from 100,000 planes, with each maximum refined."""
    criteria = ["matake", "mcdiarmid", "findley"]
    history = CASES["stress"][case, : CASES["steps"][case]]
    histories = np.array([history, *(turned(history, seed) for seed in range(5))])
    right = [CASES[f"right_{name}"][case] for name in criteria]
    np.testing.assert_allclose(factors(histories, criteria), np.tile(right, (6, 1)), rtol=0.005)


@pytest.mark.parametrize(("family", "steps", "spread"), FAMILIES)
def test_the_critical_plane_matches_an_exhaustive_search(family, steps, spread):
    histories = np.array([family(seed, steps, spread) for seed in range(4 if steps > 64 else 12)])
    exact = [safety_factors(history, **LIMITS) for history in histories]
    right = [[row["matake"], row["mcdiarmid"]] for row in exact]
    np.testing.assert_allclose(factors(histories, ["matake", "mcdiarmid"]), right, rtol=0.005)


@pytest.mark.parametrize(("family", "steps", "spread"), FAMILIES)
def test_no_factor_depends_on_the_axes(family, steps, spread):
    histories = np.array([family(seed, steps, spread) for seed in range(30 if steps > 64 else 300)])
    plain = factors(histories, ON_PLANES)
    np.testing.assert_allclose(factors(turned(histories, 1), ON_PLANES), plain, rtol=0.005)


@pytest.mark.parametrize("spread", [1e-7, 1e-5, 1e-3])
def test_no_bit_depends_on_the_nodes_before(spread):
    """The blocks change with the number of threads, and the nodes of a block share work arrays."""
    histories = np.array([near_a_cone(seed, 180, spread) for seed in range(60)])
    together = femfatigue.evaluate(histories, STEEL, ON_PLANES, threads=1)
    for name, values in femfatigue.evaluate(histories[::-1], STEEL, ON_PLANES, threads=1).items():
        np.testing.assert_array_equal(values[::-1], together[name], name)


@pytest.mark.parametrize("steps", [2, 3, 5, 24])
def test_no_sampled_plane_is_worse_than_findleys_under_a_compressive_mean(steps):
    rng = np.random.default_rng(steps)
    normals = rng.normal(size=(20_000, 3))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    means = rng.normal(0, 150, (25, 1, 6)) - rng.uniform(100, 400, (25, 1, 1)) * (XX + YY + ZZ)
    histories = rng.normal(0, 40, (25, steps, 6)) + means
    k = LIMITS["f"] / LIMITS["t"]
    for history, found in zip(histories, factors(histories, ["findley"])[:, 0], strict=True):
        shear, _, amplitude, mean = plane_measures(matrices(history), normals)
        sampled = (2 * np.sqrt(k - 1) * shear + (2 - k) * (amplitude + mean)).max()
        assert found <= 1.005 * LIMITS["f"] / max(sampled, LIMITS["f"] / 100)


def test_a_ripple_between_few_steps_takes_the_lower_factor():
    """Twelve steps round a nearly flat fan of planes are too few to pass for a smooth cycle."""
    angle = np.radians(np.arange(0, 360, 30))[:, None]
    history = 300 * np.sin(angle) * XX + 149.97 * np.cos(angle) * XY
    fields = femfatigue.evaluate(history[None], STEEL, ["matake"])
    # The plane normal to x has a C_a of 149.97, within 0.1 % of 150, and carries all 300 MPa.
    assert fields["normal_stress_max"][0] == pytest.approx(300, rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_no_sampled_plane_is_worse_where_the_worst_one_lies_on_a_ridge(seed):
    """Under a high mean, ASME rises with N_min; the Haigh curve here has a hollow corner."""
    rng = np.random.default_rng(seed)
    normals = rng.normal(size=(20_000, 3))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    histories = rng.normal(0, 30, (20, 6, 6)) + rng.normal(0, 200, (20, 1, 6))
    curve = np.array([[-1500, 0], [-600, 900], [0, 600], [300, 100], [1100, 0.0]])
    by_curve = find_worst_plane(histories, None, PlaneCriterion(curve=curve)).utilisation
    by_asme = 1 / factors(histories, ["asme_elliptic"])[:, 0]
    bearings = np.arctan2(curve[:, 0], curve[:, 1])
    for history, on_curve, on_ellipse in zip(histories, by_curve, by_asme, strict=True):
        _, _, amplitude, mean = plane_measures(matrices(history), normals)
        assert np.hypot(amplitude / 400, np.maximum(mean, 0) / 700).max() <= 1.0035 * on_ellipse
        segment = np.clip(np.searchsorted(bearings, np.arctan2(mean, amplitude)) - 1, 0, 3)
        ends = np.stack([curve[segment], curve[segment + 1]], axis=-1)
        shares = np.linalg.solve(ends, np.column_stack([mean, amplitude])[..., None])
        assert shares.sum(axis=1).max() <= 1.0035 * on_curve


@pytest.mark.parametrize(("steps", "seed"), [(200, 0), (200, 1), (200, 2), (2500, 3)])
def test_a_small_spike_on_a_large_smooth_path_still_counts(steps, seed):
    """The spike lies between the steps of a coarse outline, and across the path's main swing."""
    rng = np.random.default_rng(seed)
    normals = rng.normal(size=(1500, 3))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    history = 200 * np.sin(np.linspace(0, 2 * np.pi, steps))[:, None] * XX
    history[steps // 4 + steps // 50] += rng.normal(0, 8, 6)
    shear, _, amplitude, mean = plane_measures(matrices(rng.permutation(history)), normals)
    k = LIMITS["f"] / LIMITS["t"]
    sampled = (2 * np.sqrt(k - 1) * shear + (2 - k) * (amplitude + mean)).max()
    assert factors(history[None], ["findley"])[0, 0] <= 1.0035 * LIMITS["f"] / sampled


def test_two_peaks_of_nearly_the_same_stress_both_count():
    """The second peak is 0.03 % lower and turned by 2°, so xy shear pulls on its plane."""
    time = np.linspace(0, 1, 360, endpoint=False)[:, None]
    pulse, turn = np.sin(np.pi * time) ** 2, np.radians(4)
    second = 199.94 * (np.cos(turn) * XY + np.sin(turn) * (XX - YY))
    history = np.vstack([pulse * 200 * XY, pulse * second]) + 300 * (XX + YY) + 250 * XY
    fields = femfatigue.evaluate(history[None], STEEL, ["matake"])
    assert fields["normal_stress_max"][0] == pytest.approx(
        300 + (250 + 200) * np.sin(turn), rel=1e-4
    )
