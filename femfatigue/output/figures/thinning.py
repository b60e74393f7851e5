"""Choose which points of a long curve are drawn, so that no peak is lost."""

from collections.abc import Sequence

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray

MAX_POINTS = 2000
"""The most points drawn of one curve, which is more than a screen or a printer resolves."""


def find_extreme_points(coordinates: Sequence[FloatArray], most: int) -> IntArray:
    """Keep a curve's two ends, and each coordinate's extremes in stretches of equal length.

    Args:
        coordinates: One (points,) array for each axis.
        most: The largest number of points to keep.

    Returns:
        The rising indices of the kept points.
    """
    count = len(coordinates[0])
    if count <= most:
        return np.arange(count)
    width = -(-count // max((most - 2) // (2 * len(coordinates)), 1))
    stretches = np.arange(-(-count // width) * width).clip(max=count - 1).reshape(-1, width)
    kept = [np.array([0, count - 1])]
    for values in coordinates:
        for signed in (values, -values):
            lowest = np.where(np.isnan(signed), np.inf, signed)[stretches].argmin(axis=1)
            kept.append(stretches[np.arange(len(stretches)), lowest])
    return np.unique(np.concatenate(kept))
