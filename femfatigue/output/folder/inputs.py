"""Telling the files that a command must spare, under whatever name or link."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from pydantic import BaseModel

from femfatigue.job import Job


class Inputs:
    """`path in inputs` is true of these files, of links to them, and of a folder with one in it."""

    def __init__(self, files: Iterable[Path]) -> None:
        self._identities = set(map(_identity, files)) - {None}

    def __contains__(self, path: Path) -> bool:
        inside = path.rglob("*") if path.is_dir() else ()
        return not self._identities.isdisjoint(map(_identity, (path, *inside)))


def named_files(job_file: Path, job: Job) -> list[Path]:
    """The job file and each file that it names, whether or not the command reads it."""
    return [job_file, *_paths_in(job)]


def _paths_in(value: object) -> Iterator[Path]:
    if isinstance(value, BaseModel):
        value = dict(value)
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict | list | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _paths_in(each)


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino
