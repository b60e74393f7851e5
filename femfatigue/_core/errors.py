"""The error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A job, table or argument is wrong. The message names the place and the remedy."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that points from a wrong name to the right one, or lists the choices."""
    choices = list(known)
    close = get_close_matches(word.lower(), choices, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(choices)}."
