"""Keep the notes of each result file in the store's table of contents.

A source lists its notes twice. `warnings` has the plain sentences, which every reader of format 1
expects. `notes` has each note's code, severity, text, place and steps. The first stores
lack that key.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from femfatigue_readers.notes import Note

_INTERFACE_WORDS = "takes the side with"
"""The words by which a store without `notes` marks the warning about nodes between materials."""


def encode_notes(notes: Iterable[Note]) -> dict[str, list[Any]]:
    """Return the keys `warnings` and `notes` of a source, ready for JSON."""
    # An unused option concerns this conversion, not the jobs that read the store.
    kept = [note for note in notes if note.code != "option_unused"]
    return {
        "warnings": [str(note) for note in kept],
        "notes": [
            {"code": note.code, "severity": note.severity, "text": note.text, "where": note.where}
            | {"steps": list(note.steps)}
            for note in kept
        ],
    }


def decode_notes(source: Mapping[str, Any]) -> list[Note]:
    """Return the notes of one source in the table of contents, with or without stored codes."""
    if "notes" in source:
        return [
            Note(n["code"], n["severity"], n["text"], n["where"], steps=tuple(n.get("steps", ())))
            for n in source["notes"]
        ]
    return [
        Note.warning("interface_stress", sentence)
        if _INTERFACE_WORDS in sentence
        else Note.warning("reader_warning", sentence)
        for sentence in source["warnings"]
    ]
