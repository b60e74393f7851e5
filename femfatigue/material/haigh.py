"""Build the Haigh curve, which gives the allowed stress amplitude at each mean stress.

A factor on the fatigue limits moves the curve up or down, but never past the static strengths.
"""

from typing import TypeAlias

import numpy as np

from femfatigue._core.arrays import FloatArray, Values
from femfatigue._core.notes import Note
from femfatigue.material.haigh_points import Points
from femfatigue.material.strength import Strength

_Corners: TypeAlias = list[tuple[Values, Values]]


def build_haigh_curve(strength: Strength) -> FloatArray:
    """Build the part's Haigh curve in the form that `strength.haigh_form` names.

    Returns:
        (points, 2) mean stresses and amplitudes in MPa, or (nodes, points, 2) if the limits differ
            by node. The curve runs from amplitude 0 in compression to amplitude 0 in tension. A
            point may repeat, so that every node has the same number of points.
    """
    if strength.haigh_points_mpa is not None:
        corners = _scale_points(strength, strength.haigh_points_mpa)
    elif strength.haigh_form == "yield_lines" and strength.yield_strength_mpa is not None:
        corners = _cut_by_yield(strength, strength.yield_strength_mpa)
    else:
        corners = _join_strengths(strength)
    columns = np.broadcast_arrays(*(value for corner in corners for value in corner))
    return np.stack(columns, axis=-1, dtype=float).reshape(*columns[0].shape, len(corners), 2)


def note_haigh_form(strength: Strength) -> Note:
    """Say which form the Haigh curve has, and how the curve treats a compressive mean stress."""
    points = strength.haigh_points_mpa
    if points is not None:
        text = "The Haigh curve is haigh_points_mpa, with the factors on its amplitudes alone."
    elif strength.haigh_form == "yield_lines":
        text = "The Haigh curve is the Goodman line, cut by the yield lines."
    else:
        text = (
            "The Haigh curve joins the reversed, repeated and ultimate strengths, and ignores "
            "yield."
        )
    if points is None or points[0][0] == 0:
        text += " A compressive mean stress does not raise the allowed amplitude."
    return Note.assumption("haigh_curve_form", text)


def _get_compressive_strength(strength: Strength) -> float:
    return strength.compressive_strength_mpa or strength.ultimate_strength_mpa


def _level_in_compression(amplitude: Values, limit: float) -> _Corners:
    """Return the corners for compressive means, where the amplitude stays level up to `limit`."""
    amplitude = np.minimum(amplitude, limit)
    return [(-limit, 0.0), (amplitude - limit, amplitude), (0.0, amplitude)]


def _cut_by_yield(strength: Strength, yield_mpa: float) -> _Corners:
    """Return the corners of the Goodman line a/f + m/Su = 1, cut off at a + |m| = Sy."""
    f, ultimate = np.minimum(strength.bending_limit_mpa, yield_mpa), strength.ultimate_strength_mpa
    mean = np.minimum((yield_mpa - f) / np.maximum(1 - f / ultimate, 1e-12), yield_mpa)
    return [*_level_in_compression(f, yield_mpa), (mean, yield_mpa - mean), (yield_mpa, 0.0)]


def _join_strengths(strength: Strength) -> _Corners:
    """Return the corners that join the reversed limit, the repeated limit and Su."""
    ultimate = strength.ultimate_strength_mpa
    f = np.minimum(strength.bending_limit_mpa, ultimate)
    f0 = np.minimum(strength.repeated_bending_limit_mpa, ultimate / 2)
    return [
        *_level_in_compression(f, _get_compressive_strength(strength)),
        (f0, f0),
        (ultimate, 0.0),
    ]


def _scale_points(strength: Strength, points: Points) -> _Corners:
    """Scale the user's points, but not past the highest and lowest stress that they reach."""
    covers_compression = points[0][0] < 0
    highest = max(a + m for m, a in points)
    lowest = (
        min(m - a for m, a in points)
        if covers_compression
        else -_get_compressive_strength(strength)
    )
    corners: _Corners = [
        (m, np.minimum(a * strength.factor, min(highest - m, m - lowest))) for m, a in points
    ]
    return (
        corners
        if covers_compression
        else _level_in_compression(corners[0][1], -lowest) + corners[1:]
    )
