"""Work out the limits that `femfatigue material` shows, for a material and a job's regions."""

from dataclasses import dataclass

from femfatigue._core.arrays import FloatArray
from femfatigue._core.errors import InputError
from femfatigue._core.notes import HasNotes, Note
from femfatigue.job import Job
from femfatigue.material import (
    Material,
    Strength,
    build_haigh_curve,
    derive_strength,
    note_haigh_form,
)


@dataclass(frozen=True, eq=False)
class MaterialStudy(HasNotes):
    """The part's strength, and its Haigh curve."""

    strength: Strength
    haigh_points_mpa: FloatArray
    """(corners, 2) the mean stress and the amplitude at each corner of the curve."""
    notes: tuple[Note, ...]


def study_material(material: Material, place: str = "") -> MaterialStudy:
    """Compute the part's limits. `place` is put in front of the message of any error."""
    try:
        strength = derive_strength(material)
    except InputError as error:
        raise InputError(f"{place}{error}") from None
    notes = (*strength.notes, note_haigh_form(strength))
    return MaterialStudy(strength, build_haigh_curve(strength), notes)


def study_regions(job: Job, base: Material, place: str) -> dict[str, MaterialStudy]:
    """Study each region that sets a material or factors, by name. `base` is the job's material."""
    return {
        region.name: study_material(
            (region.material or base).with_factors(region.factors),
            f"{place}region '{region.name}': ",
        )
        for region in job.region
        if region.material or region.factors
    }
