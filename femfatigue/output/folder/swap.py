"""Swap a set of files into a folder, so that a kill at any moment can be undone.

Each command writes its files in a hidden workspace, and holds a lock there to show that it is still
running. The command then takes the folder's lock, lists its moves in a journal, moves every earlier
file out, and moves every new file in. The set's last file leaves first and arrives last, so that
file is only ever present together with all the others.

On a file system without locks, a workspace records its computer and its process instead.
"""

import errno
import json
import os
import shutil
import socket
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from femfatigue.output.folder.lock import Lock, locked

NEW = "new"
"""The subfolder of a workspace in which the new files are written."""
_EARLIER, _JOURNAL, _ALIVE, _OWNER = "earlier", "moves.json", "alive", "owner.json"
_LOCK, _WORKSPACE = ".femfatigue-lock", ".femfatigue-writing-"


@contextmanager
def open_workspace(folder: Path) -> Iterator[Path]:
    """Make a hidden folder in `folder` for the block. After a kill, the next command removes it."""
    folder.mkdir(parents=True, exist_ok=True)
    space = folder / f"{_WORKSPACE}{uuid4().hex[:12]}"
    try:
        with ExitStack() as alive:
            with lock_folder(folder):
                (space / NEW).mkdir(parents=True)
                if alive.enter_context(locked(space / _ALIVE)) is Lock.UNSUPPORTED:
                    owner = [socket.gethostname(), os.getpid()]
                    (space / _OWNER).write_text(json.dumps(owner), "ascii")
            yield space
    finally:
        if not (space / _JOURNAL).exists():  # With a journal, earlier files are still inside.
            shutil.rmtree(space, ignore_errors=True)


@contextmanager
def lock_folder(folder: Path) -> Iterator[None]:
    """Lock `folder` against swaps by other commands, and repair what killed commands left there."""
    with locked(folder / _LOCK):
        for space in folder.glob(f"{_WORKSPACE}*"):
            if space.is_symlink() or not (space.is_dir() and os.access(space, os.R_OK | os.X_OK)):
                continue
            _settle(space)
            with suppress(OSError):  # The command has just ended, or is another user's.
                if _is_abandoned(space):
                    shutil.rmtree(space)
        yield


def _is_abandoned(space: Path) -> bool:
    """Tell whether the command that made the workspace is known to have ended."""
    with locked(space / _ALIVE, wait=False) as outcome:
        if outcome is Lock.BUSY:
            return False
    try:
        computer, process = json.loads((space / _OWNER).read_bytes())
        if computer == socket.gethostname() and sys.platform != "win32":
            os.kill(process, 0)  # Signal 0 only asks whether the process exists.
    except (FileNotFoundError, ProcessLookupError, ValueError, TypeError):
        return True
    return False


def repair(folder: Path) -> None:
    """Undo what a killed command left half done in `folder`, if the folder is writable."""
    with suppress(OSError):
        if (folder / _LOCK).exists() or any(folder.glob(f"{_WORKSPACE}*")):
            with lock_folder(folder):
                pass


def flush(space: Path) -> None:
    """Force a workspace's new files to the disk. A network drive may only now report being full."""
    for path in (space / NEW).rglob("*"):
        if path.is_dir():
            _flush_folders([path])
        else:
            _flush_file(path)


def swap_in(space: Path, names: Sequence[str], stale: Iterable[str]) -> None:
    """Move a workspace's files into its folder, which the caller has locked. An error undoes it.

    Args:
        space: The workspace.
        names: The relative paths of the new files, in the order in which they must arrive.
        stale: The relative paths of earlier files to remove.
    """
    folder = space.parent
    for name in names:
        (space / NEW / name).stat()  # A missing file would pass for one that has been moved.
    going = [n for n in dict.fromkeys([*reversed(names), *stale]) if os.path.lexists(folder / n)]
    if len(names) == 1 and going in ([], [*names]) and not (folder / names[0]).is_dir():
        _move(names, space / NEW, folder)  # in one step, so that the name is never absent
        return
    try:
        (space / _JOURNAL).write_text(json.dumps({"going": going, "coming": [*names]}), "ascii")
        _flush_file(space / _JOURNAL)
        _flush_folders([space / NEW, space, folder])
        for group in (going[:1], going[1:]):
            _move(group, folder, space / _EARLIER)
        for part in (names[:-1], names[-1:]):
            _move(part, space / NEW, folder)
    finally:
        _settle(space)


def _settle(space: Path) -> None:
    """Undo a swap whose last file has not arrived. The undoing is safe to kill and repeat."""
    folder = space.parent
    going, coming = _read_journal(space / _JOURNAL)
    if coming and os.path.lexists(space / NEW / coming[-1]):
        arrived = [name for name in coming if not os.path.lexists(space / NEW / name)]
        _move([name for name in arrived if os.path.lexists(folder / name)], folder, space / NEW)
        left = [name for name in going if os.path.lexists(space / _EARLIER / name)]
        for group in (left[1:], left[:1]):
            _move(group, space / _EARLIER, folder)
    for emptied in {Path(name).parent for name in (*going, *coming)} - {Path()}:
        with suppress(OSError):
            (folder / emptied).rmdir()
    if (space / _JOURNAL).exists():
        (space / _JOURNAL).unlink()
        _flush_folders([space])


def _read_journal(path: Path) -> tuple[list[str], list[str]]:
    """Return the paths going and coming. A partial journal means that nothing was moved yet."""
    try:
        moves = json.loads(path.read_bytes())
        if all(map(is_inside, moves["going"] + moves["coming"])):
            return moves["going"], moves["coming"]
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        pass
    return [], []


def is_inside(name: str) -> bool:
    """Tell whether a path read from a file stays within the folder that it is joined to."""
    path = Path(name)
    return bool(path.parts) and not path.anchor and ".." not in path.parts


def _move(names: Sequence[str], source: Path, target: Path) -> None:
    """Move files and flush the moves to the disk, so that a power cut keeps the order of moves."""
    for name in names:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).replace(target / name)
    _flush_folders({(side / name).parent for side in (source, target) for name in names})


def _flush_file(path: Path) -> None:
    with path.open("r+b") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.EOPNOTSUPP):
                raise


def _flush_folders(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):  # Windows and some network drives have no such call.
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
