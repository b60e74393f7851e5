"""Place the camera and the hot spots' labels, for the report's map and for `femfatigue view`."""

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue.output.text.verdict import format_factor

WITH_FACTOR = 5
"""This many of the worst hot spots show their factor in the label. The others show their rank."""


def choose_camera_axes(extent: FloatArray) -> FloatArray:
    """Aim the camera square on at a flat model, and otherwise with the model's length across.

    Args:
        extent: (3,) the model's size along x, y and z.

    Returns:
        (3, 3) unit vectors in rows: to the right, up, and towards the eye.
    """
    across, up, depth = np.eye(3)[np.argsort(-extent, kind="stable")]
    if is_flat(extent):
        across, up = np.eye(3)[depth == 0]
        return np.array([across, up, np.cross(across, up)])
    eye = 0.4 * across + 0.35 * up + np.cross(across, up)
    right = np.cross(up, eye)
    axes = np.array([right, np.cross(eye, right), eye])
    return np.asarray(axes / np.linalg.norm(axes, axis=1, keepdims=True))


def aim_camera(eye: FloatArray, across: FloatArray) -> FloatArray:
    """Return the axes of a camera in the unit direction `eye`, with `across` running to the right.

    The (3, 3) result is as for `choose_camera_axes`.
    """
    if abs(eye @ across) > 0.99:
        across = np.eye(3)[np.abs(eye).argmin()]
    up = np.cross(eye, across)
    up /= np.linalg.norm(up)
    return np.array([np.cross(up, eye), up, eye])


def is_flat(extent: FloatArray) -> bool:
    """Tell whether a model of this (3,) size lies in a plane of the coordinate axes."""
    return bool(extent.min() <= 1e-6 * extent.max())


def format_hotspot_label(rank: int, factor: float, inside: bool) -> str:
    """Return a hot spot's label. `inside` says that the node lies below the surface."""
    shown = format_factor(factor)
    return f"#{rank}" + (f": {shown}" if rank <= WITH_FACTOR else "") + (" inside" * inside)


def place_labels(spots_px: FloatArray, labels: list[str], font_px: float) -> FloatArray:
    """Find the nearest place for each hot spot's label where it covers no other label or spot.

    Args:
        spots_px: (spots, 2) positions on the screen in pixels, with y upward.
        labels: The text of each label.
        font_px: The height of the font in pixels.

    Returns:
        (spots, 2) offsets in pixels, from each spot to the centre of its label.
    """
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


def place_labels_in_rows(
    spots_px: FloatArray, rows: tuple[float, float], span: tuple[float, float], pitch: float
) -> FloatArray:
    """Give each spot a label's position in one of two rows, so that no two leaders cross.

    Labels move or swap places for as long as that shortens the leaders. Two leaders that cross
    would be shorter if swapped. SciPy's exact assignment would take longer to import than the
    pictures take to draw.

    Args:
        spots_px: (spots, 2) positions on the screen in pixels.
        rows: The y of the two rows.
        span: The x of a row's first and last label.
        pitch: The distance between labels, which shrinks only if the rows cannot hold them all.

    Returns:
        (spots, 2) the centre of each label.
    """
    count = max(int((span[1] - span[0]) / pitch) + 1, (len(spots_px) + 1) // 2)
    slots = np.array([(x, y) for y in rows for x in np.linspace(*span, count)])
    lengths = np.linalg.norm(spots_px[:, None] - slots, axis=2)
    # The first places of this order are the spots' slots, and the others are free.
    spots, order = len(spots_px), np.arange(len(slots))
    lengths = np.vstack([lengths, np.zeros((len(slots) - spots, len(slots)))])
    while spots:
        own = lengths[np.arange(len(slots)), order]
        gains = own[:spots, None] + own - lengths[:spots, order] - lengths[:, order[:spots]].T
        one, other = np.unravel_index(gains.argmax(), gains.shape)
        if not gains[one, other] > 1e-6:
            break
        order[[one, other]] = order[[other, one]]
    return np.asarray(slots[order[:spots]])
