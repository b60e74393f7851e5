"""The `[material]` table of a job, and the part's fatigue limits that follow from that table."""

from femfatigue.material.defect import Defect
from femfatigue.material.factors import Factors
from femfatigue.material.haigh import haigh_assumption, haigh_curve
from femfatigue.material.notch_support import support_factor, support_notes
from femfatigue.material.part_limits import strength_of
from femfatigue.material.sn import SN
from femfatigue.material.spec import Material
from femfatigue.material.strength import Strength
from femfatigue.material.temperature import temperature_factor, temperature_notes

__all__ = [
    "SN",
    "Defect",
    "Factors",
    "Material",
    "Strength",
    "haigh_assumption",
    "haigh_curve",
    "strength_of",
    "support_factor",
    "support_notes",
    "temperature_factor",
    "temperature_notes",
]
