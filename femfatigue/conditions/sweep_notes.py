"""Merge the notes of many operating points, so that a note is not repeated for every speed."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from pathlib import Path

from femfatigue._core.notes import Note
from femfatigue.conditions.operating_points import OperatingPoint


@dataclass
class _RepeatedNote:
    """One kind of note in one condition, and the speeds at which it came up."""

    first: Note
    is_about_input: bool
    """Whether the note is about the pressure data, and so holds at any speed."""
    first_rpm: float
    last_rpm: float
    count: int = 0
    text_varies: bool = False

    def name_speeds(self, speed_count: int) -> Note:
        """Return the first note. Its place names the speeds, unless the note is the same at all."""
        if self.is_about_input or (self.count == speed_count and not self.text_varies):
            return self.first
        more = f", and likewise at {self.count - 1} more of the speeds up to {self.last_rpm:g} rpm"
        return self.first.at(f"at {self.first_rpm:g} rpm{more if self.count > 1 else ''}")


class SweepNotes:
    """Gathers the notes and input files of operating points, of one condition or of several."""

    def __init__(self) -> None:
        self.files: dict[Path, None] = {}
        """The files that were read, as an ordered set."""
        self.speed_counts: Counter[str] = Counter()
        """How many points were added, by the condition's name."""
        self._by_condition: dict[str, dict[Hashable, _RepeatedNote]] = defaultdict(dict)

    def add(self, point: OperatingPoint) -> None:
        """Take the notes and files of one point. Add the points of a sweep by rising speed."""
        self.files |= dict.fromkeys(point.cycle.files)
        self.speed_counts[point.name] += 1
        kinds, speed_rpm = self._by_condition[point.name], point.speed_rpm
        seen: Counter[Hashable] = Counter()
        for note in point.cycle.notes:
            is_about_input = note in point.pressure.notes
            kind = note if is_about_input else (note.code, note.where)
            # One point may have several notes of a kind. Each merges with its like at other speeds.
            seen[kind] += 1
            repeated = kinds.setdefault(
                (kind, seen[kind]), _RepeatedNote(note, is_about_input, speed_rpm, speed_rpm)
            )
            repeated.last_rpm = speed_rpm
            repeated.count += 1
            repeated.text_varies |= note != repeated.first

    @property
    def notes(self) -> tuple[Note, ...]:
        """The merged notes of all the points added."""
        return _merge_notes(self._by_condition, self.speed_counts)


def _merge_notes(
    by_condition: Mapping[str, Mapping[Hashable, _RepeatedNote]], speed_counts: Mapping[str, int]
) -> tuple[Note, ...]:
    """Return each note once. A warning names its conditions, unless all the conditions have it."""
    conditions: dict[Note, list[str]] = defaultdict(list)
    for name, kinds in by_condition.items():
        for repeated in kinds.values():
            conditions[repeated.name_speeds(speed_counts[name])].append(f"'{name}'")
    return tuple(
        note
        if note.severity == "assumption" or len(names) == len(by_condition)
        else note.at(f"condition {', '.join(names)}")
        for note, names in conditions.items()
    )
