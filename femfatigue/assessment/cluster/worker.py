"""What runs on a worker. All that it keeps is a cache, which the client fills again on demand."""

import hashlib
import pickle
import threading
import time
from functools import lru_cache
from pathlib import Path

from femfatigue.assessment.cluster.messages import Done, Item, MissingOnWorker, PassSetup
from femfatigue.model.superposition import Superposition
from femfatigue_readers import ReadError

ORDERS_KEPT = 4
IDLE_SECONDS = 60.0
"""After so long without a bundle, a worker forgets its orders and so closes their stores."""


class _Pass:
    """An order, with its stores opened when they are first needed."""

    def __init__(self, order: PassSetup) -> None:
        self.order = order
        self._lock = threading.Lock()
        self._stamps = self._stamps_now()
        self._superposition: Superposition | None = None

    def superposition(self) -> Superposition | None:
        """None unless this worker sees the very files that the client does."""
        with self._lock:
            if self._superposition is None:
                try:
                    for path, digest in self.order.stores.items():
                        if _sha256(path, self._stamps[path]) != digest:
                            return None
                    self._superposition = pickle.loads(self.order.superposition)
                except (OSError, ReadError):
                    return None
            return self._superposition

    def is_unchanged(self) -> bool:
        return self._stamps_now() == self._stamps

    def _stamps_now(self) -> dict[Path, tuple[int, ...]]:
        return {path: _stamp(path) for path in self.order.stores}


class _Passes:
    """The latest orders, by key."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: dict[str, _Pass] = {}
        self._timer: threading.Timer | None = None

    def get(self, key: str, order: bytes | None) -> _Pass | None:
        with self._lock:
            if key not in self._kept and order is not None:
                self._kept[key] = _Pass(pickle.loads(order))
                for old in list(self._kept)[:-ORDERS_KEPT]:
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


def assess_bundle(key: str, order: bytes | None, bundle: bytes) -> Done | MissingOnWorker:
    """The fields of all the bundle's blocks, or of none."""
    if (known := _passes.get(key, order)) is None:
        return MissingOnWorker.ORDER
    items: list[Item] = pickle.loads(bundle)
    parts, seconds = [], 0.0
    for item in items:
        start, stress = time.perf_counter(), item.stress
        if stress is None:
            if (superposition := known.superposition()) is None:
                return MissingOnWorker.STORE
            start = time.perf_counter()
            stress = superposition.unit_stress(item.points, item.side)
            if not known.is_unchanged():
                return MissingOnWorker.STORE
        parts.append(item.changes.applied_to(known.order.common)(stress))
        seconds += time.perf_counter() - start
    return Done(parts, seconds)


def _stamp(path: Path) -> tuple[int, ...]:
    """Changes when the file does."""
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


@lru_cache(maxsize=1024)
def _sha256(path: Path, stamp: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
