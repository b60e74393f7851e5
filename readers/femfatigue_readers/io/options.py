"""Warn about an option of `read` that has no effect on a file."""

from femfatigue_readers.notes import Note

OPTIONS = ("stress_array", "component_order", "sheet")


def note_unused_option(option: str, reason: str) -> Note:
    """Make the warning about an option that has no effect.

    Args:
        option: One of `OPTIONS`.
        reason: Why the option has no effect, as a clause that follows "because".

    Returns:
        The warning. Its place is the option, and the caller puts the file's name in front.
    """
    text = f"The option {option} has no effect on this file, because {reason}."
    return Note.warning("option_unused", text, option)


def get_unused_option(note: Note) -> str | None:
    """Return the option that an `option_unused` note is about, or None for any other note."""
    if note.code != "option_unused" or note.where is None:
        return None
    return note.where.rpartition(", ")[2]
