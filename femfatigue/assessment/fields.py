"""The table of point fields: each field's name, its unit, and how two values of it are merged.

A node is assessed in every condition, and between materials once for each material. The merge rule
says which of those values the result keeps. A criterion declares the fields of its own measures.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from femfatigue.criteria import Criterion


class Merge(Enum):
    """Which of a node's values is kept."""

    LOWEST = auto()
    HIGHEST = auto()
    WITH_LOWEST = auto()
    """The value that goes with the lowest value of the field `leader`."""
    WITH_HIGHEST = auto()
    NEVER = auto()
    """The field is the same in every condition, and is added to the finished result."""


@dataclass(frozen=True)
class FieldRule:
    """One row of the table. The unit is empty for a number without one."""

    unit: str
    merge: Merge
    leader: str | None = None


BY_CYCLE = "by_cycle"
"""The key of a block's (nodes, cycles, criteria) factors in a sweep. The result omits this key.
A skipped factor is infinite or a lower limit, and lies above the lowest factor of its cycle in the
block."""
INELASTIC = "inelastic_stress"
"""In a job with layers, the highest von Mises stress that exceeds the elastic limit at its own
depth, or 0. The checks read this field, and the result omits it."""

FIELDS = {
    "node_id": FieldRule("", Merge.NEVER),
    "temperature": FieldRule("°C", Merge.NEVER),
    "mesh_error": FieldRule("", Merge.NEVER),
    "sf_min": FieldRule("", Merge.LOWEST),
    "von_mises_max": FieldRule("MPa", Merge.HIGHEST),
    "governing_condition": FieldRule("", Merge.WITH_LOWEST, "sf_min"),
    "governing_speed_rpm": FieldRule("rpm", Merge.WITH_LOWEST, "sf_min"),
    "region": FieldRule("", Merge.WITH_LOWEST, "sf_min"),
    "stress_gradient": FieldRule("1/mm", Merge.WITH_LOWEST, "sf_min"),
    "support_factor": FieldRule("", Merge.WITH_LOWEST, "sf_min"),
    "critical_depth_mm": FieldRule("mm", Merge.WITH_LOWEST, "sf_min"),
    BY_CYCLE: FieldRule("", Merge.LOWEST),
    INELASTIC: FieldRule("MPa", Merge.HIGHEST),
    "damage": FieldRule("", Merge.HIGHEST),
    "damage.<condition>": FieldRule("", Merge.WITH_HIGHEST, "damage"),
    "life_repeats": FieldRule("", Merge.WITH_HIGHEST, "damage"),
    "damage_plane_normal": FieldRule("", Merge.WITH_HIGHEST, "damage"),
    "damage_shear_direction": FieldRule("", Merge.WITH_HIGHEST, "damage"),
}


def find_field_rule(name: str, criteria: Sequence[Criterion]) -> FieldRule:
    """Look up a field of a job that uses these criteria.

    A measure goes with the factor of the first criterion that uses it, so that this criterion's
    formula still holds at each node.

    Raises:
        KeyError: The field is not in the table. Merging it by a guess could keep the safer value.
    """
    stem, has_condition, _ = name.partition(".")
    if rule := FIELDS.get(f"{stem}.<condition>" if has_condition else name):
        return rule
    for criterion in criteria:
        if stem == f"sf_{criterion.name}":
            return FieldRule("", Merge.LOWEST)
        if name in criterion.fields:
            return FieldRule(criterion.fields[name], Merge.WITH_LOWEST, f"sf_{criterion.name}")
    raise KeyError(f"The field '{name}' has no merge rule. Add it to FIELDS in {__name__}.")
