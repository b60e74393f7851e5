"""What the check of the unit cases found."""

from dataclasses import dataclass

from femfatigue._core.notes import Note


@dataclass(frozen=True)
class UnitCaseRow:
    """One FE case of one channel: the declared load and the measured load."""

    channel: int
    """Counted from 1 in the job's order."""
    load: str
    key: str
    """The channel's key that names the case: "case" or "negative_case"."""
    case: str
    unit: str
    declared: float
    measured: float | None
    """At the declared place and in the declared direction; None if it could not be measured."""
    status: str
    """"ok", "not checked", or the code of the reservation."""


@dataclass(frozen=True)
class ShaftFacts:
    """The crankshaft as the check understood it. Lengths are in the model's unit."""

    length_unit: str
    origin: tuple[float, ...]
    axis: tuple[float, ...]
    """The shaft turns right-handed about this direction."""
    pins: tuple[tuple[float, ...], ...]
    """The centre of each pin, by throw."""
    stroke_mm: float


@dataclass(frozen=True)
class UnitCaseReport:
    """The table of declared and measured loads, and the notes on it."""

    rows: tuple[UnitCaseRow, ...] = ()
    shaft: ShaftFacts | None = None
    """None if no check could be made. A note then says why."""
    notes: tuple[Note, ...] = ()
