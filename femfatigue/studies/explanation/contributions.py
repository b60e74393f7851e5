"""An equivalent stress at one step, split among the channels so that the parts add up to it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue._core.tensors import deviators, tensors, von_mises
from femfatigue.conditions.histories import StateSequence
from femfatigue.model.superposition import Superposition
from femfatigue.studies.explanation.situation import GoverningCase


@dataclass(frozen=True)
class Contribution:
    """One channel, state or residual stress at the critical step."""

    name: str
    load: float | None
    """In the load's own unit."""
    von_mises_mpa: float
    """Of this part alone."""
    share_mpa: float
    """Negative where it relieves the node."""


def contributions_at(
    step: int,
    superposition: Superposition,
    situation: GoverningCase,
    dang_van: tuple[FloatArray, float] | None,
) -> tuple[Contribution, ...]:
    """Shares of the von Mises stress or, given its centre's weights and sensitivity, Dang Van's.

    Either is linear in the stress once the directions of the whole are fixed. Largest first.
    """
    parts = (
        (name, load, history[step].copy(), dang_van[0] @ history if dang_van else 0.0)
        for name, load, history in _parts(step, superposition, situation)
    )
    names, loads, at_step, centres = zip(*parts, strict=True)
    now = np.array(at_step)
    if dang_van is None:
        whole = now.sum(axis=0)
        shares = 3 * deviators(now) @ deviators(whole) / (float(von_mises(whole)) or 1.0)
    else:
        sensitivity, about = dang_van[1], tensors(now - np.array(centres))
        low, _, high = np.linalg.eigh(about.sum(axis=0))[1].T
        shear = (about @ high @ high - about @ low @ low) / 2
        shares = shear + sensitivity * now[:, :3].mean(axis=1)
    found = map(Contribution, names, loads, von_mises(now).tolist(), shares.tolist())
    return tuple(sorted(found, key=lambda each: -abs(each.share_mpa)))


def _parts(
    step: int, superposition: Superposition, situation: GoverningCase
) -> Iterator[tuple[str, float | None, FloatArray]]:
    """Each part's name, its load at the step, and its (steps, 6) stress."""
    cycle, cases = situation.stage.cycle, situation.cases[0]
    if isinstance(cycle, StateSequence):
        yield superposition.describe(int(cycle.columns[step])), None, cases[cycle.columns]
    else:
        assert cycle.named is not None, "a job's cycles keep their loads"
        for number, term in enumerate(superposition.terms, start=1):
            stress = replace(superposition, terms=(term,)).factors(cycle.named).T @ cases
            if isinstance(load := term.channel.load, str):
                yield f"{load} (channel {number})", float(cycle.named.loads[load][step]), stress
            else:
                yield f"constant (channel {number})", load, stress
    if (residual := situation.task.residual) is not None:
        yield "residual stress", None, np.tile(residual.reshape(6), (cycle.steps, 1))
