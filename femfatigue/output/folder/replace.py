"""Replace the files of an output folder all together or not at all, and never replace an input."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from femfatigue._core.errors import InputError
from femfatigue.output.folder.inputs import Inputs
from femfatigue.output.folder.swap import NEW, flush, lock_folder, open_workspace, repair, swap_in

Writers: TypeAlias = Mapping[str, Callable[[Path], object]]
"""The function that writes each file, by relative path. A path that ends in / is a folder."""


def resolve_folder(folder: Path) -> Path:
    """Resolve any `..` in a folder's path, because `absent/..` leads nowhere until it is made."""
    return Path(os.path.realpath(folder)) if ".." in folder.parts else folder


def check_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse a folder that cannot take files of these names without overwriting any of `inputs`."""
    folder = resolve_folder(folder)
    repair(folder)
    _check(folder, list(names), Inputs(inputs))


def write_together(
    folder: Path,
    writers: Writers,
    inputs: Iterable[Path] = (),
    stale: Callable[[Path], Iterable[str]] = lambda folder: (),
) -> list[str]:
    """Write a set of files. After any error, the earlier files stay as they were.

    Args:
        folder: The output folder, which is made if need be.
        writers: The function that writes each file, by the file's relative path. The last file is
            only ever present together with all the others.
        inputs: The files that must be neither replaced nor removed.
        stale: Given the folder, names the earlier output that must be removed.

    Returns:
        The stale names that were removed and that no new file replaced.
    """
    folder, names, inputs = resolve_folder(folder), list(writers), list(inputs)
    check_folder(folder, names, inputs)
    with explain_write_errors(folder), open_workspace(folder) as space:
        for name, write in writers.items():
            (space / NEW / name).parent.mkdir(parents=True, exist_ok=True)
            write(space / NEW / name)
            flush(space)  # A large file reaches the disk while another thread makes the next file.
        with lock_folder(folder):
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
            raise InputError(f"{existing} is not a folder. Choose another output folder.")
        if not os.access(existing, os.W_OK | os.X_OK):
            raise InputError(f"{existing} is not writable. Choose another output folder.")
    for name in names:
        target = folder / name
        if target.is_dir() and not name.endswith("/"):
            raise InputError(f"{target} is a folder. Move it, or choose another output folder.")
        if target in inputs:
            raise InputError(
                f"{target} is an input and would be overwritten. Choose another output folder."
            )
