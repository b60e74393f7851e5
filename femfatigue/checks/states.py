"""Check that the stress states which a condition lists are a load sequence, not unit cases."""

from collections.abc import Iterator

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue._core.notes import Note
from femfatigue.checks.subjects import JobFacts
from femfatigue.conditions.histories import StateSequence

_NODES_TO_COMPARE, _STATES_TO_COMPARE = 1000, 32
_UNRELATED = 0.7
"""Two stress fields are unrelated if the cosine between them is smaller than this in size."""
_LOW_STRESS, _TRIFLING_STRESS = 0.25, 0.02
"""Shares of the bending limit."""


def check_states_are_a_sequence(facts: JobFacts) -> Iterator[Note]:
    """Reserve the verdict if listed states look like unit cases that no load scales.

    Unit cases each load the part in another way, and usually lightly. In a real sequence, each
    state resembles the one before it, or the stress is of the size that the part was designed for.
    """
    peak = float(facts.scan.peak_mpa.max())
    share = peak / min(np.min(g.properties.strength.bending_limit_mpa) for g in facts.groups)
    for condition in facts.job.condition:
        states, takes_all = facts.conditions[condition.name], condition.cases == "all"
        if not isinstance(states, StateSequence) or (share >= _LOW_STRESS and not takes_all):
            continue
        unrelated = np.abs(_compute_cosines(facts, states.columns)) < _UNRELATED
        jumps = np.diagonal(unrelated, 1)
        if share < _LOW_STRESS and len(jumps) and jumps.mean() >= 0.25:
            sign = f"they load the part in unrelated ways, and no stress exceeds {peak:.3g} MPa"
        elif takes_all and share < _TRIFLING_STRESS:
            sign = f"no stress exceeds {peak:.3g} MPa"
        elif takes_all and len(jumps) and unrelated.sum() == unrelated.size - len(unrelated):
            sign = "each of them loads the part in another way"
        else:
            continue
        yield Note.reservation(
            "states_like_unit_cases",
            f"The listed stress states look like unit cases, because {sign}. They are assessed as "
            "they are, one after the other, and no load scales them. If they are unit cases, "
            "replace `cases` by the condition's loads, and give each case a [[channel]].",
            f"Condition '{condition.name}'",
        )


def _compute_cosines(facts: JobFacts, columns: IntArray) -> FloatArray:
    """Return the (states, states) cosines between the first stress fields that are not zero."""
    points = facts.scan.wanted[facts.scan.complete]
    count = min(len(points), _NODES_TO_COMPARE)
    sample = points[np.linspace(0, len(points) - 1, count).astype(int)]
    stress = facts.superposition.only(columns[:_STATES_TO_COMPARE]).unit_stress(sample)
    fields = stress.swapaxes(0, 1).reshape(stress.shape[1], -1)
    sizes = np.linalg.norm(fields, axis=1)
    directions = fields[sizes > 0] / sizes[sizes > 0, None]
    return np.asarray(directions @ directions.T)
