"""The chain from a specimen's fatigue limit to the part's, in JSON's own types."""

from dataclasses import asdict
from typing import Any

from femfatigue._core.errors import InputError
from femfatigue.job import Job
from femfatigue.material import Material, haigh_assumption, haigh_curve, strength_of
from femfatigue.material.strength import FATIGUE_LIMITS

_LIMITS = (
    "ultimate_strength_mpa",
    "yield_strength_mpa",
    "compressive_strength_mpa",
    *FATIGUE_LIMITS,
)


def region_reports(job: Job, base: Material, place: str) -> dict[str, dict[str, Any]]:
    """By name, of each region with a strength of its own. `base` stands for `[material]`."""
    return {
        region.name: material_report(
            (region.material or base).with_factors(region.factors),
            f"{place}region '{region.name}': ",
        )
        for region in job.region
        if region.material or region.factors
    }


def material_report(material: Material, place: str = "") -> dict[str, Any]:
    """`place` leads an error's message."""
    try:
        strength = strength_of(material)
    except InputError as error:
        raise InputError(f"{place}{error}") from None
    return {
        "chain": [asdict(step) for step in strength.chain],
        "limits": {key: mpa for key in _LIMITS if (mpa := getattr(strength, key)) is not None},
        "haigh_form": strength.haigh_form,
        "haigh_points_mpa": haigh_curve(strength).tolist(),
        "assumptions": [*strength.assumptions, haigh_assumption(strength)],
        "warnings": list(strength.warnings),
    }
