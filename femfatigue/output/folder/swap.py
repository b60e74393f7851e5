"""Swapping a set of files into a folder, such that a kill at any moment can be undone.

Each command writes in a hidden workspace of its own, whose lock shows that it lives. Holding the
folder's lock, it lists its moves in a journal, moves every earlier file out, and then every new
one in. The set's last file leaves first and arrives last, so it is there only with all the others.

On a file system without locks, a workspace names its computer and its process instead.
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
"""The folder of a workspace to write in."""
_EARLIER, _JOURNAL, _ALIVE, _OWNER = "earlier", "moves.json", "alive", "owner.json"
_LOCK, _WORKSPACE = ".femfatigue-lock", ".femfatigue-writing-"


@contextmanager
def workspace(folder: Path) -> Iterator[Path]:
    """A hidden folder in `folder`. It goes at the end, or after a kill with the next command."""
    folder.mkdir(parents=True, exist_ok=True)
    space = folder / f"{_WORKSPACE}{uuid4().hex[:12]}"
    try:
        with ExitStack() as alive:
            with alone_in(folder):
                (space / NEW).mkdir(parents=True)
                if alive.enter_context(locked(space / _ALIVE)) is Lock.UNSUPPORTED:
                    owner = [socket.gethostname(), os.getpid()]
                    (space / _OWNER).write_text(json.dumps(owner), "ascii")
            yield space
    finally:
        if not (space / _JOURNAL).exists():  # or else it still holds earlier files
            shutil.rmtree(space, ignore_errors=True)


@contextmanager
def alone_in(folder: Path) -> Iterator[None]:
    """Keep other commands from swapping in `folder`, having put right what dead ones left."""
    with locked(folder / _LOCK):
        for space in folder.glob(f"{_WORKSPACE}*"):
            if space.is_symlink() or not (space.is_dir() and os.access(space, os.R_OK | os.X_OK)):
                continue
            _settle(space)
            with suppress(OSError):  # It has just ended, or is another user's.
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
    """Put right what a killed command left in `folder`, if that can be written to."""
    with suppress(OSError):
        if (folder / _LOCK).exists() or any(folder.glob(f"{_WORKSPACE}*")):
            with alone_in(folder):
                pass


def flush(space: Path) -> None:
    """Have the new files reach the disk. A network drive may report only now that it is full."""
    for path in (space / NEW).rglob("*"):
        if path.is_dir():
            _flush_folders([path])
        else:
            _flush_file(path)


def swap_in(space: Path, names: Sequence[str], stale: Iterable[str]) -> None:
    """Within `alone_in`, replace these paths and remove the stale ones. An error undoes it."""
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
    """Undo a swap whose last file has not arrived. This too may be killed and repeated."""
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
    """No move is made before the journal is whole."""
    try:
        moves = json.loads(path.read_bytes())
        if all(map(is_inside, moves["going"] + moves["coming"])):
            return moves["going"], moves["coming"]
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        pass
    return [], []


def is_inside(name: str) -> bool:
    """Whether a path read from a file stays within the folder that it is joined to."""
    path = Path(name)
    return bool(path.parts) and not path.anchor and ".." not in path.parts


def _move(names: Sequence[str], source: Path, target: Path) -> None:
    """The moves reach the disk before any later one, so a power cut keeps their order."""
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
