"""Arrays that a caller passes in."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def real_array(values: ArrayLike, name: str, error: type[ValueError]) -> NDArray[Any]:
    """A view where possible, with any mask kept. Raises `error`, which starts with `name`."""
    try:
        if isinstance(values, list | tuple) and any(map(np.ma.isMaskedArray, values)):
            values = np.ma.stack(values)
        array = np.asanyarray(values)
    except ValueError as cause:
        raise error(f"{name} is not a rectangular array: {cause}") from None
    if array.dtype.kind not in "fiu":
        raise error(f"{name} must hold real numbers, not {array.dtype}.")
    return array
