"""Materials that a job can name, each with the figures of one published source."""

from typing import NamedTuple


class NamedMaterial(NamedTuple):
    description: str
    source: str
    keys: dict[str, str | float]
    """The class and the static strengths."""
    limits: dict[str, float]
    """Fatigue limits, which stand or fall together."""
    is_axial: bool = False
    """Whether the limits are those of tension and compression, and so free of any gradient."""


NAMED = {
    "sae_1548": NamedMaterial(
        "crankshaft steel",
        "Minucci 2010, M.Sc. thesis, Unicamp",
        {"material_class": "steel", "ultimate_strength_mpa": 1100, "yield_strength_mpa": 800},
        {"bending_limit_mpa": 720},
    ),
    "sae_1035": NamedMaterial(
        "shaft steel",
        "Olivio Filho, lecture on shaft fatigue",
        {"material_class": "steel", "ultimate_strength_mpa": 469, "yield_strength_mpa": 259},
        {},
    ),
    "gh190": NamedMaterial(
        "grey iron for engine blocks; limits calculated, for tension and compression",
        "Vasconcelos 2018, M.Sc. thesis, UFPE, table 11",
        {
            "material_class": "grey_iron",
            "ultimate_strength_mpa": 255,
            "compressive_strength_mpa": 820,
        },
        {
            "bending_limit_mpa": 76.5,
            "torsion_limit_mpa": 65.1,
            # The source prints the maximum stresses, 102 and 91.4.
            "repeated_bending_limit_mpa": 51,
            "repeated_torsion_limit_mpa": 45.7,
        },
        is_axial=True,
    ),
    "adi_grade_1": NamedMaterial(
        "austempered ductile iron, ASTM A897 grade 1; mean limit at 5 million cycles",
        "Carmo, Dias, Menezes and Tavares 2004",
        # The lower of the two tensile tests.
        {"material_class": "ductile_iron", "ultimate_strength_mpa": 913.3},
        {"bending_limit_mpa": 425},
    ),
}
