"""From a solver's node numbers to positions in the mesh."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.results import IndexArray

_SPARSEST_TABLE = 8  # a look-up table may have this many entries per node


class Numbering:
    """Looks up node numbers, which may be unsorted and have gaps of any size."""

    def __init__(self, ids: IndexArray) -> None:
        self.ids = ids
        self._table: IndexArray | None = None
        if ids.min() >= 0 and ids.max() <= _SPARSEST_TABLE * len(ids):
            self._table = np.full(ids.max() + 1, -1, dtype=np.int64)
            self._table[ids] = np.arange(len(ids))
        else:
            self._order = np.argsort(ids)
            self._sorted = ids[self._order]

    def positions(self, ids: NDArray[np.integer[Any]]) -> IndexArray:
        """The position of each number, in the same shape; -1 for one that the mesh lacks."""
        if self._table is not None:
            found = self._table.take(ids, mode="clip")
        else:
            found = self._order.take(np.searchsorted(self._sorted, ids), mode="clip")
        found[self.ids[found] != ids] = -1
        return found

    def repeated(self) -> IndexArray:
        """The numbers that more than one node carries."""
        twice: IndexArray = self.ids[self.positions(self.ids) != np.arange(len(self.ids))]
        return twice
