"""Node and material numbers, under the array names that solvers and converters use."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.results import IndexArray

_NODE_NAMES = (
    *("nodeid", "nodeids", "nodenumber", "nodenumbers", "nodenum", "ansysnodenum", "nodelabel"),
    *("nodelabels", "originalnodeids", "nid", "pedigreenodeid", "globalnodeid", "globalnodeids"),
)
_MATERIAL_NAMES = ("material", "materialid", "materialids", "ansysmaterialtype")

Arrays = Mapping[str, NDArray[Any]]


def node_numbers(point_data: Arrays) -> IndexArray | None:
    return whole_numbers(point_data, _NODE_NAMES)


def material_numbers(cell_data: Arrays) -> IndexArray | None:
    return whole_numbers(cell_data, _MATERIAL_NAMES)


def whole_numbers(arrays: Arrays, names: tuple[str, ...]) -> IndexArray | None:
    """The first array of whole numbers with one of these names, whatever its case and spacing."""
    by_name = {re.sub(r"[\W_]", "", name.lower()): values for name, values in arrays.items()}
    for values in (by_name[name] for name in names if name in by_name):
        if values.size == len(values) and (np.isfinite(values) & (values == values.round())).all():
            return values.astype(np.int64).ravel()
    return None
