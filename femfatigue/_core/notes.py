"""Notes and their collector. The readers define them, so that one kind serves the whole chain."""

from collections.abc import Iterable

from femfatigue_readers.notes import HasNotes, Note, NoteLog

__all__ = ["HasNotes", "Note", "NoteLog", "format_label", "list_standing_codes"]


def format_label(note: Note) -> str:
    """Return the words that stand before a note. A reservation shows the code that accepts it."""
    if note.severity == "reservation":
        return f"{'Accepted reservation' if note.accepted else 'Reservation'} [{note.code}]"
    return "Assumed" if note.severity == "assumption" else "Warning"


def list_standing_codes(notes: Iterable[Note]) -> list[str]:
    """Return the code of each reservation that is not accepted. A code may occur several times."""
    return [note.code for note in notes if note.severity == "reservation" and not note.accepted]
