"""The materials that a job can name. Each takes its figures from one published source."""

from typing import NamedTuple


class NamedMaterial(NamedTuple):
    """A published material, with the `[material]` keys that its name supplies."""

    description: str
    source: str
    keys: dict[str, str | float]
    """The class and the static strengths."""
    limits: dict[str, float]
    """The fatigue limits. All of them are dropped if the user gives a bending limit."""
    is_axial: bool = False
    """True if the limits are for tension and compression, which have no stress gradient."""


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
