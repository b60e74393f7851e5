"""Measures with closed forms, and missing stress."""

from dataclasses import astuple

import numpy as np
import pytest

import femfatigue
from femfatigue.kernels import Loads, MeasureGroup
from femfatigue.kernels.block import measure
from tests.reference.paths import XX, XY, XZ, YY, YZ, ZZ
from tests.support.crankshaft import crankshaft

ALL = ~MeasureGroup(0)
UNIT_DEVIATORS = np.array([np.sqrt(3) * XX, YY - ZZ, XY, XZ, YZ])


def test_the_ball_of_a_regular_simplex_rests_on_all_six_corners():
    corners = np.eye(6) - 1 / 6
    points = corners @ np.linalg.svd(corners)[2][:5].T
    found = measure((100 * points @ UNIT_DEVIATORS)[None], None, ALL)
    assert found.deviatoric_amplitude == pytest.approx(100 * np.sqrt(5 / 6), rel=1e-6)


def test_the_centre_is_not_the_time_average():
    history = np.array([0] * 99 + [200])[:, None] * XY
    found = measure(history[None], None, ALL)
    assert (found.deviatoric_amplitude, found.shear_amplitude) == pytest.approx((100, 100))


def test_a_triangle_of_shears_has_its_circumradius_not_half_its_side():
    turn = np.radians([0, 120, 240])[:, None]
    found = measure((100 * (np.cos(turn) * XZ + np.sin(turn) * YZ))[None], None, ALL)
    assert found.shear_amplitude == pytest.approx(100, rel=1e-6)
    assert abs(found.critical_plane_normal[0, 2]) == pytest.approx(1)


@pytest.mark.parametrize("scale", [1e-30, 1e-6, 1e9, 1e40])
def test_the_size_of_the_numbers_does_not_matter(scale):
    history = np.array([XX, -XX, 0.5 * XX]) * scale
    found = measure(history[None], None, ALL)
    assert found.shear_amplitude / scale == pytest.approx(0.5, rel=1e-6)
    assert found.von_mises_max / scale == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize("gap", [np.nan, np.inf])
@pytest.mark.parametrize("loads", [None, Loads(np.array([[1.0, -1], [0, 0], [2, 2]]))])
@pytest.mark.parametrize("column", range(3))
def test_one_missing_number_makes_its_node_nan_and_no_other(gap, loads, column):
    stress = np.random.default_rng(0).normal(0, 80, (3, 3, 6))
    stress[1, column, 4] = gap
    for values in astuple(measure(stress, loads, ALL)):
        assert np.isnan(values[1]).all()
        assert np.isfinite(values[[0, 2]]).all()


def test_invariants_alone_search_no_plane():
    found = measure(np.array([[XX, XY, YZ]]), None, MeasureGroup.INVARIANTS)
    assert np.isfinite(found.deviatoric_amplitude).all()
    assert np.isnan([found.shear_amplitude, found.dang_van_shear]).all()


def test_two_threads_give_the_same_bits_as_one():
    stress, conditions, steel = crankshaft()
    one, two = (
        femfatigue.evaluate_channels(stress[::7], conditions["max_torque"], steel, threads=threads)
        for threads in (1, 2)
    )
    for name in one:
        np.testing.assert_array_equal(one[name], two[name])
