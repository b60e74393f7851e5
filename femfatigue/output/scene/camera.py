"""Where the camera and the hot spots' labels go, in the report's map and in `view`."""

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue.output.text.verdict import format_factor

WITH_FACTOR = 5
"""So many of the worst hot spots have their factor in the label; the others only their rank."""


def camera_axes(extent: FloatArray) -> FloatArray:
    """Rows right, up and towards the eye: square on a flat model, else its length across."""
    across, up, depth = np.eye(3)[np.argsort(-extent, kind="stable")]
    if is_flat(extent):
        across, up = np.eye(3)[depth == 0]
        return np.array([across, up, np.cross(across, up)])
    eye = 0.4 * across + 0.35 * up + np.cross(across, up)
    right = np.cross(up, eye)
    axes = np.array([right, np.cross(eye, right), eye])
    return np.asarray(axes / np.linalg.norm(axes, axis=1, keepdims=True))


def is_flat(extent: FloatArray) -> bool:
    return bool(extent.min() <= 1e-6 * extent.max())


def spot_label(rank: int, factor: float, inside: bool) -> str:
    """The factor is rounded down, so that 1.499 does not read as a required 1.5."""
    shown = format_factor(factor)
    return f"#{rank}" + (f": {shown}" if rank <= WITH_FACTOR else "") + (" inside" * inside)


def label_offsets(spots_px: FloatArray, labels: list[str], font_px: float) -> FloatArray:
    """From each spot (n, 2; y up) to the nearest place where its label covers no label or spot."""
    angles = np.radians([60, 120, -60, -120, 90, -90, 30, 150, -30, -150, 0, 180])
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    places = np.concatenate([radius * font_px * ring for radius in range(3, 24, 2)])
    centres, halves = list(spots_px), [np.full(2, font_px / 2)] * len(spots_px)
    for spot, label in zip(spots_px, labels, strict=True):
        half = font_px * np.array([0.32 * len(label) + 0.6, 1.0])
        apart = np.abs((spot + places)[:, None] - centres) >= half + np.array(halves)
        centres.append(spot + places[apart.any(axis=2).all(axis=1).argmax()])
        halves.append(half)
    return np.reshape(centres[len(spots_px) :], (-1, 2)) - spots_px
