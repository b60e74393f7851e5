"""Start on the model's file with other threads, while the calling thread imports and prepares."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from femfatigue._core.checksums import hash_ahead, hash_file
from femfatigue.job import Job
from femfatigue_readers.io.files import PACKED_SUFFIXES, unpack_ahead


def is_unpacked_ahead(job: Job, threads: int) -> bool:
    """Tell whether the model's file is compressed, and there is a thread to spare for unpacking."""
    file = _find_file(job, threads)
    return file is not None and file.name.lower().endswith(PACKED_SUFFIXES)


@contextmanager
def read_model_ahead(job: Job, threads: int) -> Iterator[Callable[[Path], str]]:
    """Start to hash and to unpack the model's file. Yield a function like `hash_file`."""
    if (file := _find_file(job, threads)) is None:
        yield hash_file
        return
    unpacking = unpack_ahead(file) if is_unpacked_ahead(job, threads) else nullcontext()
    with unpacking, hash_ahead(file, threads) as hash_input:
        yield hash_input


def _find_file(job: Job, threads: int) -> Path | None:
    """Return the model's file, or None if there is no such file or no thread to spare."""
    file = job.model.file if job.model else None
    if threads == 1 or not isinstance(file, Path) or not os.path.isfile(file):  # noqa: PTH113
        return None
    return file
