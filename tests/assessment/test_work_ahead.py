"""Work that a run starts early on another thread gives what the work would give in its turn."""

import gzip
import hashlib
import lzma
from contextlib import nullcontext

import numpy as np
import pytest

from femfatigue._core.checksums import hash_ahead
from femfatigue.cli.shared import unpack_early
from femfatigue_readers import ReadError
from femfatigue_readers.io.files import open_unpacked, unpack_ahead

DATA = np.random.default_rng(0).bytes(100_000)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_file_that_changes_after_its_checksum_began_is_read_again(tmp_path, threads):
    path = tmp_path / "model.frd"
    path.write_bytes(DATA)
    with hash_ahead(path, threads) as hash_file:
        assert hash_file(path) == hashlib.sha256(DATA).hexdigest()
        path.write_bytes(b"solved again")
        assert hash_file(path) == hashlib.sha256(b"solved again").hexdigest()


@pytest.mark.parametrize(
    "packed",
    [DATA, gzip.compress(DATA), lzma.compress(DATA[:9]) + lzma.compress(DATA[9:])],
    ids=["plain", "gzip", "two xz streams"],
)
def test_a_copy_that_is_taken_over_outlives_the_block(tmp_path, packed):
    path = tmp_path / "model.frd.xz"
    path.write_bytes(packed)
    with unpack_ahead(path):
        files = open_unpacked(path), open_unpacked(path)
    for file in files:
        assert file.read(0, file.size) == DATA
        file.close()


def test_a_cut_off_file_is_refused_only_when_it_is_opened(tmp_path):
    path = tmp_path / "model.frd.xz"
    path.write_bytes(lzma.compress(DATA)[:-100])
    with unpack_ahead(path):
        pass
    with unpack_ahead(path), pytest.raises(ReadError, match="cut off or damaged"):
        open_unpacked(path)


@pytest.mark.parametrize(
    ("text", "threads", "starts"),
    [
        (b'\xef\xbb\xbf[model]\r\nfile = "model.frd.xz"', 2, True),
        (b"model.file = '.\\model.frd.xz'", 2, True),
        (b'model.file = "model.frd.xz"', 1, False),
        (b'model.file = "absent.frd.xz"', 2, False),
        (b'model.file = "job.toml"', 2, False),
        (b'model.file = "\\u0000.frd.xz"', 2, False),
        (b"model.file = 3", 2, False),
        (b"[[model]]", 2, False),
        (b"title = '\xe4'", 2, False),
        (b"a = " + b"[" * 5000, 2, False),
        (b"", 2, False),
    ],
    ids=range(11),
)
def test_only_a_packed_model_is_unpacked_early(tmp_path, monkeypatch, text, threads, starts):
    """A faulty job raises nothing here, because the run words its faults."""
    started = []
    monkeypatch.setattr(unpack_early, "unpack_ahead", lambda p: nullcontext(started.append(p)))
    (tmp_path / "model.frd.xz").write_bytes(lzma.compress(DATA))
    (tmp_path / "job.toml").write_bytes(text)
    with unpack_early.unpack_model_early(tmp_path / "job.toml", threads):
        assert started == [tmp_path / "model.frd.xz"] * starts
