"""Read and write the files that hold an unfinished run.

The manifest, `run.json`, holds the run's identity. A record, `PASS-START-STOP.blocks`, holds the
fields of the nodes from START to STOP in one pass: a SHA-256 checksum, then NumPy arrays without
pickle. The checksum also covers the identity and the file's name, so a record that is incomplete,
damaged, renamed or from another run is ignored.
"""

import hashlib
import io
import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femfatigue._core.arrays import Fields
from femfatigue._core.errors import InputError
from femfatigue.assessment.checkpoint.identity import Identity, describe_differences

FOLDER = "kept-blocks"
"""The name of the checkpoint folder, which lies inside the output folder."""
DIFFERENCES_TO_NAME = 10
_MANIFEST = "run.json"
_RECORD = re.compile(r"(\d+)-(\d+)-(\d+)\.blocks")
_CHECKSUM_BYTES = hashlib.sha256().digest_size


@dataclass(frozen=True)
class Record:
    """The fields of the nodes from `start` to `stop` in one pass, each with a row for each node."""

    pass_number: int
    start: int
    stop: int
    fields: Fields


class Records:
    """The records of the run with one identity. Nothing is put on disk before the first `write`."""

    def __init__(self, output: Path, identity: Identity) -> None:
        self._folder = output / FOLDER
        self._identity = identity
        self._digest = _hash_identity(identity)
        self._has_manifest = False

    def check_same_run(self) -> None:
        """Raise an `InputError` if the manifest is that of another run.

        If the manifest is missing or damaged, each record's checksum alone decides whether it
        counts.
        """
        try:
            manifest = json.loads((self._folder / _MANIFEST).read_bytes())
            then = manifest["run"]
            if manifest["sha256"] != _hash_identity(then):
                return
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return
        if found := list(describe_differences(then, self._identity)):
            if len(found) > DIFFERENCES_TO_NAME:
                found[DIFFERENCES_TO_NAME:] = [f"and {len(found) - DIFFERENCES_TO_NAME:,} more"]
            raise InputError(
                f"Cannot resume, because the blocks in {self._folder} are from another run:\n"
                + "".join(f"    {each}\n" for each in found)
                + "Restore what has changed, or delete that folder to start afresh."
            )
        self._has_manifest = True

    def read(self, pass_number: int) -> Iterator[Record]:
        """Yield the undamaged records of one pass, in the order of their starts."""
        for number, start, stop in sorted(_list_spans(self._folder)):
            if number != pass_number:
                continue
            name = _name_record(number, start, stop)
            try:
                data = (self._folder / name).read_bytes()
            except OSError:
                continue
            checksum, arrays = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
            if checksum == self._compute_checksum(name, [arrays]):
                stream = io.BytesIO(arrays)
                names = np.load(stream, allow_pickle=False).tolist()
                fields = {name: np.load(stream, allow_pickle=False) for name in names}
                yield Record(number, start, stop, fields)

    def write(self, record: Record) -> None:
        """Save a record, and the manifest too if this run has not saved one yet."""
        name = _name_record(record.pass_number, record.start, record.stop)
        arrays = (np.array(list(record.fields)), *record.fields.values())
        pieces = [piece for values in arrays for piece in _encode_array(values)]
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            if not self._has_manifest:
                manifest = json.dumps({"sha256": self._digest, "run": self._identity}, indent=2)
                (self._folder / _MANIFEST).write_text(manifest + "\n", encoding="utf-8")
                self._has_manifest = True
            with (self._folder / name).open("wb") as file:
                file.writelines([self._compute_checksum(name, pieces), *pieces])
        except OSError as error:
            raise InputError(
                f"Cannot keep finished blocks in {self._folder}: {error}. Free some space, "
                "then continue with --resume (resume=True in Python)."
            ) from error

    def _compute_checksum(self, name: str, pieces: Iterable[bytes | memoryview]) -> bytes:
        checksum = hashlib.sha256(f"{self._digest} {name} ".encode())
        for piece in pieces:
            checksum.update(piece)
        return checksum.digest()


def _encode_array(values: NDArray[Any]) -> tuple[bytes, memoryview]:
    """Return the header and the data that `numpy.save` would write, without copying the data."""
    values, header = np.ascontiguousarray(values), io.BytesIO()
    np.lib.format.write_array_header_1_0(header, np.lib.format.header_data_from_array_1_0(values))
    return header.getvalue(), values.reshape(-1).view(np.uint8).data


def has_kept_blocks(output: Path) -> bool:
    """Tell whether this output folder holds an unfinished run."""
    return any(_list_spans(output / FOLDER))


def check_start(output: Path | None, resume: bool) -> None:
    """Refuse a run that would lose kept blocks, or that could keep none.

    Args:
        output: The output folder, or None if the run writes no files.
        resume: Whether the user asked to continue an unfinished run.
    """
    if output is None:
        if resume:
            raise InputError(
                "resume=True needs output. Give the output folder of the run to continue."
            )
    elif (output / FOLDER).exists() and not (output / FOLDER).is_dir():
        raise InputError(
            f"{output / FOLDER} is a file, but the run needs that name for a folder. Move the "
            "file, or choose another output folder."
        )
    elif not resume and has_kept_blocks(output):
        raise InputError(
            f"{output / FOLDER} holds the finished blocks of a run that did not end. Continue it "
            "with --resume (resume=True in Python), or delete that folder to start afresh."
        )


def discard(output: Path) -> None:
    """Remove the kept blocks, and their folder unless someone has put other files there."""
    folder = output / FOLDER
    with suppress(OSError):  # The results are written, and a leftover file cannot change them.
        if _is_manifest(folder / _MANIFEST):
            (folder / _MANIFEST).unlink()
        for span in list(_list_spans(folder)):
            (folder / _name_record(*span)).unlink(missing_ok=True)
        folder.rmdir()


def check_inputs_are_spared(output: Path, inputs: Iterable[Path]) -> None:
    """Refuse a run whose manifest, in the folder `output`, would overwrite one of `inputs`."""
    manifest = output.resolve() / FOLDER / _MANIFEST
    if manifest.exists() and any(path.exists() and manifest.samefile(path) for path in inputs):
        raise InputError(
            f"{manifest} is an input and would be overwritten. Choose another output folder."
        )


def _is_manifest(path: Path) -> bool:
    """Tell whether a file is a manifest, even one that a kill or a full disk has cut off."""
    start = b'{"sha256"'
    return path.is_file() and start.startswith(b"".join(path.read_bytes().split())[: len(start)])


def _list_spans(folder: Path) -> Iterator[tuple[int, int, int]]:
    for path in folder.glob("*.blocks"):
        if found := _RECORD.fullmatch(path.name):
            yield int(found[1]), int(found[2]), int(found[3])


def _name_record(pass_number: int, start: int, stop: int) -> str:
    return f"{pass_number}-{start}-{stop}.blocks"


def _hash_identity(identity: object) -> str:
    return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()
