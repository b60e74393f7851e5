"""Names the load steps to which a reader's warning applies."""

from collections.abc import Collection
from dataclasses import replace

from femfatigue_readers.notes import Note


def restrict_to_steps(steps: Collection[int], note: Note) -> list[Note]:
    """Make a note apply to some load steps only.

    Args:
        steps: The numbers of the affected steps. There may be none.
        note: A note whose text continues the words "In step 1, ".

    Returns:
        The note with the steps in front of its text, or no note if no step is affected.
    """
    if not steps:
        return []
    numbers = ", ".join(map(str, sorted(steps)))
    text = f"In step{'s' if len(steps) > 1 else ''} {numbers}, {note.text}"
    return [replace(note, text=text, steps=tuple(map(int, sorted(steps))))]
