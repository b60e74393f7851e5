"""Define the `[engine]` table."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from femfatigue._core.arrays import FloatArray
from femfatigue._core.ranges import BAR, MM, Angles, Mass, limit_to
from femfatigue._core.spec import JobTable, NonNegative, Number, Ordinal, Positive
from femfatigue.loads.limits import MAX_CYLINDERS, check_count
from femfatigue.loads.spec.bearings import Bearings
from femfatigue.loads.spec.firing import Cylinder, check_firing, compute_throw_directions_deg
from femfatigue.loads.spec.torsion import Torsion

_STROKE_DEG = 180.0
_USUAL_RECIPROCATING_SHARE_OF_ROD = 1 / 3


class Engine(JobTable):
    """A piston engine whose cylinders are all alike. Each mass is that of one cylinder."""

    bore_mm: Annotated[Positive, limit_to(1.5, 4000, MM)]
    """The cylinder's diameter."""
    stroke_mm: Annotated[Positive, limit_to(1.5, 6000, MM)]
    """The piston's stroke, which is twice the crank radius."""
    rod_length_mm: Annotated[Positive, limit_to(2, 20_000, MM)]
    """The length of the connecting rod between its centres."""
    firing_order: Annotated[tuple[Ordinal, ...], Field(min_length=1)] | None = None
    """The cylinders' numbers in the order of evenly spaced firings. Give [1] for one cylinder."""
    firing_angles_deg: Annotated[Angles, Field(min_length=1)] | None = None
    """In place of `firing_order`: how long after cylinder 1 each cylinder fires."""
    strokes: Literal[2, 4] = 4
    """The number of strokes in one cycle."""
    bank_angles_deg: Angles | None = None
    """The angle of each cylinder's axis from the block's vertical, in the sense of rotation."""
    cylinder_throws: tuple[Ordinal, ...] | None = None
    """The throw that each cylinder's rod sits on. By default, each cylinder has its own throw."""
    throw_angles_deg: Angles | None = None
    """How far each throw trails the first. The firing is checked against these angles."""
    # Code should use `reciprocating_kg` and `rod_rotating_kg`, which hold for either pair of keys.
    reciprocating_mass_kg: Mass | None = None
    """One piston with its pin, its rings and the reciprocating share of the rod."""
    rod_rotating_mass_kg: Mass | None = None
    """The share of one rod that turns with the crank pin. Give it with `reciprocating_mass_kg`."""
    piston_mass_kg: Mass | None = None
    """One piston with its pin and rings. Give it with `rod_mass_kg`."""
    rod_mass_kg: Mass | None = None
    """One whole rod, which is split into a reciprocating and a rotating share."""
    rod_centre_of_gravity_mm: Positive | None = None
    """The distance from the centre of the big end. By default, a third of the rod's length."""
    compression_ratio: Annotated[Number, Field(gt=1, le=40)] | None = None
    """The compression ratio, which is needed for the pressure in a misfiring cylinder."""
    polytropic_exponent: Annotated[Number, Field(ge=1, le=1.67)] = 1.35
    """The exponent n in p V^n = constant, for the pressure in a misfiring cylinder."""
    crankcase_pressure_bar: Annotated[NonNegative, limit_to(0, 80, BAR)] = 1.0
    """The pressure under the piston. Give 0 if the pressure curve is gauge pressure."""
    angle_step_deg: Annotated[Number, Field(ge=0.01, le=90)] = 1.0
    """The step of crank angle at which loads are computed. The step must divide the cycle."""
    piston_acceleration: Literal["exact", "two_term"] = "exact"
    """Whether the piston's acceleration is exact, or has only the first and second orders."""
    torsion: Torsion | None = None
    """The torsional model of the shaft. Without this table, torsional vibration is left out."""
    bearings: Bearings | None = None
    """The main bearings. With this table, the loads on the bearings are computed too."""

    @property
    def cycle_deg(self) -> float:
        return self.strokes * _STROKE_DEG

    @property
    def angle_deg(self) -> FloatArray:
        """(steps,) the crank angles of one cycle, from firing top dead centre of cylinder 1."""
        steps = round(self.cycle_deg / self.angle_step_deg)
        return np.arange(steps) * self.cycle_deg / steps

    @property
    def crank_radius_m(self) -> float:
        return self.stroke_mm / 2000

    @property
    def rod_ratio(self) -> float:
        """Crank radius over rod length."""
        return self.stroke_mm / 2 / self.rod_length_mm

    @property
    def piston_area_m2(self) -> float:
        return math.pi / 4 * (self.bore_mm / 1000) ** 2

    @property
    def firing_delays_deg(self) -> tuple[float, ...]:
        """How long after cylinder 1 each cylinder fires, by cylinder number."""
        if self.firing_order is None:
            return self.firing_angles_deg or ()
        order, count = self.firing_order, len(self.firing_order)
        places = (order.index(cylinder) - order.index(1) for cylinder in range(1, count + 1))
        return tuple(place % count * self.cycle_deg / count for place in places)

    @property
    def cylinders(self) -> tuple[Cylinder, ...]:
        """The firing delay, bank angle and throw of each cylinder, by cylinder number."""
        delays = self.firing_delays_deg
        banks = self.bank_angles_deg or (0.0,) * len(delays)
        throws = self.cylinder_throws or range(1, len(delays) + 1)
        return tuple(map(Cylinder, delays, banks, throws))

    @property
    def throw_directions_deg(self) -> tuple[float, ...]:
        """Where each throw points at crank angle 0: from the vertical, in the sense of rotation."""
        return compute_throw_directions_deg(self.cylinders)

    @property
    def reciprocating_kg(self) -> float:
        """The mass of one piston with its share of the rod, whichever keys give the masses."""
        if self.reciprocating_mass_kg is not None:
            return self.reciprocating_mass_kg
        assert self.piston_mass_kg is not None and self.rod_mass_kg is not None
        return self.piston_mass_kg + self.rod_mass_kg - self.rod_rotating_kg

    @property
    def rod_rotating_kg(self) -> float:
        """The share of one rod that turns with the pin, by the lever rule."""
        if self.rod_mass_kg is None:
            assert self.rod_rotating_mass_kg is not None
            return self.rod_rotating_mass_kg
        if self.rod_centre_of_gravity_mm is None:
            return self.rod_mass_kg * (1 - _USUAL_RECIPROCATING_SHARE_OF_ROD)
        return self.rod_mass_kg * (1 - self.rod_centre_of_gravity_mm / self.rod_length_mm)

    @model_validator(mode="after")
    def _check_masses(self) -> Self:
        split = ("reciprocating_mass_kg", "rod_rotating_mass_kg")
        whole = ("piston_mass_kg", "rod_mass_kg")
        centre = self.rod_centre_of_gravity_mm
        given = tuple(key for key in split + whole if getattr(self, key) is not None)
        if given not in (split, whole):
            raise ValueError(
                f"give either {' and '.join(split)}, or {' and '.join(whole)}. "
                f"Of these, the table has {', '.join(given) or 'none'}."
            )
        if centre is not None and given == split:
            raise ValueError(
                "rod_centre_of_gravity_mm splits rod_mass_kg, but reciprocating_mass_kg and "
                "rod_rotating_mass_kg are already split. Remove rod_centre_of_gravity_mm."
            )
        if centre is not None and centre >= self.rod_length_mm:
            raise ValueError(
                f"rod_centre_of_gravity_mm = {centre:g} must be less than rod_length_mm = "
                f"{self.rod_length_mm:g}. Measure it from the centre of the big end, and give "
                "both lengths in mm."
            )
        return self

    @model_validator(mode="after")
    def _check_mechanism(self) -> Self:
        if self.rod_ratio >= 1:
            raise ValueError(
                f"rod_length_mm = {self.rod_length_mm:g} must exceed the crank radius, which is "
                f"half of stroke_mm = {self.stroke_mm:g}. Give the rod's length between centres, "
                "and both lengths in mm."
            )
        steps = self.cycle_deg / self.angle_step_deg
        if not math.isclose(steps, round(steps), rel_tol=1e-6):
            raise ValueError(
                f"angle_step_deg = {self.angle_step_deg:g} does not divide the cycle of "
                f"{self.cycle_deg:g} degrees. Use a step such as 0.5, 1 or 2."
            )
        return self

    @model_validator(mode="after")
    def _check_cylinders(self) -> Self:
        order, angles = self.firing_order, self.firing_angles_deg
        if (order is None) == (angles is None):
            raise ValueError(
                "give exactly one of firing_order (evenly spaced; [1] for a single cylinder) "
                "and firing_angles_deg (one per cylinder)."
            )
        key = "firing_order" if order else "firing_angles_deg"
        check_count(key, len(order or angles or ()), "cylinders", MAX_CYLINDERS)
        if order and sorted(order) != list(range(1, len(order) + 1)):
            raise ValueError(
                f"firing_order = {list(order)} must name each of the cylinders 1 to "
                f"{len(order)} once, as in [1, 3, 4, 2]."
            )
        if angles and (angles[0] != 0 or min(angles) < 0 or max(angles) >= self.cycle_deg):
            raise ValueError(
                "firing_angles_deg says how long after cylinder 1 each cylinder fires. Start "
                f"with 0, and keep the others from 0 to under {self.cycle_deg:g}."
            )
        cylinders = len(self.firing_delays_deg)
        for key in ("bank_angles_deg", "cylinder_throws"):
            if (values := getattr(self, key)) is not None and len(values) != cylinders:
                raise ValueError(
                    f"{key} has {len(values)} values. Give one for each of the {cylinders} "
                    "cylinders."
                )
        throws = set(self.cylinder_throws or ())
        if empty := set(range(1, len(throws) + 1)) - throws:
            raise ValueError(
                f"cylinder_throws puts no cylinder on throw {min(empty)}. Count the throws from "
                "1, from the free end."
            )
        key = "firing_order, evenly spaced," if order else "firing_angles_deg"
        check_firing(self.cylinders, self.throw_angles_deg, self.cycle_deg, key)
        if self.bearings:
            self.bearings.check_throws(len(self.throw_directions_deg))
        if self.torsion and len(self.torsion.cylinder_masses) != cylinders:
            raise ValueError(
                f"torsion.cylinder_masses has {len(self.torsion.cylinder_masses)} values. Give "
                f"one for each of the {cylinders} cylinders: the mass that it drives."
            )
        return self
