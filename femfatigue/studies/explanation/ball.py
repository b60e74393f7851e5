"""Find the centre of a path's smallest ball, which the kernels do not return with the measures."""

import numpy as np

from femfatigue._core.arrays import FloatArray


def find_centre_weights(path: FloatArray) -> FloatArray:
    """(steps,) weights that sum to 1, such that `weights @ path` is the centre.

    `path` is (steps, n), with n from 1 to 5.
    """
    from femfatigue.kernels.history.ball import find_ball_support

    return np.bincount(*find_ball_support(path), minlength=len(path)).astype(np.float64)
