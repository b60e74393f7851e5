"""Define the error that bad input raises, and suggest a remedy for a wrong name."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A job, table or argument is wrong. The message names the place and the remedy."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a sentence that names the `known` name closest to `word`, or lists all of them."""
    choices = list(known)
    close = get_close_matches(word.lower(), choices, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(choices)}."
