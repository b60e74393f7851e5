"""Define the `[engine.torsion.damper]` table."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from femfatigue._core.notes import Note
from femfatigue._core.ranges import SHARE, STIFFNESS_RANGE, Damping, Inertia, limit_to
from femfatigue._core.spec import JobTable, NonNegative, Ordinal


class Damper(JobTable):
    """A torsional damper: a ring that oil or rubber couples to one mass of the chain.

    Include the damper's hub or housing in the inertia of that mass.
    """

    kind: Literal["viscous", "rubber"]
    """Whether oil ("viscous") or rubber couples the ring to the hub."""
    ring_inertia_kgm2: Inertia
    """The inertia of the ring alone."""
    mass: Ordinal = 1
    """The number of the mass that carries the damper, counted from 1 at the free end."""
    stiffness_nm_per_rad: Annotated[NonNegative, STIFFNESS_RANGE] = 0.0
    """The dynamic stiffness between ring and hub. A rubber damper needs this key."""
    damping_nms_per_rad: Damping = 0.0
    """The viscous damping between ring and hub. A viscous damper needs this key."""
    loss_factor: Annotated[NonNegative, limit_to(0, 2, SHARE, "rubber")] = 0.0
    """The rubber's loss factor: eta in the complex stiffness K (1 + i eta)."""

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
                    'loss_factor describes rubber. Remove the key, or give kind = "rubber".'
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
