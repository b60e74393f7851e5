"""Start to unpack a compressed model before the rest of the program has been imported.

Importing takes as long as unpacking a small model. So the model's name is taken straight from the
job's text, before the job is validated. If that name is wrong, nobody takes the unpacked copy.
"""

import tomllib
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path

from femfatigue._core.paths import join_to_job_folder
from femfatigue_readers.io.files import PACKED_SUFFIXES, unpack_ahead

_LONGEST_JOB_BYTES = 100_000


def unpack_model_early(job: Path, threads: int) -> AbstractContextManager[None]:
    """Unpack the model of this job file on a second thread. Faults are left for the run to find."""
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        # A pipe can be read only once, and is no file.
        if threads > 1 and job.is_file() and job.stat().st_size <= _LONGEST_JOB_BYTES:
            name = tomllib.loads(job.read_text("utf-8-sig"))["model"]["file"]
            model = join_to_job_folder(job.absolute().parent, Path(name))
            if model.name.lower().endswith(PACKED_SUFFIXES) and model.is_file():
                return unpack_ahead(model)
    return nullcontext()
