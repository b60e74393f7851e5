"""Define the `[model.shaft]` table."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from femfatigue._core.spec import JobTable, Number, Positive

Point = Annotated[tuple[Number, ...], Field(min_length=3, max_length=3)]
Points = Annotated[tuple[Point, ...], Field(min_length=1, max_length=200)]


class Shaft(JobTable):
    """Where the crankshaft lies in the FE model, in the model's own length unit.

    Only the check of the unit cases uses this table. The check finds what the table leaves out.
    """

    axis: Point
    """The direction about which the shaft turns right-handed."""
    pins: Points | None = None
    """The centre of each crank pin, in the order of the throws."""
    journals: Points | None = None
    """The centre of each main journal."""
    pin_length: Positive | None = None
    """The length of one pin between its webs."""
    journal_length: Positive | None = None
    """The length of one journal between its webs."""

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if not 1e-100 < max(map(abs, self.axis)) < 1e100:
            raise ValueError("axis has no direction. Give a direction such as [1, 0, 0].")
        keys = ("pins", "journals", "pin_length", "journal_length")
        absent = [key for key in keys if getattr(self, key) is None]
        if 0 < len(absent) < len(keys):
            raise ValueError(
                f"the table lacks {', '.join(absent)}. Give all of {', '.join(keys)}, or give "
                "the axis alone."
            )
        return self
