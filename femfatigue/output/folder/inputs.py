"""Recognise the input files that a command must not overwrite, under any name or link."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from pydantic import BaseModel

from femfatigue.job import Job


class Inputs:
    """A set of files. `path in inputs` also holds for a link to one, or a folder that holds one."""

    def __init__(self, files: Iterable[Path]) -> None:
        self._identities = set(map(_identify_file, files)) - {None}

    def __contains__(self, path: Path) -> bool:
        inside = path.rglob("*") if path.is_dir() else ()
        return not self._identities.isdisjoint(map(_identify_file, (path, *inside)))


def list_named_files(job_file: Path, job: Job) -> list[Path]:
    """Return the job file and each file that it names, whether or not the command reads it."""
    return [job_file, *_find_paths(job)]


def _find_paths(value: object) -> Iterator[Path]:
    if isinstance(value, BaseModel):
        value = dict(value)
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict | list | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _find_paths(each)


def _identify_file(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino
