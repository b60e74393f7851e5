"""Decide whether a part passes, from its lowest factor, its damage and the reservations."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from femfatigue._core.notes import Note, list_standing_codes
from femfatigue.job import Job


@dataclass(frozen=True)
class Verdict:
    """What the job requires, and whether the result meets the requirements."""

    safety_factor: float
    """The factor that is judged: the lowest, with the refined factor at each refined hot spot."""
    damage: float | None
    """Likewise the highest damage, or None without `[life]`."""
    required_safety_factor: float | None
    allowed_damage: float | None
    strict: bool
    misses_requirement: bool
    """Whether the lowest factor is below the required one, or the damage above the allowed one."""
    has_reservation: bool
    """Whether a reservation stands that the job does not accept."""

    @property
    def outcome(self) -> Literal["pass", "doubtful", "fail"] | None:
        """The verdict's name, or None if the job requires nothing.

        A reservation makes a strict job doubtful even if the job requires nothing.
        """
        has_requirement = self.required_safety_factor is not None or self.allowed_damage is not None
        if self.misses_requirement:
            return "fail"
        if self.has_reservation and (has_requirement or self.strict):
            return "doubtful"
        return "pass" if has_requirement else None

    @property
    def passed(self) -> bool | None:
        """Whether the job counts as passed. A doubtful job does so unless the job is strict."""
        return {"pass": True, "doubtful": not self.strict, "fail": False, None: None}[self.outcome]


def decide_verdict(
    job: Job, lowest_factor: float, damage: float | None, notes: Iterable[Note]
) -> Verdict:
    """Hold a result against the job's requirements.

    Args:
        job: The job that was run.
        lowest_factor: The lowest safety factor of all nodes, criteria and conditions.
        damage: The highest damage of one duty cycle, or None if the job has no `[life]`.
        notes: All notes of the run, with the accepted reservations marked.

    Returns:
        The verdict. A value that equals its limit meets the requirement.
    """
    required = job.analysis.required_safety_factor
    allowed = job.life.allowed_damage if job.life else None
    factor_holds = required is None or lowest_factor >= required
    damage_holds = allowed is None or (damage is not None and damage <= allowed)
    return Verdict(
        safety_factor=lowest_factor,
        damage=damage,
        required_safety_factor=required,
        allowed_damage=allowed,
        strict=job.analysis.strict,
        misses_requirement=not (factor_holds and damage_holds),
        has_reservation=bool(list_standing_codes(notes)),
    )


def check_damage(job: Job, damage: float, node_id: int) -> Iterator[Note]:
    """Raise a reservation if the highest damage is above 1 and the job sets no limit for it."""
    if job.life and job.life.allowed_damage is None and damage > 1:
        yield Note.reservation(
            "damage_above_one",
            f"One duty cycle does a damage of {damage:.4g}, so the part is expected to crack "
            "before the duty cycle ends. Set life.allowed_damage to the damage that you allow, "
            "and the damage will decide the verdict.",
            f"Node {node_id}",
        )


def mark_accepted(notes: Iterable[Note], codes: Collection[str]) -> tuple[Note, ...]:
    """Return the notes, with each reservation whose code is among `codes` marked as accepted."""
    return tuple(
        replace(note, accepted=note.severity == "reservation" and note.code in codes)
        for note in notes
    )
