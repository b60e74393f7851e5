"""The `[engine.torsion.damper]` table."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from femfatigue._core.notes import Note
from femfatigue._core.ranges import SHARE, STIFFNESS_RANGE, Damping, Inertia, limit_to
from femfatigue._core.spec import JobTable, NonNegative, Ordinal


class Damper(JobTable):
    """A ring that oil or rubber couples to one mass. Its hub belongs to that mass's inertia."""

    kind: Literal["viscous", "rubber"]
    ring_inertia_kgm2: Inertia
    mass: Ordinal = 1
    """The mass that carries the damper."""
    stiffness_nm_per_rad: Annotated[NonNegative, STIFFNESS_RANGE] = 0.0
    """Between ring and hub, as the two kinds of damping are."""
    damping_nms_per_rad: Damping = 0.0
    loss_factor: Annotated[NonNegative, limit_to(0, 2, SHARE, "rubber")] = 0.0
    """Eta in the complex stiffness K (1 + i eta)."""

    @model_validator(mode="after")
    def _check_coupling(self) -> Self:
        if self.kind == "viscous":
            if not self.damping_nms_per_rad:
                raise ValueError(
                    "a viscous damper needs damping_nms_per_rad above 0: the torque between ring "
                    "and housing for each rad/s of slip."
                )
            if self.loss_factor:
                raise ValueError(
                    'loss_factor describes rubber. Remove it, or give kind = "rubber".'
                )
        elif not self.stiffness_nm_per_rad:
            raise ValueError(
                "a rubber damper needs stiffness_nm_per_rad above 0: the rubber's dynamic "
                "stiffness between ring and hub."
            )
        elif not (self.loss_factor or self.damping_nms_per_rad):
            raise ValueError("a rubber damper needs loss_factor or damping_nms_per_rad above 0.")
        return self

    @property
    def assumption(self) -> Note:
        """The note that says how the damper is modelled."""
        coupling = "stiffness and damping are" if self.stiffness_nm_per_rad else "damping is"
        oil = "" if self.stiffness_nm_per_rad else ", and its oil has no stiffness"
        return Note.assumption(
            "damper_model",
            f"The {self.kind} damper's {coupling} the same at every frequency and "
            f"temperature{oil}. The hub is part of the inertia of mass {self.mass}, and the "
            f"ring's torque is part of mass{self.mass}_torque.",
        )
