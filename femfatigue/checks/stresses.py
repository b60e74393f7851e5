"""Check that every node has the stress and the other data that its safety factor needs."""

from collections.abc import Iterator

import numpy as np

from femfatigue._core.arrays import IntArray
from femfatigue._core.notes import Note
from femfatigue.checks.subjects import JobFacts
from femfatigue.job.values import MM_PER_UNIT

MAX_NAMED = 5
"""A note names this many nodes or cases at most."""
USUAL_SIZE_MM = (2.0, 20_000.0)


def describe_missing_nodes(what: str, node_ids: IntArray) -> str:
    """The sentence on the nodes, (nodes,) by the solver's numbers, that lack `what`."""
    count = "1 node has" if len(node_ids) == 1 else f"{len(node_ids):,} nodes have"
    listed = ", ".join(map(str, node_ids[:MAX_NAMED]))
    more = ", ..." if len(node_ids) > MAX_NAMED else "."
    return f"{count} no {what} and so no safety factor (NaN): node {listed}{more}"


def check_missing_stress(facts: JobFacts) -> Iterator[Note]:
    """Warn of cases without any stress, and of nodes that lack a stress in some case."""
    scan = facts.scan
    unloaded = [
        facts.superposition.describe(k) for k in np.flatnonzero(scan.stressed == 0).tolist()
    ]
    if len(unloaded) > MAX_NAMED:
        unloaded = [f"{unloaded[0]} and {len(unloaded) - 1:,} more"]
    for name in unloaded:
        yield Note.warning(
            "case_without_stress",
            f"The stress is zero at every assessed node in {name}. Check that the FE run applied "
            "a load in that step.",
        )
    if len(absent := facts.files.model.node_ids[scan.wanted[~scan.complete]]):
        yield Note.warning(
            "nodes_without_stress",
            f"{describe_missing_nodes('stress in one or more cases', absent)} The largest gap is "
            f"that {scan.describe_largest_gap()}. Have the solver write the missing stresses, or "
            "exclude the nodes with a region.",
        )


def check_missing_temperature(facts: JobFacts) -> Iterator[Note]:
    """Warn of nodes that the temperature field does not reach."""
    if len(absent := facts.files.model.node_ids[facts.without_temperature]):
        yield Note.warning(
            "nodes_without_temperature",
            f"{describe_missing_nodes('temperature', absent)} Give a temperature field that "
            "covers the whole model, or exclude the nodes with a region.",
        )


def check_interface_stresses(facts: JobFacts) -> Iterator[Note]:
    """Warn if a file gives a node between materials one stress for all of them."""
    if (interfaces := facts.files.interfaces) is None:
        return
    for file, case in facts.superposition.solved_cases:
        if not all(file.has_material_stress(case, material) for material in interfaces.shared):
            yield Note.warning(
                "interface_averaged",
                f"Between materials, {file.describe(case)} has one stress for all sides, so each "
                "side is assessed with that stress. An average understates the stiffer side. Have "
                "the solver write the stress of each material, or leave a margin there.",
            )
            return


def check_regions_are_assessed(facts: JobFacts) -> Iterator[Note]:
    """Warn of each region none of whose nodes gets a safety factor."""
    used = {number for group in facts.groups for number in group.properties.regions}
    for number, region in enumerate(facts.job.region, start=1):
        if not region.exclude and number not in used:
            yield Note.warning(
                "region_not_assessed",
                "No node of the region is assessed. Check its selection, and any region that "
                "excludes the same nodes.",
                f"Region '{region.name}'",
            )


def check_model_size(facts: JobFacts) -> Iterator[Note]:
    """Warn if the model's size suggests another length unit, which would scale every gradient."""
    unit = facts.job.model.length_unit if facts.job.model else None
    if unit is None or not facts.job.analysis.notch_support:
        return
    size_mm = float(np.ptp(facts.files.model.mesh.points, axis=0).max()) * MM_PER_UNIT[unit]
    if not USUAL_SIZE_MM[0] <= size_mm <= USUAL_SIZE_MM[1]:
        yield Note.warning(
            "unusual_size",
            f"In model.length_unit = '{unit}', the model is {size_mm:,.6g} mm long, which is "
            "unusual. Check that key, because notch support depends on it.",
        )
