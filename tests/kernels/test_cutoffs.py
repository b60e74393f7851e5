"""A plane search is left out only where the searched result would stay within the cutoff."""

import numpy as np
import pytest

from femfatigue.kernels import Loads, MeasureGroup
from femfatigue.kernels.block import measure
from tests.reference.paths import (
    XX,
    XY,
    awkward_paths,
    nearly_equal_tresca,
    smooth_with_nearly_equal_tresca,
)

PLANE = MeasureGroup.CRITICAL_PLANE


def measure_with_cutoff(stress, loads, k, limit_mpa):
    cutoffs = np.column_stack(np.broadcast_arrays(k, limit_mpa))[:, None]
    return measure(stress, loads, PLANE, cutoffs=cutoffs)


def count_skipped(stress, loads=None):
    """Check the bounds under ever higher cutoffs, and return the share skipped under each."""
    searched, shares = measure(stress, loads, PLANE), []
    size = searched.von_mises_max + np.abs(searched.hydrostatic_max)
    for k in (0.15, 2.0):
        exact = searched.shear_amplitude + k * searched.normal_stress_max
        for excess in (-1e-5, 1e-3, 3e-3, 0.01, 0.03, 0.1, 10):
            limit = exact + excess * size
            found = measure_with_cutoff(stress, loads, k, limit)
            skipped = np.isnan(found.critical_plane_normal[:, 0])
            for name in ("shear_amplitude", "normal_stress_max"):
                bound, value = getattr(found, name), getattr(searched, name)
                np.testing.assert_array_equal(bound[~skipped], value[~skipped])
                assert (bound >= value - 1e-6 * size).all(), name
            bounded = found.shear_amplitude + k * found.normal_stress_max
            assert (bounded <= limit + 1e-6 * size)[skipped].all()
            shares.append(skipped.mean())
    return shares


@pytest.mark.parametrize("steps", [3, 24, 72, 360])
@pytest.mark.parametrize("orders", [1, 3])
def test_the_bounds_hold_on_random_cycles(steps, orders):
    """The paths run from lines to round loops. Half are nearly uniaxial, so a cone nearly ties."""
    random, angle = np.random.default_rng(steps), np.linspace(0, 2 * np.pi, steps, endpoint=False)
    waves = [wave(angle * order) for order in range(1, orders + 1) for wave in (np.sin, np.cos)]
    stress = random.normal(0, 100, (600, 1 + len(waves), 6))
    stress[:, 2:] *= 10 ** random.uniform(-4, 0, (600, 1, 1))
    stress[::2, 1] = 300 * XX + stress[::2, 1] * 10 ** random.uniform(-4, -1, (300, 1))
    stress[:, 0] *= 10 ** random.uniform(-2, 2, (600, 1))
    shares = count_skipped(stress, Loads(np.array([np.ones(steps), *waves])))
    assert shares[0] == 0
    assert shares[4] > 0.3
    assert shares[6] == 1


def test_the_bounds_hold_where_many_planes_tie():
    assert any(count_skipped(np.array([nearly_equal_tresca(seed, 24) for seed in range(100)])))
    smooth = [smooth_with_nearly_equal_tresca(seed, 360) for seed in range(100)]
    assert any(count_skipped(np.array(smooth)))
    assert sum(any(count_skipped(path[None])) for path in awkward_paths().values()) > 1


@pytest.mark.parametrize(("mean", "swing", "normal_max"), [(XX, XX, 100), (XX, XY, 100)])
def test_the_bound_is_close_in_pulsating_tension_and_in_torsion(mean, swing, normal_max):
    """Tension from 0 to 200 MPa has N_max = 100. Torsion keeps the mean tension of 100 MPa."""
    stress = 100 * (mean + np.sin(np.linspace(0, 2 * np.pi, 73))[:, None] * swing)[None]
    amplitude = 100 if swing is XY else 50
    found = measure_with_cutoff(stress, None, 0.2, [1.04 * (amplitude + 0.2 * normal_max)])
    assert np.isnan(found.critical_plane_normal).all()


@pytest.mark.parametrize(("k", "limit"), [(0.0, 1e9), (-0.1, 1e9), (0.2, np.nan)])
def test_an_unusable_cutoff_leaves_nothing_out(k, limit):
    stress = np.random.default_rng(0).normal(0, 100, (1, 8, 6))
    assert np.isfinite(measure_with_cutoff(stress, None, k, [limit]).critical_plane_normal).all()
