"""Refuse a strength or hardness that no real metal of the given ultimate strength has."""

from collections.abc import Mapping
from typing import Any

from femfatigue._core.ranges import HV, MPA, check_range
from femfatigue.material.classes import CLASSES

_STRONGEST_MPA = {"iron": 2500, "aluminium": 1200}
_SHARES_OF_ULTIMATE = {
    "yield_strength_mpa": (0.02, 1),
    "compressive_strength_mpa": (0.1, 20),
    "bending_limit_mpa": (0.01, 1),
    "torsion_limit_mpa": (0.005, 1),
    "torsion_limit_case_b_mpa": (0.005, 1),
    "repeated_bending_limit_mpa": (0.005, 1),
    "repeated_torsion_limit_mpa": (0.005, 1),
}
"""The lowest and highest accepted ratio of each key to the ultimate strength."""
_MOST_TORSION_PER_BENDING = 1.5
"""Steel has a ratio of about 0.6, and grey iron of about 1."""
_ULTIMATE_MPA_PER_HV = (0.1, 10)
"""Steel has about 3.2 MPa per HV. Grey iron, with a hard matrix, has less than 1."""


def check_proportions(material: Mapping[str, Any]) -> None:
    """Raise `ValueError`, naming the key, if a value does not fit the ultimate strength."""
    ultimate, material_class = material["ultimate_strength_mpa"], material["material_class"]
    if strongest := _STRONGEST_MPA.get(CLASSES[material_class or "steel"].family):
        whose = f'material_class = "{material_class}"'
        check_range(ultimate, 0, strongest, MPA, whose, "ultimate_strength_mpa")
    whose = f"real metals with ultimate_strength_mpa = {ultimate:g}"
    for key, (low, high) in _SHARES_OF_ULTIMATE.items():
        check_range(material[key] or 0, low * ultimate, high * ultimate, MPA, whose, key)
    bending, torsion = material["bending_limit_mpa"], material["torsion_limit_mpa"]
    if bending and torsion and torsion > _MOST_TORSION_PER_BENDING * bending:
        raise ValueError(
            f"torsion_limit_mpa: {torsion:g} is {torsion / bending:.3g} times bending_limit_mpa, "
            "where real metals have 0.5 to about 1. Check that the two limits are not swapped, "
            "and that both are amplitudes."
        )
    if material["haigh_points_mpa"] is not None:
        highest = max(amplitude for _, amplitude in material["haigh_points_mpa"])
        check_range(highest, 0.01 * ultimate, 20 * ultimate, MPA, whose, "haigh_points_mpa")
    if material["defect"] is not None:
        hardest, softest = (ultimate / ratio for ratio in _ULTIMATE_MPA_PER_HV)
        try:
            check_range(
                material["defect"].hardness_hv, softest, hardest, HV, whose, "defect.hardness_hv"
            )
        except ValueError as error:
            raise ValueError(f"{error} Convert a Rockwell hardness to Vickers.") from None
