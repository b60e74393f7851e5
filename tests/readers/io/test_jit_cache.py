"""A faulty cache of compiled code costs a compilation, and never a result."""

import errno

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from femfatigue.kernels.simd.compiling import entry_point
from femfatigue_readers.io import jit_cache as _jit_cache
from femfatigue_readers.io.jit import compiled


@pytest.fixture(params=[compiled, entry_point], ids=["reader", "kernel"])
def start(request, tmp_path, monkeypatch):
    """A function that calls a small compiled function, as a new process would, and returns it."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    _jit_cache._log_once.cache_clear()

    def call():
        def double(x):
            return 2 * x

        function = request.param(double)
        assert function(21) == 42
        return function

    return call


def garble_the_middle(data):
    middle = len(data) // 2
    return (
        data[:middle]
        + bytes(byte ^ 255 for byte in data[middle : middle + 64])
        + data[middle + 64 :]
    )


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[: len(data) // 2], garble_the_middle]
)
def test_a_damaged_file_is_replaced_and_its_folder_named(start, tmp_path, caplog, suffix, damage):
    start()
    assert not caplog.text
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert not start().stats.cache_hits
    assert f"{path.parent} is damaged" in caplog.text
    assert start().stats.cache_hits


def test_a_full_disk_is_reported_once_and_stops_nothing(start, tmp_path, caplog, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", refuse)
    start(), start()
    (message,) = caplog.messages
    assert all(words in message for words in (str(tmp_path), "No space", "NUMBA_CACHE_DIR"))


def test_an_index_that_can_be_neither_read_nor_replaced_stops_nothing(start, tmp_path, caplog):
    start()
    (index,) = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    start()
    assert f"cannot be saved in {index.parent}" in caplog.text
