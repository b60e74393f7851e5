"""Lock a file between threads and processes. The system releases the lock if its holder dies."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import Enum, auto
from pathlib import Path

_POLL_S = 0.02


class Lock(Enum):
    """The outcome of an attempt to take a lock."""

    HELD = auto()
    BUSY = auto()
    """Another thread or process holds the lock."""
    UNSUPPORTED = auto()
    """The file system has no locks, so nothing shows whether the file is in use."""


@contextmanager
def locked(path: Path, wait: bool = True) -> Iterator[Lock]:
    """Lock the file `path`, which exists only while it is locked.

    Args:
        path: The lock file.
        wait: Whether to wait for a busy lock. No caller waits on a file system without locks.

    Yields:
        The outcome, which is `Lock.BUSY` only if `wait` is false.
    """
    while (taken := _take(path)) is None:
        if not wait:
            yield Lock.BUSY
            return
        time.sleep(_POLL_S)  # A blocking call would time out on Windows.
    descriptor, outcome = taken
    try:
        yield outcome
    finally:
        if sys.platform == "win32":
            os.close(descriptor)  # The removal then fails if the next holder has it open.
        with suppress(OSError):
            path.unlink()
        if sys.platform != "win32":
            os.close(descriptor)


def _take(path: Path) -> tuple[int, Lock] | None:
    """Return the open lock file and the outcome, or None if the lock is busy."""
    descriptor, is_taken = _open(path), False
    try:
        outcome = _try_lock(descriptor)
        # The last holder may have removed the file since it was opened.
        with suppress(FileNotFoundError):
            is_taken = outcome is Lock.UNSUPPORTED or (
                outcome is Lock.HELD and os.path.samestat(os.fstat(descriptor), path.stat())
            )
    finally:
        if not is_taken:
            os.close(descriptor)
    return (descriptor, outcome) if is_taken else None


def _open(path: Path, retries: int = 10) -> int:
    try:
        return os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except PermissionError:
        with suppress(OSError):
            return os.open(path, os.O_RDONLY)  # The file belongs to another user.
        if not retries:
            raise
    time.sleep(_POLL_S)  # Windows denies access to a file while it is being removed.
    return _open(path, retries - 1)


def _try_lock(descriptor: int) -> Lock:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return Lock.BUSY
    except OSError:  # File systems differ in the error number: ENOSYS, ENOLCK, EINVAL and more.
        return Lock.UNSUPPORTED
    return Lock.HELD
