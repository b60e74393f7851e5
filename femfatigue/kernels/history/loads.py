"""Load histories, prepared for the kernels once however many blocks of nodes use them."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from femfatigue._core.arrays import FloatArray

if TYPE_CHECKING:
    from femfatigue.kernels.history.layout import TiledLoads


@dataclass(frozen=True, eq=False)
class Loads:
    """What each channel's stress is multiplied by."""

    factors: FloatArray
    """(channels, steps), all finite."""

    @cached_property
    def tiled(self) -> "TiledLoads":
        from femfatigue.kernels.history.layout import tile_loads

        return tile_loads(np.asarray(self.factors, np.float64))

    @cached_property
    def with_constant(self) -> "Loads":
        """These loads and a last one that is 1 throughout."""
        return Loads(np.vstack([self.factors, np.ones(self.factors.shape[1])]))
