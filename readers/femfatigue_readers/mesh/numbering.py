"""Translate a solver's node numbers to the indices of the mesh's points."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.results import IndexArray

_MAX_ENTRIES_PER_NODE = 8  # With sparser numbers, a binary search replaces the look-up table.


class Numbering:
    """Looks up node numbers among (points,) `ids`, which may be unsorted and have gaps."""

    def __init__(self, ids: IndexArray) -> None:
        self.ids = ids
        self._table: IndexArray | None = None
        if ids.min() >= 0 and ids.max() <= _MAX_ENTRIES_PER_NODE * len(ids):
            self._table = np.full(ids.max() + 1, -1, dtype=np.int64)
            self._table[ids] = np.arange(len(ids))
        else:
            self._order = np.argsort(ids)
            self._sorted = ids[self._order]

    def positions(self, ids: NDArray[np.integer[Any]]) -> IndexArray:
        """Return the point index of each number in `ids`, or -1 if the mesh lacks the number."""
        if self._table is not None:
            found = self._table.take(ids, mode="clip")
        else:
            found = self._order.take(np.searchsorted(self._sorted, ids), mode="clip")
        found[self.ids[found] != ids] = -1
        return found

    def repeated(self) -> IndexArray:
        """Return the numbers that more than one node carries."""
        twice: IndexArray = self.ids[self.positions(self.ids) != np.arange(len(self.ids))]
        return twice
