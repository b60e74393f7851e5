"""Work on stress tensors in NumPy, outside the kernels.

A stress has six components, in the order xx, yy, zz, xy, yz, xz. Results have the stress's unit.
"""

import numpy as np

from femfatigue._core.arrays import FloatArray

NORM_WEIGHTS = np.array([1.0, 1, 1, 2, 2, 2])
"""How often each of the six components stands in the 3 × 3 tensor.

The double contraction of two stresses is `(a * b) @ NORM_WEIGHTS`, and the Frobenius norm of a
stress is the root of its contraction with itself.
"""


def expand_to_matrices(stress: FloatArray) -> FloatArray:
    """Expand (..., 6) stresses to symmetric (..., 3, 3) matrices."""
    return stress[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]


def compute_deviators(stress: FloatArray) -> FloatArray:
    """Return the deviators of (..., 6) stresses as (..., 5) vectors, whose length is sqrt(J2)."""
    xx, yy, zz, xy, yz, xz = np.moveaxis(stress, -1, 0)
    return np.stack([(2 * xx - yy - zz) / np.sqrt(12), (yy - zz) / 2, xy, xz, yz], axis=-1)


def von_mises(stress: FloatArray) -> FloatArray:
    """Return the von Mises stress, (...,), of (..., 6) stresses."""
    differences = stress[..., :3] - stress[..., [1, 2, 0]]
    squared = (differences**2).sum(axis=-1) / 2 + 3 * (stress[..., 3:] ** 2).sum(axis=-1)
    return np.asarray(np.sqrt(squared))
