"""Check that the finished fields lie in the range in which the methods hold."""

from collections.abc import Iterator

import numpy as np

from femfatigue._core.notes import Note
from femfatigue.checks.subjects import ResultFacts
from femfatigue.criteria import MAX_SAFETY_FACTOR
from femfatigue.life.warnings import check_node_life
from femfatigue.material import Strength

_ELASTIC_ADVICE = "The factors assume elastic stress. Check the units, unit loads and constraints."


def check_yield(facts: ResultFacts) -> Iterator[Note]:
    """Warn of nodes whose von Mises stress leaves the elastic range."""
    for (kind, limit), von_mises in facts.inelastic.items():
        node = facts.fields["node_id"][von_mises.argmax()]
        yield Note.warning(
            "past_yield",
            f"The von Mises stress exceeds the {kind} strength of {limit:g} MPa at "
            f"{np.count_nonzero(von_mises):,} of the nodes, and reaches {von_mises.max():.4g} MPa "
            f"at node {node}. {_ELASTIC_ADVICE}",
        )


def check_node_yield(strength: Strength, von_mises_mpa: float, node_id: int) -> list[Note]:
    """The warning of `check_yield` for one node, given its largest von Mises stress in MPa."""
    kind, limit = strength.elastic_limit
    if not von_mises_mpa > limit:
        return []
    text = (
        f"The von Mises stress reaches {von_mises_mpa:.4g} MPa, which exceeds the {kind} strength "
        f"of {limit:g} MPa. {_ELASTIC_ADVICE}"
    )
    return [Note.warning("past_yield", text, f"Node {node_id}")]


def check_cap(facts: ResultFacts) -> Iterator[Note]:
    """Warn if no node is loaded enough to have a factor below the cap."""
    fields = facts.fields
    if np.nanmin(fields["sf_min"]) >= MAX_SAFETY_FACTOR:
        point = np.nanargmax(fields["von_mises_max"])
        yield Note.warning(
            "all_at_cap",
            f"Every safety factor is at the cap of {MAX_SAFETY_FACTOR:g}, and the largest von "
            f"Mises stress is {fields['von_mises_max'][point]:.4g} MPa at node "
            f"{fields['node_id'][point]}. Check the units and unit loads.",
        )


def check_life(facts: ResultFacts) -> Iterator[Note]:
    """Warn where the life method does not hold. Each kind of warning names its first node only."""
    life, first = facts.prepared.job.life, dict[str, Note]()
    for point, node in facts.node_lives.items():
        assert life is not None, "only a job with [life] has counted cycles"
        for note in check_node_life(life, node, float(facts.fields["von_mises_max"][point])):
            first.setdefault(note.code, note.at(f"Node {facts.fields['node_id'][point]}"))
    yield from first.values()
