"""Compute blocks on a Dask cluster. The blocks go out in bundles and come back in order."""

import time
import warnings
from collections import deque
from collections.abc import Generator, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any
from uuid import uuid4

from femfatigue._core.arrays import Fields
from femfatigue._core.blocks import STRESSES_PER_BLOCK
from femfatigue._core.errors import InputError
from femfatigue._core.notes import Note
from femfatigue.assessment.block import BlockAssessor
from femfatigue.assessment.cluster import connection as limits
from femfatigue.assessment.cluster.connection import Connection, version_checked_task
from femfatigue.assessment.cluster.messages import (
    Done,
    MissingOnWorker,
    find_shared_stores,
    pack_bundle,
    pack_setup,
)
from femfatigue.assessment.executor import Block
from femfatigue.assessment.prepare import PreparedJob
from femfatigue_readers import ReadError

BUNDLE_SECONDS = 1.0
"""The computing time of a bundle. The scheduler adds only a few milliseconds to each bundle."""
NODES_PER_BUNDLE = 32_768
BUNDLES_PER_THREAD = 3
"""The bundles that are under way at once, counting finished ones that wait for an earlier one."""
WATCH_SECONDS = 1.0


class Cluster:
    """Works out blocks on Dask workers. `inputs` has each input file's `path` and `sha256`."""

    def __init__(self, connection: Connection, inputs: Iterable[Mapping[str, str]]) -> None:
        self.connection = connection
        self.threads = connection.threads
        self.digests = {entry["path"]: entry["sha256"] for entry in inputs}
        self.notes: tuple[Note, ...] = ()
        self.stores_are_shared = True

    def __call__(
        self, prepared: PreparedJob, template: BlockAssessor, blocks: Sequence[Block]
    ) -> Generator[Fields, None, None]:
        return _Dispatch(self, prepared, template, blocks).results()


@dataclass(eq=False)
class _Bundle:
    blocks: list[Block]
    future: Any = None
    parts: list[Fields] | None = None


class _Dispatch:
    """Runs one pass. All that a worker holds can be sent again, so workers may leave or join."""

    def __init__(
        self,
        cluster: Cluster,
        prepared: PreparedJob,
        template: BlockAssessor,
        blocks: Sequence[Block],
    ) -> None:
        self._cluster, self._connection = cluster, cluster.connection
        self._prepared, self._template = prepared, template
        self._stores = find_shared_stores(prepared, cluster.digests)
        self._key, self._setup = uuid4().hex, pack_setup(prepared, template, self._stores)
        self._setups_to_send = self._window
        self._waiting = deque(blocks)
        self._nodes_waiting = sum(len(block.points) for block in blocks)
        self._nodes_per_second = 0.0
        self._in_flight: deque[_Bundle] = deque()
        self._finished: SimpleQueue[_Bundle] = SimpleQueue()
        self._watched = time.monotonic()

    @property
    def _window(self) -> int:
        return BUNDLES_PER_THREAD * self._connection.threads

    @property
    def _sends_stress(self) -> bool:
        return not (self._stores and self._cluster.stores_are_shared)

    def results(self) -> Generator[Fields, None, None]:
        try:
            while self._waiting or self._in_flight:
                while self._waiting and len(self._in_flight) < self._window:
                    self._in_flight.append(self._next_bundle())
                    self._submit(self._in_flight[-1])
                if (parts := self._in_flight[0].parts) is None:
                    self._wait()
                else:
                    self._in_flight.popleft()
                    yield from parts
        finally:
            for bundle in self._in_flight:
                if bundle.future is not None:
                    bundle.future.release()

    def _next_bundle(self) -> _Bundle:
        """Take the next blocks. Until the speed is known, and near the end, take only one."""
        room = min(
            self._nodes_per_second * BUNDLE_SECONDS,
            self._nodes_waiting / self._window,
            NODES_PER_BUNDLE,
        )
        if self._sends_stress:
            room = min(room, STRESSES_PER_BLOCK / len(self._prepared.superposition.cases))
        blocks = [self._waiting.popleft()]
        nodes = len(blocks[0].points)
        while self._waiting and nodes + len(self._waiting[0].points) <= room:
            blocks.append(self._waiting.popleft())
            nodes += len(blocks[-1].points)
        self._nodes_waiting -= nodes
        return _Bundle(blocks)

    def _submit(self, bundle: _Bundle) -> None:
        # As a Dask dependency, the setup would draw all bundles to the one worker that holds it.
        setup = self._setup if self._setups_to_send > 0 else None
        self._setups_to_send -= 1
        packed = pack_bundle(self._prepared, self._template, bundle.blocks, self._sends_stress)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            try:
                bundle.future = self._connection.client.submit(
                    version_checked_task(), self._key, setup, packed, pure=False
                )
            except Exception as error:
                raise self._build_error(bundle, error) from error
        finished = self._finished
        bundle.future.add_done_callback(lambda _: finished.put(bundle))

    def _wait(self) -> None:
        """Take in the first answer that comes, and check that the cluster still has workers."""
        with suppress(Empty):
            self._receive(self._finished.get(timeout=WATCH_SECONDS))
        if time.monotonic() - self._watched >= WATCH_SECONDS:
            self._connection.count_threads(limits.PATIENCE_SECONDS)
            self._watched = time.monotonic()

    def _receive(self, bundle: _Bundle) -> None:
        client, future = self._connection.client, bundle.future

        async def fetch() -> object:
            return await client.gather(future, asynchronous=True)

        try:
            answer = client.sync(fetch, callback_timeout=limits.PATIENCE_SECONDS)
        except (InputError, ReadError):
            raise
        except Exception as error:
            raise self._build_error(bundle, error) from error
        future.release()
        bundle.future = None
        if isinstance(answer, str):
            raise InputError(answer)
        if isinstance(answer, Done):
            nodes = sum(len(block.points) for block in bundle.blocks)
            self._nodes_per_second = nodes / max(answer.seconds, 1e-6)
            bundle.parts = answer.parts
            return
        if answer is MissingOnWorker.STORE:
            self._cluster.stores_are_shared = False
            text = (
                f"A worker does not see the same {', '.join(sorted(map(str, self._stores)))} as "
                "this machine, so the stresses were sent to the workers, which is slower. Put the "
                "store on a file system that all workers share."
            )
            self._cluster.notes = (Note.warning("store_not_shared", text),)
        self._setups_to_send = self._window
        self._submit(bundle)

    def _build_error(self, bundle: _Bundle, error: BaseException) -> OSError:
        node = self._prepared.model.node_ids[bundle.blocks[0].points[0]]
        return OSError(
            f"The blocks from node {node} on failed on the cluster at {self._connection.address}, "
            f"so no result is written. See the cluster's logs. "
            f"{type(error).__name__}: {error}"
        )
