"""Interrupt a run part of the way through, so that a checkpoint is left."""

import numpy as np
import pytest

import femfatigue
from femfatigue._core import blocks
from femfatigue.assessment.checkpoint import keeper


def stop(job, out, after=3, threads=1, saving_until=np.inf, **keys):
    """Ctrl-C after so many blocks of 16 nodes."""
    seen = []

    def progress(done, total):
        seen.extend([done] if done else [])
        if len(seen) >= saving_until:
            patch.setattr(keeper, "SAVE_EVERY_S", np.inf)
        if len(seen) == after:
            raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(keeper, "SAVE_EVERY_S", 0)
        patch.setattr(blocks, "LARGEST_BLOCK", 16)
        femfatigue.run(job, out, threads, progress, report=False, **keys)
