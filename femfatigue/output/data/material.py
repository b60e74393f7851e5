"""Format the steps from a specimen's fatigue limit to the part's, in JSON's own types."""

from dataclasses import asdict
from typing import Any

from femfatigue.material.strength import FATIGUE_LIMITS
from femfatigue.studies.material_limits import MaterialStudy

_LIMITS = (
    "ultimate_strength_mpa",
    "yield_strength_mpa",
    "compressive_strength_mpa",
    *FATIGUE_LIMITS,
)


def summarise_material(study: MaterialStudy) -> dict[str, Any]:
    """Return what `femfatigue material --json` prints for one material. Stresses are in MPa."""
    strength = study.strength
    return {
        "chain": [asdict(step) for step in strength.chain],
        "limits": {key: mpa for key in _LIMITS if (mpa := getattr(strength, key)) is not None},
        "haigh_form": strength.haigh_form,
        "haigh_points_mpa": study.haigh_points_mpa.tolist(),
        "assumptions": list(study.assumptions),
        "warnings": list(study.warnings),
    }
