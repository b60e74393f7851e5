"""The library's log. It stays silent until the program that embeds it sets up logging."""

import logging
from collections.abc import Iterable

log = logging.getLogger("femfatigue")
log.addHandler(logging.NullHandler())


def log_remarks(assumptions: Iterable[str], warnings: Iterable[str]) -> None:
    for sentence in assumptions:
        log.info("Assumed: %s", sentence)
    for sentence in warnings:
        log.warning("%s", sentence)
