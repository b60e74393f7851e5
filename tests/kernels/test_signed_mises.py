"""The damage by signed von Mises stress, where the hydrostatic stress leaves the sign open."""

import numpy as np
import pytest

from femfatigue.kernels.damage.block import compute_damage, sign_von_mises
from femfatigue.kernels.damage.miner import tabulate_damage
from tests.reference.damage import rainflow
from tests.reference.paths import XX, XY, turned

GOODMAN = np.array([[0, 400.0], [900, 0]])
TABLE = tabulate_damage(lambda ratio: 1e6 * ratio**-5, 0)
XZ = np.array([0, 0, 0, 0, 0, 1.0])


def damage(history):
    return compute_damage([(history[None], None)], [1], GOODMAN, TABLE, False)[0][0, 0]


def goodman_damage(amplitude, mean):
    return np.sum((amplitude / np.interp(mean, *GOODMAN.T)) ** 5) / 1e6


def draw_history(seed):
    rng = np.random.default_rng(seed)
    steps = rng.choice([3, 8, 16, 45])
    angle = np.linspace(0, 2 * np.pi, 4 * steps, endpoint=False)[:, None]
    levels = 100.0 * rng.integers(-2, 3, (3, steps, 1))
    return [
        levels[0] * XY,
        levels[0] * XY + levels[1] * XZ,
        levels[0] * XY + levels[1] * XZ + levels[2] * XX,
        150 * (np.sin(angle) * XY + np.cos(angle) * XZ),
        np.vstack([levels[0] * XX, levels[1] * XY, levels[2] * XZ]),
        rng.normal(0, 60, (steps, 6)),
    ][seed % 6]


@pytest.mark.parametrize("axial", [0, 0.01, -0.01, 2, -2])
@pytest.mark.parametrize("ends", [(500, 0), (0, 500), (-500, 0), (300, -100), (200, -200)])
def test_torsion_takes_the_worse_sign_with_or_without_a_trace_of_axial_stress(ends, axial):
    history = turned(np.array(ends)[:, None] * XY + axial * XX, 1)
    amplitude, mean = 3**0.5 * np.ptp(ends) / 2, 3**0.5 * abs(np.mean(ends))
    assert damage(history) == pytest.approx(goodman_damage(amplitude, mean), rel=0.03)


def test_a_trace_of_alternating_tension_invents_no_cycle_in_steady_torsion():
    assert damage(200 * XY + np.array([[1], [-1]]) * XX) < 1e-20


def test_the_damage_is_continuous_as_axial_stress_grows():
    torsion = np.array([[200], [-200]]) * XY
    roots = np.array([damage(torsion + axial * XX) for axial in np.arange(0, 40, 0.1)]) ** 0.2
    assert np.abs(np.diff(roots)).max() < 0.02 * roots[0]


@pytest.mark.parametrize("seed", range(48))
def test_the_order_of_the_rows_does_not_matter(seed):
    history = turned(draw_history(seed), seed) if seed >= 24 else draw_history(seed)
    shifted = [np.roll(history, shift, axis=0) for shift in (1, 2, 7)]
    found = [damage(each) for each in (*shifted, history[::-1], shifted[1][::-1])]
    assert found == pytest.approx([damage(history)] * 5, rel=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_the_signal_is_the_one_that_was_counted(seed):
    history = draw_history(seed)
    signal = sign_von_mises(history[None], None, GOODMAN, TABLE)
    assert damage(history) == pytest.approx(goodman_damage(*rainflow(signal).T), rel=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_a_clear_hydrostatic_stress_gives_the_sign_in_any_axes(seed):
    rng = np.random.default_rng(seed)
    axial, shear = rng.choice([-1, 1], 30) * rng.uniform(30, 200, 30), rng.uniform(-99, 99, 30)
    cycles = rainflow(np.sign(axial) * np.sqrt(axial**2 + 3 * shear**2))
    found = damage(turned(np.outer(axial, XX) + np.outer(shear, XY), seed))
    assert found == pytest.approx(goodman_damage(*cycles.T), rel=1e-3)
