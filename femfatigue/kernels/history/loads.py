"""Hold load histories, so that they are prepared once for any number of blocks of nodes."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue.kernels.history.load_outline import LoadOutline, build_load_outline

if TYPE_CHECKING:
    from femfatigue.kernels.history.layout import TiledLoads

_ROUGH_CORNERS, _CLOSE_CORNERS = 80, 180


@dataclass(frozen=True, eq=False)
class Loads:
    """The factors that multiply each channel's unit stress over one cycle."""

    factors: FloatArray
    """(channels, steps) the factors, which must all be finite."""

    @cached_property
    def tiled(self) -> "TiledLoads":
        """The loads in the layout that the kernels read."""
        from femfatigue.kernels.history.layout import tile_loads

        return tile_loads(np.asarray(self.factors, np.float64))

    @cached_property
    def rough_outline(self) -> LoadOutline:
        """An outline that is cheap enough for every node at every speed of a sweep."""
        return build_load_outline(self.factors, _ROUGH_CORNERS)

    @cached_property
    def close_outline(self) -> LoadOutline:
        """An outline that adds about 2 % to the bounds of an engine's cycle."""
        return build_load_outline(self.factors, _CLOSE_CORNERS)

    @cached_property
    def with_constant(self) -> "Loads":
        """The same loads with one more channel, whose factor is 1 at every step."""
        return Loads(np.vstack([self.factors, np.ones(self.factors.shape[1])]))
