"""Check a Haigh curve that the user gives point by point."""

from itertools import pairwise
from typing import TypeAlias

Points: TypeAlias = tuple[tuple[float, float], ...]
"""Pairs of mean and amplitude in MPa."""


def check_points(points: Points) -> Points:
    """Return the points, or raise unless every ray from the origin meets their curve once."""
    if len(points) < 2 or points[-1][0] <= 0 or points[-1][1] != 0:
        raise ValueError("give [mean, amplitude] pairs that end at a tensile mean and amplitude 0.")
    mean, amplitude = points[0]
    if not ((mean < 0 and amplitude == 0) or (mean == 0 and amplitude > 0)):
        raise ValueError(
            "the curve must begin at mean 0, or at a compressive mean with amplitude 0."
        )
    for (m0, a0), (m1, a1) in pairwise(points):
        if m1 < m0 or m1 * a0 <= m0 * a1:
            raise ValueError(
                f"[{m1:g}, {a1:g}] cannot follow [{m0:g}, {a0:g}]. List [mean, amplitude] by "
                "rising mean and rising mean/amplitude, with amplitude 0 only at the ends."
            )
    return points
