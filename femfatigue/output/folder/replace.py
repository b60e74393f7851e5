"""Replacing the files of an output folder all together or not at all, and never an input."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from femfatigue._core.errors import InputError
from femfatigue.output.folder.inputs import Inputs
from femfatigue.output.folder.swap import NEW, alone_in, flush, repair, swap_in, workspace

Writers: TypeAlias = Mapping[str, Callable[[Path], object]]
"""What writes each file, by its path in the folder. A name that ends in / is a whole folder."""


def real(folder: Path) -> Path:
    """Where `folder` will be once it is made: `absent/..` leads nowhere until then."""
    return Path(os.path.realpath(folder)) if ".." in folder.parts else folder


def check_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse, before any work is spent, a folder that cannot take files of these names."""
    folder = real(folder)
    repair(folder)
    _check(folder, list(names), Inputs(inputs))


def write_together(
    folder: Path,
    writers: Writers,
    inputs: Iterable[Path] = (),
    stale: Callable[[Path], Iterable[str]] = lambda folder: (),
) -> list[str]:
    """Have each writer write the file of its name. The last is there only with all the others.

    `stale(folder)` names earlier output that must go. Returns those of them that no new file
    replaced. None of `inputs` is replaced or removed, and after any error the earlier files stand.
    """
    folder, names, inputs = real(folder), list(writers), list(inputs)
    check_folder(folder, names, inputs)
    with explain_write_errors(folder), workspace(folder) as space:
        for name, write in writers.items():
            (space / NEW / name).parent.mkdir(parents=True, exist_ok=True)
            write(space / NEW / name)
        flush(space)
        with alone_in(folder):
            _check(folder, names, spared := Inputs(inputs))
            removed = [n for n in stale(folder) if n not in writers and folder / n not in spared]
            swap_in(space, names, removed)
    return removed


@contextmanager
def explain_write_errors(folder: Path) -> Iterator[None]:
    """Turn an `OSError` in the block into an `InputError` that names the folder and a remedy."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error}. Free some space, close any program that holds "
            "a file there open, or choose another output folder."
        ) from error


def _check(folder: Path, names: list[str], inputs: Inputs) -> None:
    for parent in dict.fromkeys([folder, *((folder / name).parent for name in names)]):
        existing = next(p for p in (parent, *parent.absolute().parents) if os.path.lexists(p))
        if not existing.is_dir():
            raise InputError(f"{existing} is not a folder; choose another output folder.")
        if not os.access(existing, os.W_OK | os.X_OK):
            raise InputError(f"{existing} is not writable; choose another output folder.")
    for name in names:
        target = folder / name
        if target.is_dir() and not name.endswith("/"):
            raise InputError(f"{target} is a folder; move it or choose another output folder.")
        if target in inputs:
            raise InputError(
                f"{target} is an input and would be overwritten; choose another output folder."
            )
