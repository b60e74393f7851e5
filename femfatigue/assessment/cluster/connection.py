"""Connect to a Dask scheduler, and check that its workers can do the job."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Any

from femfatigue._core.errors import InputError
from femfatigue._version import __version__

if TYPE_CHECKING:
    from distributed import Client

START_SECONDS = 5.0
"""How long a run waits for the scheduler's first answer, and then for a first worker."""
PATIENCE_SECONDS = 60.0
"""How long a run in progress waits for a scheduler that is silent or has no workers."""


class Connection:
    """A Dask client whose calls all have a time limit."""

    def __init__(self, client: Any) -> None:
        self.client = client
        if self.client.status != "running" or self.client.asynchronous:
            raise InputError(
                "The Dask client is closed or asynchronous. Give a client that is open, and made "
                "without asynchronous=True."
            )
        self.address: str = self.client.scheduler.address
        self.threads = 0
        """The total number of threads of the workers, when there last were any workers."""
        self._empty_since: float | None = None

    def count_threads(self, seconds: float) -> None:
        """Update `threads`. Raise an `InputError` after `seconds` without an answer or a worker."""
        try:
            threads = sum(self.client.nthreads(callback_timeout=seconds).values())
        except Exception as error:
            raise _build_timeout_error(self.address, seconds) from error
        if threads:
            self.threads, self._empty_since = threads, None
        elif self._empty_since is None:
            self._empty_since = time.monotonic()
        elif time.monotonic() - self._empty_since > seconds:
            raise InputError(
                f"The scheduler at {self.address} has had no workers for {seconds:g} s. Start "
                f"workers with `dask worker {self.address}`, or wait for them with "
                "client.wait_for_workers(1)."
            )

    def check_workers(self) -> None:
        """Refuse a cluster that has no worker, or a worker with another version of femfatigue."""
        while not self.threads:
            self.count_threads(START_SECONDS)
            time.sleep(0 if self.threads else 0.1)
        answers = {}
        # A worker that is too busy to answer is still checked with every bundle that it takes.
        with suppress(TimeoutError):
            answers = self.client.run(
                version_checked_task(), on_error="ignore", callback_timeout=START_SECONDS
            )
        for refusal in filter(None, answers.values()):
            raise InputError(refusal)


@contextmanager
def connect_to_cluster(client: "Client | str") -> Iterator[Connection]:
    """Connect to a cluster, and check its workers.

    Args:
        client: A scheduler's address, or a Dask client. A client that is given is left open.

    Yields:
        The connection.
    """
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            f"A cluster needs dask.distributed ({error}). Install it with "
            '`pip install "femfatigue[cluster]"`.'
        ) from None
    with ExitStack() as stack:
        if isinstance(client, str) and client.strip():
            client = _open_client(client)
            stack.callback(_close, client)
        if not isinstance(client, distributed.Client):
            raise InputError(
                f"The scheduler must be given as an address or a Dask client, not {client!r}."
            )
        connection = Connection(client)
        connection.check_workers()
        yield connection


def _open_client(address: str) -> Any:
    import distributed

    connect: Any = distributed.Client
    try:
        _try_handshake(address)
        return connect(address, timeout=START_SECONDS, set_as_default=False)
    except OSError as error:
        raise _build_timeout_error(address, START_SECONDS) from error
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"The scheduler address '{address}' cannot be used ({error}). Give the one that "
            "`dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from None


def _try_handshake(address: str) -> None:
    """Try a handshake with a time limit. Dask's own limit omits it, and hangs on a silent port."""
    import asyncio

    import distributed

    dask: Any = distributed

    async def greet() -> None:
        keys = dask.Security().get_connection_args("client")
        greeting = dask.comm.connect(address, timeout=START_SECONDS, **keys)
        await (await asyncio.wait_for(greeting, START_SECONDS)).close()

    # The caller's thread may run an event loop already, as in a notebook.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, greet()).result()


def _close(client: Any) -> None:
    """Close the client. A silent scheduler must not cost a finished result or hide an error."""
    with suppress(OSError):
        client.close(timeout=START_SECONDS)


def _build_timeout_error(address: str, seconds: float) -> InputError:
    return InputError(
        f"The scheduler at {address} does not answer within {seconds:g} s. Check the address and "
        "port, and that `dask scheduler` is running there."
    )


def version_checked_task() -> Callable[..., Any]:
    """Return a task that checks the worker's version and then calls `worker.assess_bundle`.

    Called without arguments, the task does the check alone. On a worker with the wrong version, the
    task returns the error message. The task is a nested function so that it is pickled by value: it
    must run where femfatigue is absent or laid out differently.
    """
    wanted = __version__

    def femfatigue_blocks(*arguments: object) -> object:
        from importlib import import_module

        try:
            found = f"femfatigue {import_module('femfatigue').__version__}"
        except ImportError as error:
            found = f"no working femfatigue ({error})"
        if found != f"femfatigue {wanted}":
            import socket

            return (
                f"A worker on {socket.gethostname()} has {found}, but this is femfatigue {wanted}. "
                "Install the same version on every worker, and restart them."
            )
        if not arguments:
            return None
        return import_module("femfatigue.assessment.cluster.worker").assess_bundle(*arguments)

    return femfatigue_blocks
