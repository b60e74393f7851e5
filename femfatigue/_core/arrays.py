"""Names for the array types that the package uses, and the conversion of a float32 for printing."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.floating[Any]]
IntArray: TypeAlias = NDArray[np.integer[Any]]
BoolArray: TypeAlias = NDArray[np.bool_]
Fields: TypeAlias = dict[str, NDArray[Any]]
"""Per-node results by their name in the VTU; the first axis of each is the node."""
Values: TypeAlias = float | FloatArray
"""A number, or one for each node."""


def shorten_float(value: np.floating[Any]) -> float:
    """Return the shortest decimal that gives this float32 back: 1.3 rather than 1.2999999523."""
    return float(str(value))


def join_ranges(starts: IntArray, counts: IntArray) -> IntArray:
    """Join the ranges of `counts` whole numbers that begin at `starts`."""
    return np.asarray(
        np.arange(counts.sum()) + np.repeat(starts - counts.cumsum() + counts, counts)
    )
