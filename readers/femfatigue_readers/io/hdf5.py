"""Open HDF5 files, also on a file system that has no locks, such as some Lustre and NFS mounts."""

import errno
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from femfatigue_readers.errors import ReadError

if TYPE_CHECKING:
    import h5py

_LOCKING_VARIABLE = "HDF5_USE_FILE_LOCKING"
_HELD_BY_ANOTHER = (errno.EAGAIN, errno.EACCES, 0, None)
"""The error numbers of a lock that another program holds. Windows gives no number."""


def open_hdf5(path: Path, mode: Literal["r", "x"] = "r", **options: Any) -> "h5py.File":
    """Open an HDF5 file with a lock, or without one where the file system has no locks.

    Args:
        path: The file.
        mode: "r" reads the file, and "x" creates a file that does not exist yet.
        options: Further arguments of `h5py.File`.

    Returns:
        The open file, which the caller closes.

    Raises:
        ReadError: Another program is writing the file, or the environment demands a lock that
            the file system cannot give.
    """
    import h5py

    try:
        return h5py.File(path, mode, **options)
    except OSError as error:
        if _is_lock_failure(error):
            if error.errno in _HELD_BY_ANOTHER:
                raise ReadError(
                    f"{path}: the file is locked, because another program has it open for "
                    "writing. Wait for that program, or close it. If no program is writing, set "
                    f"the environment variable {_LOCKING_VARIABLE}=FALSE."
                ) from error
            # VTK has its own copy of HDF5, and only this variable switches off that copy's locks.
            os.environ.setdefault(_LOCKING_VARIABLE, "FALSE")
        elif "file locking flag values don't match" not in str(error):
            raise  # HDF5 gives that text if this process already has the file open with no lock.
    try:
        # The failed attempt to create the file has left it behind, empty.
        return h5py.File(path, "w" if mode == "x" else mode, locking=False, **options)
    except OSError as error:
        if not _is_lock_failure(error):
            raise
        raise ReadError(
            f"{path}: the file cannot be locked, because its file system has no locks. Set the "
            f"environment variable {_LOCKING_VARIABLE}=FALSE, or use a local disk."
        ) from error


def _is_lock_failure(error: OSError) -> bool:
    return isinstance(error, BlockingIOError) or "unable to lock" in str(error).lower()
