"""Check the arrays that a caller passes in."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def require_real_array(values: ArrayLike, name: str, error: type[ValueError]) -> NDArray[Any]:
    """Turn a caller's values into an array of real numbers.

    Args:
        values: An array, a masked array or nested lists.
        name: The words that start an error message, such as the name of the argument.
        error: The class of error to raise if the values are ragged or are not real numbers.

    Returns:
        The array, with any mask kept. The values are copied only if they are not yet an array.
    """
    try:
        if isinstance(values, list | tuple) and any(map(np.ma.isMaskedArray, values)):
            values = np.ma.stack(values)
        array = np.asanyarray(values)
    except ValueError as cause:
        raise error(f"{name} is not a rectangular array: {cause}") from None
    if array.dtype.kind not in "fiu":
        raise error(f"{name} must hold real numbers, not {array.dtype}.")
    return array
