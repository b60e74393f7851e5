"""The `[material.defect]` table, and the fatigue limit of a material with a small defect."""

from math import sqrt
from typing import Annotated, Literal, Self

from pydantic import model_validator

from femfatigue._core.notes import NoteLog
from femfatigue._core.ranges import HV, MICROMETRES, SQUARE_MICROMETRES, limit_to
from femfatigue._core.spec import JobTable, Positive

_LOCATION = {"surface": 1.43, "inside": 1.56}
_ADI_HARDNESS = 910
_HARDNESS_RANGE = {"murakami_endo": (70, 720), "adi": (313, 399)}
_SIZE_RANGE_UM = (16, 1000)


class Defect(JobTable):
    """The largest pore, inclusion or graphite nodule, sized by its area normal to the stress."""

    hardness_hv: Annotated[Positive, limit_to(1, 2400, HV, "real metals")]
    """The Vickers hardness of the matrix around the defect."""
    sqrt_area_um: Annotated[Positive, limit_to(1, 1e5, MICROMETRES, "defects")] | None = None
    area_um2: Annotated[Positive, limit_to(1, 1e10, SQUARE_MICROMETRES, "defects")] | None = None
    location: Literal["surface", "inside"] = "surface"
    model: Literal["murakami_endo", "adi"] = "murakami_endo"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.sqrt_area_um is None) == (self.area_um2 is None):
            raise ValueError("give the defect's size as one of sqrt_area_um and area_um2.")
        if self.model == "adi" and self.hardness_hv >= _ADI_HARDNESS:
            raise ValueError(
                f"hardness_hv = {self.hardness_hv:g} leaves no strength in the adi model, which "
                f"needs less than {_ADI_HARDNESS}. Check the hardness and the model."
            )
        return self


def compute_defect_limit(defect: Defect, notes: NoteLog) -> tuple[float, str]:
    """Compute the reversed bending limit c (HV + 120)/sqrt(area)^(1/6) of a defect.

    The formula is Murakami and Endo's (1994). For austempered ductile iron, Carmo et al. (2004) put
    910 - HV in place of HV + 120.

    Args:
        defect: The defect's size, location and matrix hardness.
        notes: Receives a warning for each value outside the model's range.

    Returns:
        The limit in MPa, and the formula with its numbers put in.
    """
    hardness, size = defect.hardness_hv, defect.sqrt_area_um or sqrt(defect.area_um2 or 0)
    ranges = {
        "hardness_hv": (hardness, *_HARDNESS_RANGE[defect.model]),
        "sqrt_area_um": (size, *_SIZE_RANGE_UM),
    }
    for key, (value, low, high) in ranges.items():
        if not low <= value <= high:
            notes.warn(
                "defect_outside_model",
                f"defect.{key} = {value:g} is outside {low} to {high}, where the {defect.model} "
                "model holds, so the limit may be too high. Check the value, or test the material.",
            )
    if defect.model == "adi":
        name, matrix, term = "ADI", _ADI_HARDNESS - hardness, f"{_ADI_HARDNESS} - {hardness:g}"
    else:
        name, matrix, term = "Murakami-Endo", hardness + 120, f"{hardness:g} + 120"
    c = _LOCATION[defect.location]
    return c * matrix / size ** (1 / 6), f"{name}, {defect.location}: {c} ({term})/{size:.4g}^(1/6)"


def compute_repeated_to_reversed(defect: Defect) -> float:
    """Return the ratio of the limit at R = 0 to the reversed limit.

    Murakami and Endo give the ratio as ((1 - R)/2)^(0.226 + HV/10^4).
    """
    return float(0.5 ** (0.226 + defect.hardness_hv / 1e4))
