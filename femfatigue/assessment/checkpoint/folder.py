"""The files that hold an unfinished run.

`run.json` has the run's identity. `PASS-START-STOP.blocks` has the fields of that span in that
pass: a SHA-256, then NumPy arrays without pickle. The checksum also covers the identity and the
file's name, so a record that is torn, damaged, renamed or from another run does not count.
"""

import hashlib
import io
import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from femfatigue._core.arrays import Fields
from femfatigue._core.errors import InputError
from femfatigue.assessment.checkpoint.identity import Identity, differences

FOLDER = "kept-blocks"
"""Inside the output folder."""
DIFFERENCES_TO_NAME = 10
_MANIFEST = "run.json"
_RECORD = re.compile(r"(\d+)-(\d+)-(\d+)\.blocks")
_SEAL_BYTES = hashlib.sha256().digest_size


@dataclass(frozen=True)
class Record:
    """The fields of the blocks from `start` to `stop` along a pass, each with a row per point."""

    pass_number: int
    start: int
    stop: int
    fields: Fields


class Records:
    """The kept blocks of the run with this identity. Nothing is on disk before a `write`."""

    def __init__(self, output: Path, identity: Identity) -> None:
        self._folder = output / FOLDER
        self._identity = identity
        self._digest = _digest_of(identity)
        self._is_named = False

    def check_same_run(self) -> None:
        """Refuse the blocks of another run. Without a sound manifest, the seals alone decide."""
        try:
            manifest = json.loads((self._folder / _MANIFEST).read_bytes())
            then = manifest["run"]
            if manifest["sha256"] != _digest_of(then):
                return
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return
        if found := list(differences(then, self._identity)):
            if len(found) > DIFFERENCES_TO_NAME:
                found[DIFFERENCES_TO_NAME:] = [f"and {len(found) - DIFFERENCES_TO_NAME:,} more"]
            raise InputError(
                f"Cannot resume, because the blocks in {self._folder} are from another run:\n"
                + "".join(f"    {each}\n" for each in found)
                + "Restore what has changed, or delete that folder to start afresh."
            )
        self._is_named = True

    def read(self, pass_number: int) -> Iterator[Record]:
        """The sound records of one pass, by their start."""
        for number, start, stop in sorted(_spans(self._folder)):
            if number != pass_number:
                continue
            name = _name(number, start, stop)
            try:
                data = (self._folder / name).read_bytes()
            except OSError:
                continue
            if data[:_SEAL_BYTES] == self._seal(name, arrays := data[_SEAL_BYTES:]):
                stream = io.BytesIO(arrays)
                names = np.load(stream, allow_pickle=False).tolist()
                fields = {name: np.load(stream, allow_pickle=False) for name in names}
                yield Record(number, start, stop, fields)

    def write(self, record: Record) -> None:
        stream = io.BytesIO()
        for values in (np.array(list(record.fields)), *record.fields.values()):
            np.save(stream, values, allow_pickle=False)
        name, arrays = _name(record.pass_number, record.start, record.stop), stream.getvalue()
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            if not self._is_named:
                manifest = json.dumps({"sha256": self._digest, "run": self._identity}, indent=2)
                (self._folder / _MANIFEST).write_text(manifest + "\n", encoding="utf-8")
                self._is_named = True
            (self._folder / name).write_bytes(self._seal(name, arrays) + arrays)
        except OSError as error:
            raise InputError(
                f"Cannot keep finished blocks in {self._folder}: {error}. Free some space, "
                "then continue with --resume (resume=True in Python)."
            ) from error

    def _seal(self, name: str, arrays: bytes) -> bytes:
        seal = hashlib.sha256(f"{self._digest} {name} ".encode())
        seal.update(arrays)
        return seal.digest()


def has_kept_blocks(output: Path) -> bool:
    """Whether this output folder holds an unfinished run."""
    return any(_spans(output / FOLDER))


def check_start(output: Path | None, resume: bool) -> None:
    """Refuse a run that would lose kept blocks, or could keep none."""
    if output is None:
        if resume:
            raise InputError("resume=True needs output, the folder of the run to continue.")
    elif (output / FOLDER).exists() and not (output / FOLDER).is_dir():
        raise InputError(f"{output / FOLDER} is a file; move it or choose another output folder.")
    elif not resume and has_kept_blocks(output):
        raise InputError(
            f"{output / FOLDER} holds the finished blocks of a run that did not end. Continue it "
            "with --resume (resume=True in Python), or delete that folder to start afresh."
        )


def discard(output: Path) -> None:
    """Remove the kept blocks, and their folder unless someone has put other files there."""
    folder = output / FOLDER
    with suppress(OSError):  # The results are written, and what is left cannot falsify any.
        if _is_manifest(folder / _MANIFEST):
            (folder / _MANIFEST).unlink()
        for span in list(_spans(folder)):
            (folder / _name(*span)).unlink(missing_ok=True)
        folder.rmdir()


def check_spared(output: Path, inputs: Iterable[Path]) -> None:
    """Refuse a run whose kept blocks would take the place of one of its inputs."""
    manifest = output.resolve() / FOLDER / _MANIFEST
    if manifest.exists() and any(path.exists() and manifest.samefile(path) for path in inputs):
        raise InputError(
            f"{manifest} is an input and would be overwritten; choose another output folder."
        )


def _is_manifest(path: Path) -> bool:
    """Also one that a kill or a full disk has cut off."""
    start = b'{"sha256"'
    return path.is_file() and start.startswith(b"".join(path.read_bytes().split())[: len(start)])


def _spans(folder: Path) -> Iterator[tuple[int, int, int]]:
    for path in folder.glob("*.blocks"):
        if found := _RECORD.fullmatch(path.name):
            yield int(found[1]), int(found[2]), int(found[3])


def _name(pass_number: int, start: int, stop: int) -> str:
    return f"{pass_number}-{start}-{stop}.blocks"


def _digest_of(identity: object) -> str:
    return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()
