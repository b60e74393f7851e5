"""The support steps and weights of the smallest ball, against closed forms and its optimality."""

import numpy as np
import pytest

from femfatigue.kernels.history.ball import find_ball_support


@pytest.mark.parametrize("scale", [1e-30, 1.0, 1e30])
def test_an_acute_triangle_far_from_the_origin_gives_its_circumcentre(scale):
    path = scale * (1e6 + np.array([[0.0, 1], [-3, 0], [3, 0], [0, 9]]))
    steps, weights = find_ball_support(path)
    assert dict(zip(steps, weights, strict=True)) == pytest.approx({1: 5 / 18, 2: 5 / 18, 3: 4 / 9})


@pytest.mark.parametrize("length", [1, 16, 17])
def test_a_constant_path_has_one_support_step(length):
    steps, weights = find_ball_support(np.full((length, 5), 7.0))
    assert (steps.tolist(), weights.tolist()) == ([0], [1.0])


@pytest.mark.parametrize("coordinates", [1, 2, 5])
@pytest.mark.parametrize("length", [2, 3, 16, 17, 720])
def test_the_centre_lies_between_the_farthest_steps(length, coordinates):
    """A ball is the smallest if, and only if, its centre is a weighted mean of boundary points."""
    for path in np.random.default_rng(length).normal(size=(20, length, coordinates)):
        steps, weights = find_ball_support(path)
        distances = np.linalg.norm(path - weights @ path[steps], axis=1)
        assert weights.min() >= 0
        assert weights.sum() == pytest.approx(1)
        assert distances[steps] == pytest.approx(distances.max(), rel=1e-5)


@pytest.mark.parametrize("path", [np.zeros((0, 2)), np.zeros((3, 6)), np.zeros(3), [[0, np.nan]]])
def test_what_is_no_path_is_refused(path):
    with pytest.raises(ValueError, match="finite coordinates"):
        find_ball_support(path)
