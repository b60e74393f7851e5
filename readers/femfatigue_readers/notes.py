"""What a user should know beside a result: each note has a code, a severity, a text and a place."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

Severity: TypeAlias = Literal["assumption", "warning", "reservation"]


@dataclass(frozen=True)
class Note:
    """One thing that the user should know. `str(note)` gives the place, then the text.

    Attributes:
        code: The kind of note in snake_case, such as "mode_shapes". Programs rely on the code,
            never on the text.
        severity: "assumption" if a default or an estimate was used. "warning" if the verdict stands
            all the same. "reservation" if the factors may be too high or may not cover the part.
        text: Whole sentences that say what happened and what to do.
        where: The file, condition, region or node that the note is about, or None.
        accepted: True for a reservation whose code the job lists in `analysis.accept`.
        steps: The load steps of a result file that the note is about. Empty for a whole file.
    """

    code: str
    severity: Severity
    text: str
    where: str | None = None
    accepted: bool = False
    steps: tuple[int, ...] = ()

    def __str__(self) -> str:
        return self.text if self.where is None else f"{self.where}: {self.text}"

    @classmethod
    def assumption(cls, code: str, text: str, where: str | None = None) -> "Note":
        """A note that a default or an estimate was used."""
        return cls(code, "assumption", text, where)

    @classmethod
    def warning(cls, code: str, text: str, where: str | None = None) -> "Note":
        """A note that the user should read, although the verdict stands."""
        return cls(code, "warning", text, where)

    @classmethod
    def reservation(cls, code: str, text: str, where: str | None = None) -> "Note":
        """A note that the factors may be too high, or may not cover the part."""
        return cls(code, "reservation", text, where)

    def at(self, place: str | None) -> "Note":
        """The same note with a wider place in front of its own, such as the condition."""
        where = ", ".join(filter(None, (place, self.where))) or None
        return replace(self, where=where)


class HasNotes:
    """Gives a class with `notes` the plain sentences of its warnings and its assumptions."""

    notes: tuple[Note, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """The sentences of the warnings and the reservations."""
        return tuple(str(note) for note in self.notes if note.severity != "assumption")

    @property
    def assumptions(self) -> tuple[str, ...]:
        """The sentences of the assumptions."""
        return tuple(str(note) for note in self.notes if note.severity == "assumption")


class NoteLog:
    """Collects notes in the order in which they come, and keeps each one once."""

    def __init__(self, notes: Iterable[Note] = ()) -> None:
        self._notes = dict.fromkeys(notes)

    def __iter__(self) -> Iterator[Note]:
        return iter(self._notes)

    def assume(self, code: str, text: str, where: str | None = None) -> None:
        """Add an assumption."""
        self._notes[Note.assumption(code, text, where)] = None

    def warn(self, code: str, text: str, where: str | None = None) -> None:
        """Add a warning."""
        self._notes[Note.warning(code, text, where)] = None

    def extend(self, notes: Iterable[Note], place: str | None = None) -> None:
        """Add notes with `place` in front of their own, unless they stand here without it."""
        self._notes |= {note.at(place): None for note in notes if note not in self._notes}
