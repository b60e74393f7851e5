"""Limit the size of an engine, so that its arrays stay small. See docs/file-specs.md."""

MAX_CYLINDERS = 64
MAX_MASSES = 100
MAX_BEARINGS = 100
MAX_SHAFT_PARTS = 1_000
"""The limit on each of the crank masses, counterweights and beam sections, over all throws."""
MAX_JOINED_VALUES = 100_000_000
"""The limit on the number of a table's loads times the number of the engine's steps."""
HIGHEST_ORDER = 360
"""The highest order whose critical speeds are listed. The response still has every order."""


def check_count(key: str, count: int, things: str, most: int) -> None:
    """Raise `ValueError` if the job's `key` gives a `count` of `things` that exceeds `most`."""
    if count > most:
        raise ValueError(
            f"{key} gives {count:,} {things}, more than the limit of {most:,}. Give fewer."
        )
