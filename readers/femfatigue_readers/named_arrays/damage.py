"""Report a broken file with one message, whichever error a library raises."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from femfatigue_readers.errors import ReadError


def make_damage_error(path: Path, problem: str) -> ReadError:
    """Make the error for a file that is cut off or damaged. `problem` says what was found."""
    return ReadError(
        f"{path}: the file is cut off or damaged ({problem}). "
        "Check that the solver finished and that the copy is complete."
    )


@contextmanager
def report_damage(path: Path) -> Iterator[None]:
    """Turn the exceptions of parsers and of malformed arrays into a `ReadError`."""
    try:
        yield
    except (ReadError, PermissionError, MemoryError):
        raise
    except UnicodeEncodeError as error:
        raise ReadError(
            f"{path}: the name cannot be written in this system's encoding, {error.encoding}. "
            "Set PYTHONUTF8=1, or rename the file and its folders."
        ) from error
    except Exception as error:  # HDF5, netCDF, XML and VTK share no narrower base class
        raise make_damage_error(path, f"{type(error).__name__}: {error}") from error
