"""Rainflow counts of repeating histories."""

import numpy as np
import pytest

from femfatigue.kernels.damage.rainflow import count_cycles
from tests.reference.damage import rainflow


def test_the_example_of_astm_e1049():
    amplitudes, means = count_cycles(np.array([-2, 1, -3, 5, -1, 3, -4, 4, -2.0]))
    assert sorted(zip(2 * amplitudes, means, strict=True)) == [
        (3, -0.5),
        (4, 1),
        (7, 0.5),
        (9, 0.5),
    ]


def test_short_signals_full_of_ties_match_the_three_point_rule():
    rng = np.random.default_rng(0)
    for _ in range(2000):
        signal = rng.integers(-4, 5, rng.integers(1, 30)).astype(float)
        assert sorted(zip(*count_cycles(signal), strict=True)) == sorted(
            map(tuple, rainflow(signal))
        )


@pytest.mark.parametrize("growth", [0, 1])
def test_a_long_signal_matches_the_three_point_rule(growth):
    steps = np.arange(30_000)
    signal = np.random.default_rng(1).normal(size=len(steps)) + growth * steps * (-1) ** steps
    assert sorted(zip(*count_cycles(signal), strict=True)) == sorted(map(tuple, rainflow(signal)))


@pytest.mark.parametrize("seed", range(5))
def test_counts_match_pylife(seed):
    """The cycles that a third repeat adds to two are those of the steady state."""
    counter = pytest.importorskip("pylife.stress.rainflow")
    signal = np.random.default_rng(seed).normal(size=2000).cumsum()

    def ranges(repeats):
        recorder = counter.LoopValueRecorder()
        counter.FourPointDetector(recorder=recorder).process(np.tile(signal, repeats))
        return np.abs(np.subtract(recorder.values_to, recorder.values_from))

    ours = 2 * count_cycles(signal)[0]
    np.testing.assert_allclose(np.sort([*ranges(2), *ours]), np.sort(ranges(3)))


@pytest.mark.parametrize("signal", [[], [1, np.nan, 2], [[1, 2]]])
def test_what_is_no_signal_is_refused(signal):
    with pytest.raises(ValueError, match="finite numbers"):
        count_cycles(np.array(signal))
