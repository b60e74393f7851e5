"""The `[[region]]` and `[temperature]` tables."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from femfatigue._core.ranges import MPA, check_range
from femfatigue._core.spec import JobTable, NonNegative, Positive
from femfatigue.job.in_memory import FieldInput
from femfatigue.job.values import CaseKey, LengthUnit
from femfatigue.material import Factors, Material

SELECTORS = ("node_set", "material_number", "nodes", "box", "sphere", "cylinder")


def _is_numbers(values: Any, count: int) -> bool:
    return (
        isinstance(values, list | tuple)
        and len(values) == count
        and all(isinstance(v, int | float) and not isinstance(v, bool) for v in values)
        and all(abs(v) < float("inf") for v in values)
    )


def _check_point(point: Any) -> Any:
    if not _is_numbers(point, 3):
        raise ValueError(f"give three coordinates as [x, y, z], not {point!r}.")
    return point


def _check_residual(stress: Any) -> Any:
    if not (_is_numbers([stress], 1) or _is_numbers(stress, 6)):
        raise ValueError(
            "give one number for a stress in the plane of the surface, or six as "
            f"[xx, yy, zz, xy, yz, xz], not {stress!r}."
        )
    for component in stress if isinstance(stress, list | tuple) else [stress]:
        check_range(component, 0, 7000, MPA, "real metals")
    return stress


Point = Annotated[tuple[float, float, float], BeforeValidator(_check_point)]
"""In the model's own coordinates."""
Residual = Annotated[float | tuple[float, ...], BeforeValidator(_check_residual)]
Name = Annotated[str, Field(pattern=r"^[^\x00-\x1f]*[^\x00-\x20][^\x00-\x1f]*$")]
Whole = Annotated[int, Field(strict=True, ge=0, lt=2**63)]


class Box(JobTable):
    """A box along the model's axes."""

    min: Point
    max: Point

    @model_validator(mode="after")
    def _check_corners(self) -> Self:
        for axis, low, high in zip("xyz", self.min, self.max, strict=True):
            if low > high:
                raise ValueError(f"min exceeds max in {axis}; swap the two values.")
        return self


class Sphere(JobTable):
    """A ball."""

    centre: Point
    radius: Positive


class Cylinder(JobTable):
    """A cylinder or tube between the centres of its end faces."""

    start: Point
    end: Point
    radius: Positive
    inner_radius: NonNegative = 0.0

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.start == self.end:
            raise ValueError("start and end are the same point; give the centre of each end face.")
        if self.inner_radius > self.radius:
            raise ValueError("inner_radius exceeds radius; swap the two.")
        return self


class Region(JobTable):
    """The nodes that meet every selector given, and what holds for them."""

    name: Name
    node_set: Name | None = None
    material_number: Whole | None = None
    nodes: Annotated[tuple[Whole, ...], Field(min_length=1)] | None = None
    """The solver's numbers."""
    box: Box | None = None
    sphere: Sphere | None = None
    cylinder: Cylinder | None = None
    exclude: Annotated[bool, Field(strict=True)] = False
    material: Material | None = None
    """In place of the job's, with its own factors."""
    factors: Factors | None = None
    """Override the material's, key by key."""
    residual_stress_mpa: Residual | None = None
    """Equal in every direction along the surface, or xx yy zz xy yz xz in the model's axes."""

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if all(getattr(self, key) is None for key in SELECTORS):
            raise ValueError(f"'{self.name}' selects no nodes; add one of {', '.join(SELECTORS)}.")
        for key in ("material", "factors", "residual_stress_mpa"):
            if self.exclude and getattr(self, key) is not None:
                raise ValueError(
                    f"'{self.name}' is left out, so {key} would not be used. "
                    "Remove it, or remove exclude."
                )
        return self


class Temperature(JobTable):
    """A temperature at each node, from a result file on this mesh or another."""

    unit: Literal["C", "K", "F"]
    file: FieldInput | None = None
    """The model's, by default."""
    case: CaseKey | None = None
    """Needed if the file holds several temperature fields."""
    array: Name | None = None
    """The field's name, where the file leaves a choice."""
    length_unit: LengthUnit | None = None
    """That of the file's coordinates, if it is not the model's."""
