"""Check that the finished fields lie in the range in which the methods hold."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from femfatigue._core.notes import Note
from femfatigue.checks.subjects import ResultFacts
from femfatigue.criteria import MAX_SAFETY_FACTOR
from femfatigue.life.warnings import check_node_life

_SHARE_OF_DAMAGE = 0.01
"""The life of a node with less than this share of the highest damage does not govern."""


def check_cap(facts: ResultFacts) -> Iterator[Note]:
    """Reserve the verdict if no node is loaded enough to have a factor below the cap."""
    fields = facts.fields
    if np.nanmin(fields["sf_min"]) >= MAX_SAFETY_FACTOR:
        point = np.nanargmax(fields["von_mises_max"])
        yield Note.reservation(
            "all_at_cap",
            f"Every safety factor is at the cap of {MAX_SAFETY_FACTOR:g}, and the largest von "
            f"Mises stress is {fields['von_mises_max'][point]:.4g} MPa at node "
            f"{fields['node_id'][point]}. Check the units and unit loads.",
        )


def check_life(facts: ResultFacts) -> Iterator[Note]:
    """Report where the life method does not hold. Each kind of note names one node only.

    A reservation at a node that governs neither the damage nor the factor becomes a warning.
    """
    if (life := facts.prepared.job.life) is None:
        return
    fields, first = facts.fields, dict[str, Note]()
    weakest, least = np.nanargmin(fields["sf_min"]), _SHARE_OF_DAMAGE * np.nanmax(fields["damage"])
    governs = {p: p == weakest or fields["damage"][p] > least for p in facts.node_lives}
    for point in sorted(governs, key=lambda point: not governs[point]):
        node, von_mises = facts.node_lives[point], float(fields["von_mises_max"][point])
        for note in check_node_life(life, node, von_mises):
            graded = note if governs[point] else replace(note, severity="warning")
            first.setdefault(note.code, graded.at(f"Node {fields['node_id'][point]}"))
    yield from first.values()
