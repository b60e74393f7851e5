"""Stress tensors in NumPy, outside the kernels. Six components are xx yy zz xy yz xz."""

import numpy as np

from femfatigue._core.arrays import FloatArray


def tensors(stress: FloatArray) -> FloatArray:
    """(..., 3, 3) from (..., 6)."""
    return stress[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]


def deviators(stress: FloatArray) -> FloatArray:
    """(..., 5) vectors whose length is the root of J2."""
    xx, yy, zz, xy, yz, xz = np.moveaxis(stress, -1, 0)
    return np.stack([(2 * xx - yy - zz) / np.sqrt(12), (yy - zz) / 2, xy, xz, yz], axis=-1)


def von_mises(stress: FloatArray) -> FloatArray:
    """(...,) from (..., 6)."""
    differences = stress[..., :3] - stress[..., [1, 2, 0]]
    squared = (differences**2).sum(axis=-1) / 2 + 3 * (stress[..., 3:] ** 2).sum(axis=-1)
    return np.asarray(np.sqrt(squared))
