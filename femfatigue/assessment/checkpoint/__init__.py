"""Keep a long run's finished blocks on disk, so that the run can resume after it is killed."""

from femfatigue.assessment.checkpoint.folder import FOLDER, check_start, discard, has_kept_blocks
from femfatigue.assessment.checkpoint.keeper import checkpointed

__all__ = ["FOLDER", "check_start", "checkpointed", "discard", "has_kept_blocks"]
