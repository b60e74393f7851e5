"""The critical plane by exhaustion, with the tie rule of docs/criteria.md.

All planes are searched down to cells of 0.2 degrees, dropping only cells too low to hold a tied
maximum. Then every pair of steps is tried, and every triple that carries a circle in those cells.
"""

import numpy as np

from tests.reference.circles import circles, matrices, pattern_search, wide_pairs

TIE, FLAT, SMOOTH, FEW_STEPS = 0.999, 0.01, 0.11, 2.5


def _normals(cells):
    """Rows (face, a, b) on three faces of a cube -> unit normals."""
    points = np.column_stack([np.ones(len(cells)), cells[:, 1:]])
    points = np.take_along_axis(points, (np.arange(3) - cells[:, :1].astype(int)) % 3, axis=1)
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def _high_cells(deviators):
    size = 2 / 36
    ticks = np.arange(-1 + size / 2, 1, size)
    cells = np.stack(np.meshgrid(range(3), ticks, ticks), axis=-1).reshape(-1, 3)
    while True:
        radii, steps = circles(deviators, _normals(cells))
        # Within an angle w of a maximum, C_a is at least cos(2w) times as high; w < size/sqrt(2).
        high = radii >= TIE * radii.max() * (1 - 1.5 * size**2)
        if size < np.radians(0.25):
            return _normals(cells[high]), radii[high], np.sort(steps[high], axis=1)
        size /= 2
        quarters = np.array([[0, -1, -1], [0, -1, 1], [0, 1, -1], [0, 1, 1]]) * size / 2
        cells = (cells[high, None] + quarters).reshape(-1, 3)


def _maxima(deviators):
    """Heights, normals and steps of the local maxima of C_a near the top."""
    normals, radii, steps = _high_cells(deviators)
    pairs = np.array(wide_pairs(deviators, TIE * radii.max()), int).reshape(-1, 2)
    values, axes = np.linalg.eigh((deviators[pairs[:, 0]] - deviators[pairs[:, 1]]) / 2)
    found = [
        (height, (axis[:, 2] + sign * axis[:, 0]) / np.sqrt(2), pair)
        for height, axis, pair in zip((values[:, 2] - values[:, 0]) / 2, axes, pairs, strict=True)
        for sign in (1, -1)
    ]
    is_triple = steps[:, 0] >= 0
    normals, radii, steps = normals[is_triple], radii[is_triple], steps[is_triple]
    order = np.argsort(-radii)
    # One triple can have two maxima, so its cells are told apart by their nearest diagonal.
    side = np.abs(normals @ np.array([[1, 1, 1], [1, 1, -1], [1, -1, 1], [-1, 1, 1]]).T).argmax(1)
    for k in order[np.unique(np.column_stack([steps, side])[order], axis=0, return_index=True)[1]]:
        found.append((*pattern_search(deviators[steps[k]], normals[k]), steps[k]))
    heights, normals = np.array([f[0] for f in found]), np.array([f[1] for f in found])
    is_maximum = circles(deviators, normals)[0] <= heights * (1 + 1e-7)
    return [maximum for maximum, keep in zip(found, is_maximum, strict=True) if keep]


def _flat_cone(difference, least):
    """The planes of a flat cone whose C_a is `least` or more."""
    values, axes = np.linalg.eigh(difference / 2)
    if values[1] > 0:
        values, axes = -values[::-1], axes[:, ::-1]
    if values[1] - values[0] > FLAT * (values[2] - values[0]):
        return np.empty((0, 3))
    turn = np.radians(np.arange(0, 360, 0.1))[:, None]
    height = (values[2] - values[0] * np.cos(turn) ** 2 - values[1] * np.sin(turn) ** 2) / 2
    normals = (axes[:, 2] + np.cos(turn) * axes[:, 0] + np.sin(turn) * axes[:, 1]) / np.sqrt(2)
    return normals[height[:, 0] >= least]


def _length(deviators):
    """sqrt(J2) of (..., 3, 3) tensors."""
    traces = np.trace(deviators, axis1=-2, axis2=-1)[..., None, None]
    return np.sqrt(((deviators - np.eye(3) * traces / 3) ** 2).sum(axis=(-2, -1)) / 2)


def _travel(history):
    """For each distinct row, in sorted order, the longer way to the step before or after it."""
    ways = np.pad(_length(np.diff(matrices(history), axis=0)), 1)
    first = np.unique(history, axis=0, return_index=True)[1]
    return np.maximum(ways[:-1], ways[1:])[first]


def critical_plane(history):
    """C_a and N_max of one history, (steps, 6)."""
    distinct = np.unique(history, axis=0)
    order = np.random.default_rng(0).permutation(len(distinct))
    tensors = matrices(distinct[order])
    deviators = tensors - tensors[0]
    deviators -= np.eye(3) * np.trace(deviators, axis1=1, axis2=2)[:, None, None] / 3
    size = np.abs(deviators).max()
    if size <= 1e-12 * np.abs(tensors).max():
        return 0.0, np.linalg.eigvalsh(tensors).max()
    deviators /= size
    maxima = _maxima(deviators)
    best = max(height for height, _, _ in maxima)
    heights, normals = np.array([m[0] for m in maxima]), np.array([m[1] for m in maxima])
    supports = [steps[steps >= 0] for steps in circles(deviators, normals)[1]]
    reach = np.minimum(SMOOTH * best, FEW_STEPS * _travel(history)[order] / size)
    planes, sides = [], set()
    for (height, normal, steps), own in zip(maxima, supports, strict=True):
        degrees = np.degrees(np.arccos(np.minimum(np.abs(normals @ normal), 1)))
        rise = (heights - height) / best
        is_above = (degrees < 5) & (rise > 1e-6) & (rise > (1 - TIE) * degrees / 30)
        is_ripple = any(
            (_length(deviators[own, None] - deviators[supports[k]]).min(axis=1) <= reach[own]).all()
            for k in np.flatnonzero(is_above)
        )
        if height >= TIE * best and not is_ripple:
            planes.append(normal[None])
            sides |= {(i, j) for i in steps for j in steps if i < j}
    if len(history) <= 64:
        sides = wide_pairs(deviators, TIE * best)
    planes += [_flat_cone(deviators[i] - deviators[j], TIE * best) for i, j in sides]
    dyads = (normals[:, :, None] * normals[:, None] for normals in planes if len(normals))
    return best * size, max((d.reshape(-1, 9) @ tensors.reshape(-1, 9).T).max() for d in dyads)
