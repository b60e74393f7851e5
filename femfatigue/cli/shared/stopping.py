"""Stop on SIGTERM as cleanly as on Ctrl-C. Batch systems send SIGTERM before they kill a job."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

TERMINATED = 128 + signal.SIGTERM


@contextmanager
def stop_on_sigterm() -> Iterator[None]:
    """Within the block, SIGTERM unwinds the command and exits with the status `TERMINATED`."""
    was_sent = False

    def stop(*_: object) -> None:
        nonlocal was_sent
        if not was_sent:  # A second one must not cut the cleaning up short.
            was_sent = True
            raise KeyboardInterrupt

    earlier = signal.signal(signal.SIGTERM, stop)
    try:
        yield
    except (KeyboardInterrupt, SystemExit):
        if was_sent:
            raise SystemExit(TERMINATED) from None
        raise
    finally:
        signal.signal(signal.SIGTERM, earlier)


@contextmanager
def stop_at_once() -> Iterator[None]:
    """Leave Ctrl-C and SIGTERM to the system, as no Python handler runs while a window waits."""
    stops = signal.SIGINT, signal.SIGTERM
    earlier = [signal.signal(number, signal.SIG_DFL) for number in stops]
    try:
        yield
    finally:
        for number, handler in zip(stops, earlier, strict=True):
            signal.signal(number, handler)
