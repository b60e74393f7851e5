"""What must not change a factor, for every criterion, on seeded random cycles."""

import numpy as np
import pytest

import femfatigue
from femfatigue._core import blocks
from femfatigue.criteria.registry import BUILT_IN
from tests.reference.paths import turned

STEEL = femfatigue.Material(
    ultimate_strength_mpa=1100,
    yield_strength_mpa=800,
    bending_limit_mpa=600,
    torsion_limit_mpa=420,
)
ANGLE = np.radians(np.arange(0, 360, 5))
LOADS = np.array([np.sin(ANGLE), np.cos(ANGLE), np.sin(2 * ANGLE + 1), np.ones(len(ANGLE))])
STRESS = np.random.default_rng(11).normal(0, 1, (40, 4, 6)) * np.array([80, 60, 30, 30])[:, None]


def factors(stress=STRESS, loads=LOADS, threads=1):
    fields = femfatigue.evaluate_channels(stress, loads, STEEL, list(BUILT_IN), threads)
    return np.column_stack([fields[f"sf_{name}"] for name in BUILT_IN])


@pytest.fixture(scope="module")
def plain():
    return factors()


@pytest.mark.parametrize("seed", range(3))
def test_turning_the_axes(plain, seed):
    np.testing.assert_allclose(factors(turned(STRESS, seed)), plain, rtol=0.005)


@pytest.mark.parametrize(
    "loads",
    [np.roll(LOADS, 1, 1), np.roll(LOADS, 29, 1), LOADS[:, ::-1]],
    ids=["shifted by 1", "shifted by 29", "reversed"],
)
def test_shifting_or_reversing_the_cycle(plain, loads):
    np.testing.assert_allclose(factors(loads=loads), plain, rtol=0.005)


@pytest.mark.parametrize("scale", [0.3, 7.7])
def test_scaling_the_loads_scales_the_factor(plain, scale):
    np.testing.assert_allclose(factors(loads=scale * LOADS) * scale, plain, rtol=0.005)


def test_the_order_of_the_nodes(plain):
    order = np.random.default_rng(0).permutation(len(STRESS))
    np.testing.assert_array_equal(factors(STRESS[order]), plain[order])


@pytest.mark.parametrize(("size", "threads"), [(1, 1), (7, 3)])
def test_the_block_size_and_the_threads(plain, monkeypatch, size, threads):
    monkeypatch.setattr(blocks, "SMALLEST_BLOCK", size)
    monkeypatch.setattr(blocks, "LARGEST_BLOCK", size)
    np.testing.assert_array_equal(factors(threads=threads), plain)
