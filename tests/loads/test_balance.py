"""Textbook facts, in terms of one piston's m r w² and a throw spacing of 0.1 m."""

import numpy as np
import pytest

from femfatigue.loads.balance import compute_balance
from femfatigue.loads.spec.bearings import Bearings
from tests.support.engines import ENGINE, FLAT_TWIN, RADIUS, ROD, V8, V_TWIN

FORCE = 2.417 * RADIUS * (100 * np.pi) ** 2
RATIO = RADIUS / ROD
SINGLE, TRIPLE, SIX = (
    ENGINE.replace(firing_order=order) for order in ([1], [1, 3, 2], [1, 5, 3, 6, 2, 4])
)


def balance(engine, **keys):
    positions = [100 * n for n in range(len(engine.throw_directions_deg) + 1)]
    return compute_balance(
        engine, Bearings(positions_mm=positions, influence="determinate", **keys), 3000
    )


def pistons_only(engine):
    return engine.replace(rod_rotating_mass_kg=0, piston_acceleration="two_term")


@pytest.mark.parametrize(
    ("engine", "expected"),
    [
        (SINGLE, [1, 0, RATIO, 0]),
        (V_TWIN, [1, 0, 2**0.5 * RATIO, 0]),
        (FLAT_TWIN, [0, 1, 0, RATIO]),
        (TRIPLE, [0, 3**0.5, 0, 3**0.5 * RATIO]),
        (ENGINE, [0, 0, 4 * RATIO, 0]),
        (SIX, [0, 0, 0, 0]),
        (V8, [0, 10**0.5, 0, 0]),
    ],
)
def test_free_forces_and_moments(engine, expected):
    free = balance(pistons_only(engine)).free
    found = [value / FORCE for each in free for value in (each.force_n, each.moment_nm / 0.1)]
    assert found == pytest.approx(expected, abs=1e-8)


def test_the_exact_second_order_follows_its_series():
    series = RATIO + RATIO**3 / 4 + 15 * RATIO**5 / 128
    assert balance(SINGLE).free[1].force_n == pytest.approx(FORCE * series, rel=2e-4)


def test_a_v_twins_first_order_rotates_so_a_counterweight_cancels_it():
    first = balance(pistons_only(V_TWIN)).free[0]
    assert first.least_force_n == pytest.approx(FORCE)
    weight = {"mass_kg": 2.417 + 2 * 1.13, "radius_mm": 68.5}
    assert balance(V_TWIN, counterweights=[weight]).free[0].force_n == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize(
    ("engine", "basis"),
    [
        (SINGLE, "force"),
        (TRIPLE, "couple"),
        (ENGINE, "half_shaft_moment"),
        (SIX, "half_shaft_moment"),
    ],
)
def test_equal_throws_give_their_own_share(engine, basis):
    found = balance(
        engine,
        crank_masses=[{"mass_kg": 2.87, "radius_mm": 68.5}],
        counterweights=[{"mass_kg": 1.2, "radius_mm": 68.5, "offset_mm": x} for x in (-30, 30)],
    )
    assert (found.degree_percent, found.basis) == (pytest.approx(60), basis)
    assert found.throws_percent == pytest.approx([60] * len(engine.cylinders))


def test_four_counterweights_count_by_their_distances():
    """About bearing 2, the pins lie 50 mm off and the outer webs 80 mm."""
    weights = [
        {"mass_kg": 1, "radius_mm": 40, "offset_mm": offset, "throws": throws}
        for offset, throws in ((-30, [1, 3]), (30, [2, 4]))
    ]
    found = balance(ENGINE, counterweights=weights).degree_percent
    assert found == pytest.approx(100 * (2 * 1 * 40 * 80) / (2 * 1.13 * 68.5 * 50))


def test_without_masses_there_is_no_degree():
    assert balance(ENGINE).degree_percent == 0
    assert balance(pistons_only(ENGINE)).degree_percent is None
