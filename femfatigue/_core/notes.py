"""Notes and their collector. The readers define them, so that one kind serves the whole chain."""

from femfatigue_readers.notes import HasNotes, Note, NoteLog

__all__ = ["HasNotes", "Note", "NoteLog"]
