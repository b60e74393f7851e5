"""The `[life]` table."""

from typing import Literal

from femfatigue._core.spec import JobTable
from femfatigue.material.sn import Miner


class Life(JobTable):
    """How damage is worked out. The S-N curve is the material's."""

    method: Literal["normal_stress", "signed_von_mises"] = "normal_stress"
    """The signal that is counted; the normal stress is that on the worst plane."""
    miner: Miner = "elementary"
    mean_stress: Literal["none", "goodman", "haigh"] = "none"
