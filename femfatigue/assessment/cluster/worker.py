"""Assess bundles of blocks on a Dask worker. A bundle is the blocks that one task carries.

A worker keeps only a cache of pass setups, which the client fills again when asked.
"""

import pickle
import threading
import time
from functools import lru_cache
from pathlib import Path

from femfatigue._core.checksums import hash_file
from femfatigue.assessment.cluster.messages import Done, Item, MissingOnWorker, PassSetup
from femfatigue.model.superposition import Superposition
from femfatigue_readers import ReadError

MAX_SETUPS = 4
IDLE_SECONDS = 60.0
"""After this long without a bundle, a worker forgets its setups, which closes their stores."""


class _Pass:
    """The setup of one pass, whose HDF5 stores are opened when they are first needed."""

    def __init__(self, setup: PassSetup) -> None:
        self.setup = setup
        self._lock = threading.Lock()
        self._stamps = self._read_stamps()
        self._superposition: Superposition | None = None

    def open_superposition(self) -> Superposition | None:
        """Open the stores. Return None unless this worker sees the same files as the client."""
        with self._lock:
            if self._superposition is None:
                try:
                    for path, digest in self.setup.stores.items():
                        if _sha256(path, self._stamps[path]) != digest:
                            return None
                    self._superposition = pickle.loads(self.setup.superposition)
                except (OSError, ReadError):
                    return None
            return self._superposition

    def is_unchanged(self) -> bool:
        return self._read_stamps() == self._stamps

    def _read_stamps(self) -> dict[Path, tuple[int, ...]]:
        return {path: _read_stamp(path) for path in self.setup.stores}


class _Passes:
    """The most recent pass setups, by key."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: dict[str, _Pass] = {}
        self._timer: threading.Timer | None = None

    def get(self, key: str, setup: bytes | None) -> _Pass | None:
        with self._lock:
            if key not in self._kept and setup is not None:
                self._kept[key] = _Pass(pickle.loads(setup))
                for old in list(self._kept)[:-MAX_SETUPS]:
                    del self._kept[old]
            if self._timer:
                self._timer.cancel()
            self._timer = threading.Timer(IDLE_SECONDS, self._forget)
            self._timer.daemon = True
            self._timer.start()
            return self._kept.get(key)

    def _forget(self) -> None:
        with self._lock:
            self._kept.clear()


_passes = _Passes()


def assess_bundle(key: str, setup: bytes | None, bundle: bytes) -> Done | MissingOnWorker:
    """Assess all the blocks of a bundle, or none of them.

    Args:
        key: Identifies the pass.
        setup: The pickled `PassSetup`, or None if the worker should have it already.
        bundle: The pickled list of `Item`s, one for each block.

    Returns:
        The fields of each block and the time taken, or what the client must send before it tries
        again.
    """
    if (known := _passes.get(key, setup)) is None:
        return MissingOnWorker.ORDER
    items: list[Item] = pickle.loads(bundle)
    parts, seconds = [], 0.0
    for item in items:
        start, stress = time.perf_counter(), item.stress
        if stress is None:
            if (superposition := known.open_superposition()) is None:
                return MissingOnWorker.STORE
            start = time.perf_counter()
            stress = superposition.unit_stress(item.points, item.interface_material)
            if not known.is_unchanged():
                return MissingOnWorker.STORE
        parts.append(item.properties.build_assessor(known.setup.template)(stress))
        seconds += time.perf_counter() - start
    return Done(parts, seconds)


def _read_stamp(path: Path) -> tuple[int, ...]:
    """Return numbers that change whenever the file does."""
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


@lru_cache(maxsize=1024)
def _sha256(path: Path, stamp: tuple[int, ...]) -> str:
    return hash_file(path)
