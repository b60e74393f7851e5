"""Find node and material numbers under the array names that solvers and converters use."""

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


def find_node_numbers(point_data: Arrays) -> IndexArray | None:
    """Return the (points,) node numbers among a mesh's point arrays, or None."""
    return find_whole_numbers(point_data, _NODE_NAMES)


def find_material_numbers(cell_data: Arrays) -> IndexArray | None:
    """Return the (cells,) material numbers among the arrays of a cell block, or None."""
    return find_whole_numbers(cell_data, _MATERIAL_NAMES)


def find_whole_numbers(arrays: Arrays, names: tuple[str, ...]) -> IndexArray | None:
    """Find an array of whole numbers by its name.

    Args:
        arrays: The arrays of a file, by name.
        names: The names to try in turn, in lower case and without spaces or punctuation.

    Returns:
        (n,) the first such array that has one whole number per row, or None.
    """
    by_name = {re.sub(r"[\W_]", "", name.lower()): values for name, values in arrays.items()}
    for values in (by_name[name] for name in names if name in by_name):
        if values.size == len(values) and (np.isfinite(values) & (values == values.round())).all():
            return values.astype(np.int64).ravel()
    return None
