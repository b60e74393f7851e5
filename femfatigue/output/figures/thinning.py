"""Which points of a long curve are drawn."""

from collections.abc import Sequence

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray

MAX_POINTS = 2000
"""Of one curve; more than a screen or a printer resolves."""


def extremes(coordinates: Sequence[FloatArray], most: int) -> IntArray:
    """Up to `most` rising indices: the ends, and each coordinate's extremes in equal stretches."""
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
