"""The library's log. It stays silent until the program that embeds it sets up logging."""

import logging
from collections.abc import Iterable

from femfatigue._core.notes import Note, format_label

log = logging.getLogger("femfatigue")
log.addHandler(logging.NullHandler())


def log_notes(notes: Iterable[Note]) -> None:
    """Log each assumption as information, and every other note as a warning."""
    for note in notes:
        if note.severity == "assumption":
            log.info("Assumed: %s", note)
        elif note.severity == "reservation":
            log.warning("%s: %s", format_label(note), note)
        else:
            log.warning("%s", note)
