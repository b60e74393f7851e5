"""The classes of material, and their constants for estimated limits and for notch support."""

from typing import Literal, NamedTuple, TypeAlias

ClassName: TypeAlias = Literal[
    "steel",
    "stainless_steel",
    "cast_steel",
    "cast_iron",
    "ductile_iron",
    "malleable_iron",
    "grey_iron",
    "aluminium",
    "cast_aluminium",
]


class MaterialClass(NamedTuple):
    """The constants of one class of material."""

    family: Literal["steel", "iron", "aluminium"]
    limit_ratio: float
    """The ratio of a polished specimen's bending limit to its ultimate strength (Norton)."""
    highest_limit_mpa: float
    """The estimated bending limit never exceeds this value."""
    support_a: float
    """The constant a_G of notch support in the FKM guideline."""
    support_b_mpa: float
    """The constant b_G of notch support in the FKM guideline."""


CLASSES: dict[str, MaterialClass] = {
    "steel": MaterialClass("steel", 0.5, 700, 0.50, 2700),
    "stainless_steel": MaterialClass("steel", 0.5, 700, 0.40, 2400),
    "cast_steel": MaterialClass("steel", 0.5, 700, 0.25, 2000),
    # An iron of unknown kind gets the lowest notch support of the three kinds below.
    "cast_iron": MaterialClass("iron", 0.4, 160, 0.05, 3200),
    "ductile_iron": MaterialClass("iron", 0.4, 160, 0.05, 3200),
    "malleable_iron": MaterialClass("iron", 0.4, 160, -0.05, 3200),
    "grey_iron": MaterialClass("iron", 0.4, 160, -0.05, 3200),
    "aluminium": MaterialClass("aluminium", 0.4, 130, 0.05, 850),
    "cast_aluminium": MaterialClass("aluminium", 0.4, 130, -0.05, 3200),
}
