"""Expand paths that start in the user's home folder."""

import os
from pathlib import Path


def expand_home(path: str | os.PathLike[str]) -> Path:
    """Return the path with a leading `~/` replaced by the user's home folder.

    A name that only starts with a tilde, such as `~loads.csv`, stays as it is.
    """
    path = Path(path)
    if path.parts[:1] != ("~",):
        return path
    return Path(os.path.expanduser("~"), *path.parts[1:])  # noqa: PTH111 (never raises)
