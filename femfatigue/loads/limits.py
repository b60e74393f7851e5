"""How large an engine may be, so that its arrays stay small. docs/loads.md lists these."""

MAX_CYLINDERS = 64
MAX_MASSES = 100
MAX_BEARINGS = 100
MAX_SHAFT_PARTS = 1_000
"""Of each: crank masses, counterweights and beam sections, over all throws."""
MAX_JOINED_VALUES = 100_000_000
"""A table's loads times the engine's steps."""
HIGHEST_ORDER = 360
"""Of a critical speed. The response holds every order that the angle steps resolve."""


def check_count(key: str, count: int, things: str, most: int) -> None:
    """Raises `ValueError` if `key` gives too many `things`."""
    if count > most:
        raise ValueError(
            f"{key} gives {count:,} {things}, more than the limit of {most:,}. Give fewer."
        )
