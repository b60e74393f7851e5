"""Extreme loads and their merging."""

import numpy as np
from numpy.testing import assert_allclose

from femfatigue.loads.bearings.selection import BearingLoads, select_cases

ANGLES = np.arange(720.0)


def point(name, speed, spikes, bearings=2):
    loads = np.zeros((720, bearings, 2))
    for angle, values in spikes.items():
        loads[angle] = values
    return BearingLoads(name, speed, ANGLES, loads)


POINTS = [
    point("fast", 3000, {300: [[-40, 0], [-30, 0]], 400: [[0, 9], [0, -8]]}),
    point("slow", 1000, {718: [[100, 0], [78, 0]], 2: [[97, 0], [80, 0]], 200: [[0, -7], [0, 6]]}),
]


def test_instants_merge_across_the_end_of_the_cycle_and_the_smaller_loss_is_taken():
    selection = select_cases(iter(POINTS), 720, 10, 5)
    when = [(case.speed_rpm, case.angle_deg) for case in selection.cases]
    assert when == [(1000, 200), (1000, 718), (3000, 300), (3000, 400)]
    assert [e.load_n for e in selection.extremes] == [100, 40, 9, 7, 80, 30, 6, 8]
    assert [e.case for e in selection.extremes] == [2, 3, 4, 1, 2, 3, 1, 4]
    worst = selection.largest_loss
    assert (worst.bearing, worst.direction, worst.lost_n, worst.lost_percent) == (2, "down", 2, 2.5)
    assert_allclose(selection.cases[1].loads_n, [[100, 0], [78, 0]])


def test_instants_stay_apart_beyond_either_limit():
    for limits in ((3, 5), (10, 2)):
        selection = select_cases(POINTS, 720, *limits)
        assert len(selection.cases) == 5
        assert selection.largest_loss.lost_n == 0


def test_no_extreme_loses_more_than_allowed_even_if_it_is_negative():
    rng = np.random.default_rng(1)
    waves = np.exp(1j * np.radians(ANGLES[:, None] * np.arange(1, 4) / 2))
    for _ in range(20):
        loads = (waves @ (rng.normal(size=(3, 3, 10, 2)) @ [1, 1j])).real + rng.normal(0, 4, 10)
        loads = loads.reshape(3, 720, 5, 2)
        points = [BearingLoads("a", n, ANGLES, each) for n, each in enumerate(loads)]
        selection = select_cases(points, 720, 40, 10)
        kept = np.array([case.loads_n for case in selection.cases])
        losses = []
        for sign in (1, -1):
            largest = (sign * loads).max(axis=(0, 1))
            losses.append(largest - (sign * kept).max(axis=0))
            assert (losses[-1] <= 0.1 * np.abs(largest)).all()
        assert_allclose(selection.largest_loss.lost_n, np.max(losses))


def test_a_peak_between_the_four_directions_warns():
    spikes = {0: [[10, 0]], 90: [[9, 9]], 180: [[0, 10]]}
    (warning,) = select_cases([point("a", 1, spikes, 1)], 720, 10, 5).warn_of_missed_peaks()
    assert warning.code == "missed_bearing_peak"
    assert "only 10 N of the 13 N peak on bearing 1" in warning.text
