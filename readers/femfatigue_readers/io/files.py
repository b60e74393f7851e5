"""Read byte ranges of a file from many threads, without mapping the file into memory."""

import errno
import gzip
import io
import lzma
import os
import shutil
import tempfile
import threading
import weakref
import zlib
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import IO

from femfatigue_readers.errors import ReadError
from femfatigue_readers.io.limits import FREE_BYTES, GZIP_RATIO, RATIO, check_unpacked

PACKED_SUFFIXES = (".frd.xz", ".frd.gz")
"""The ends of the names of the files that are opened with `open_unpacked`."""
CHUNK_BYTES = 1 << 22
_SCRATCH_IN_MEMORY = 1 << 28
_XZ_READ_BYTES = 1 << 21
_GZIP_MAGIC, _XZ_MAGIC = b"\x1f\x8b", b"\xfd7zXZ\x00"
_unpacking: ContextVar[dict[Path, "Future[ByteFile]"]] = ContextVar("unpacking")


class ByteFile:
    """An open binary stream that threads may share.

    Args:
        path: The user's file, which messages name.
        stream: The file itself, or a temporary file with data from it. `close` closes the stream.
        watch: Whether to raise a `ReadError` if the file changes while it is open.
    """

    def __init__(self, path: Path, stream: IO[bytes], *, watch: bool = False) -> None:
        self.path = path
        self.size = stream.seek(0, os.SEEK_END)
        self._stream = stream
        self._lock = threading.Lock()
        self._stamp_at_opening = self._read_stamp() if watch else None
        self.close = weakref.finalize(self, stream.close)

    def read(self, start: int, length: int) -> bytes:
        """Read `length` bytes from the offset `start`, or fewer at the end of the file."""
        with self._lock:
            self._stream.seek(start)
            data = self._stream.read(max(0, min(length, self.size - start)))
            if self._stamp_at_opening is not None and self._stamp_at_opening != self._read_stamp():
                raise ReadError(
                    f"{self.path}: the file changed while it was being read. "
                    "Wait for the solver to finish."
                )
        return data

    def append(self, data: bytes) -> None:
        """Write `data` at the end of the stream."""
        with self._lock:
            self._stream.seek(self.size)
            self.size += self._stream.write(data)

    def find(self, needle: bytes, start: int) -> int:
        """Return the offset of the first `needle` at or after `start`, or -1."""
        length = min(1 << 14, CHUNK_BYTES)
        while start < self.size:
            found = self.read(start, length + len(needle)).find(needle)
            if found >= 0:
                return start + found
            start += length
            length = min(2 * length, CHUNK_BYTES)
        return -1

    def iter_whole_lines(self, start: int, stop: int) -> Iterator[tuple[int, bytes]]:
        """Yield the bytes from `start` to `stop` as (offset, text) pieces of whole lines."""
        while start < stop:
            text = self.read(start, min(CHUNK_BYTES, stop - start))
            text = text[: text.rfind(b"\n") + 1]
            if not text:
                raise self.damaged(start, "a line has no end")
            yield start, text
            start += len(text)

    def damaged(self, offset: int, problem: str) -> ReadError:
        """Make the error for `problem` at the byte `offset`. The message also names the line."""
        line = 1 + sum(
            self.read(start, min(CHUNK_BYTES, offset - start)).count(b"\n")
            for start in range(0, offset, CHUNK_BYTES)
        )
        return ReadError(
            f"{self.path}, line {line} (byte {offset}): {problem}. "
            "The file is damaged: copy it again or rerun the solver."
        )

    def cut_off(self, where: str) -> ReadError:
        """Make the error for a file that ends early. `where` is a phrase such as "in step 2"."""
        return ReadError(
            f"{self.path}: the file is cut off {where}. "
            "Check that the solver finished and that the copy is complete."
        )

    def _read_stamp(self) -> tuple[int, int]:
        status = os.fstat(self._stream.fileno())
        return status.st_size, status.st_mtime_ns


@contextmanager
def unpack_ahead(path: Path) -> Iterator[None]:
    """Unpack a file on a second thread. Within the block, `open_unpacked` takes over that copy.

    Any error is left for `open_unpacked` to raise. A copy that nobody takes is deleted. Within
    another such block for the same file, the copy of the outer block is used.
    """
    if path in _unpacking.get({}):
        yield
        return
    stop = threading.Event()
    with ThreadPoolExecutor(1, thread_name_prefix="femfatigue") as pool:
        waiting = {path: pool.submit(_open_unpacked, path, stop)}
        token = _unpacking.set(waiting)
        try:
            yield
        finally:
            _unpacking.reset(token)
            stop.set()
            for unused in waiting.values():
                if unused.exception() is None:
                    unused.result().close()


def open_unpacked(path: Path) -> ByteFile:
    """Open the file or, if the file holds gzip or xz data, a temporary unpacked copy."""
    if started := _unpacking.get({}).pop(path, None):
        return started.result()
    return _open_unpacked(path, threading.Event())


def _open_unpacked(path: Path, stop: threading.Event) -> ByteFile:
    with path.open("rb") as stream:
        magic = stream.read(len(_XZ_MAGIC))
    if not magic.startswith((_GZIP_MAGIC, _XZ_MAGIC)):
        return ByteFile(path, path.open("rb"), watch=True)
    copy = tempfile.TemporaryFile()  # noqa: SIM115 (the ByteFile owns it)
    try:
        _unpack(path, copy, stop, is_gzip=magic.startswith(_GZIP_MAGIC))
    except BaseException:
        copy.close()
        raise
    return ByteFile(path, copy)


class _LongReads(io.BufferedReader):
    """Gives `lzma` more than the 8 kB that it asks for.

    `lzma` needs Python's global lock after each read, and waits 5 ms for it beside a busy thread.
    """

    def read(self, size: int | None = -1, /) -> bytes:
        # The size limit counts the bytes read, so the reads start short and grow with the file.
        return super().read(min(max(self.tell(), io.DEFAULT_BUFFER_SIZE), _XZ_READ_BYTES))


def _unpack(path: Path, copy: IO[bytes], stop: threading.Event, *, is_gzip: bool) -> None:
    """Unpack the file into `copy`. The size is checked piece by piece, as a header may lie."""
    folder = tempfile.gettempdir()
    try:
        with (
            path.open("rb", buffering=0) as raw,
            _LongReads(raw) as long_reads,
            gzip.open(raw) if is_gzip else lzma.open(long_reads) as packed,
        ):
            while piece := packed.read(CHUNK_BYTES):
                if stop.is_set():
                    raise CancelledError
                size = copy.tell() + len(piece)
                check_unpacked(path, size, raw.tell(), GZIP_RATIO if is_gzip else RATIO)
                if size > FREE_BYTES and shutil.disk_usage(folder).free < FREE_BYTES:
                    raise OSError(errno.ENOSPC, "the disk is nearly full")
                copy.write(piece)
    except (EOFError, gzip.BadGzipFile, lzma.LZMAError, zlib.error) as error:
        raise ReadError(
            f"{path}: the compressed file is cut off or damaged ({error}). Copy or pack it again."
        ) from error
    except OSError as error:
        raise ReadError(
            f"{path}: the file cannot be unpacked into {folder} ({error}). "
            "Set TMPDIR to a folder with room for the unpacked file."
        ) from error


def make_scratch_file(path: Path) -> ByteFile:
    """Make room for data derived from `path`: in memory while small, then in a temporary file."""
    return ByteFile(path, tempfile.SpooledTemporaryFile(_SCRATCH_IN_MEMORY))
