"""Keep the point arrays other than stress in a scratch file until they are asked for."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.io.files import ByteFile
from femfatigue_readers.results import Case, Field


def store_field(file: ByteFile, name: str, case: Case, values: NDArray[Any]) -> Field:
    """Append (points, width) `values` to `file`, and return the field that reads them back."""
    start = file.size
    file.append(values.tobytes())
    load = partial(_load, file, start, values.nbytes, values.dtype, values.shape)
    return Field(name, case, load)


def _load(
    file: ByteFile, start: int, size: int, dtype: np.dtype[Any], shape: Sequence[int]
) -> NDArray[Any]:
    return np.frombuffer(file.read(start, size), dtype).reshape(shape)
