"""Recognises the names that programs give to the columns of a stress tensor."""

from collections.abc import Sequence

from femfatigue_readers.formats.point_cloud import parse_component_name
from femfatigue_readers.named_arrays.meaning import names_stress
from femfatigue_readers.results import COMPONENTS
from femfatigue_readers.tables.component_names import split_component_names
from femfatigue_readers.units import parse_stress_unit, split_unit


def find_components(names: Sequence[str]) -> list[str | None]:
    """Find the stress component that each column's name stands for.

    Six plain names such as `sxx` win, so that a column `sxx_mean` beside them is ignored.

    Args:
        names: All the names of a table, such as SX, S.S12, sxx_MPa or "Stress tensor, x component".

    Returns:
        One of `COMPONENTS` for each name, or None for any other name, such as a strain's.
    """
    bare = [split_unit(name, parse_stress_unit)[0] for name in names]
    plain = [parse_component_name(name) for name in bare]
    if set(COMPONENTS) <= set(plain):
        return plain
    return [
        label if label and names_stress(stem) else otherwise
        for (stem, label), otherwise in zip(split_component_names(bare), plain, strict=True)
    ]
