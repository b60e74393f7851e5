"""Measure the force on each pin, the reactions and the torque along the shaft, in every FE case."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue.checks.unit_cases.shaft import STATE_THE_SHAFT, CannotCheck
from femfatigue.mesh.section_loads import measure_cells, measure_section_loads, rise_across
from femfatigue.mesh.shaft_shape import Cylinder, ShaftShape
from femfatigue.model.superposition import Superposition

if TYPE_CHECKING:
    import meshio

_OVERLAP = 0.15
"""A web's slab reaches this share of the pin's radius into its neighbours. That smooths the
error of a coarse mesh, and takes in less than 1 % of a load on the pin."""


@dataclass(frozen=True, eq=False)
class ShaftLoads:
    """The section loads through each web, in N and N·m. Pins are in order along the axis."""

    shape: ShaftShape
    mm_per_unit: float
    force: FloatArray
    """(2 pins, cases, 3) through the web before and the web after each pin."""
    moment: FloatArray
    """(2 pins, cases, 3) likewise, about the shape's origin."""
    end_torque: FloatArray
    """(2, cases) about the axis, just outside the first web and just outside the last."""

    @property
    def pin_force(self) -> FloatArray:
        """(pins, cases, 3) the force across the axis that is applied to each pin."""
        force, axis = self.force[::2] - self.force[1::2], self.shape.axis
        across: FloatArray = force - (force @ axis)[..., None] * axis
        return across

    @property
    def torque(self) -> FloatArray:
        """(2 pins, cases) about the axis through each web."""
        torque: FloatArray = self.moment @ self.shape.axis
        return torque

    def find_applied_torque(self, first_pin: int, last_pin: int, case: int) -> float:
        """The torque about the axis that is applied to these pins' throws, webs included."""
        torque, (first, last) = self.torque[:, case], self.end_torque[:, case]
        # At an end of the shaft, a support may already take the torque just outside the web.
        before = [torque[2 * first_pin - 1]] if first_pin else [torque[0], first]
        after = torque[2 * last_pin + 2 :][:1].tolist() or [torque[-1], last]
        return float(max((one - other for one in before for other in after), key=abs))

    def is_known(self, case: int) -> bool:
        """Whether the case has a stress at every node of every web."""
        return bool(np.isfinite(self.moment[:, case]).all())


def find_journals_beside(shape: ShaftShape, gap: int) -> list[Cylinder]:
    """The cylinders on the axis between pin `gap`, counted from 0, and the pin before it."""
    low = shape.pins[gap - 1].end if gap else -np.inf
    high = shape.pins[gap].start if gap < len(shape.pins) else np.inf
    return [each for each in shape.journals if low < (each.start + each.end) / 2 < high]


def list_web_slabs(shape: ShaftShape) -> list[tuple[float, float]]:
    """Where the web before and the web after each pin begin and end."""
    slabs = []
    for k, pin in enumerate(shape.pins):
        before = [*shape.pins[max(k - 1, 0) : k], *find_journals_beside(shape, k)]
        after = [*find_journals_beside(shape, k + 1), *shape.pins[k + 1 : k + 2]]
        if not before or not after:
            raise CannotCheck(
                "A crank pin has a journal on one side only, so the model may hold just a part of "
                f"its load. {STATE_THE_SHAFT}"
            )
        reach = _OVERLAP * pin.radius
        slabs.append((min(before[-1].end, pin.start) - reach, pin.start + reach))
        slabs.append((pin.end - reach, max(after[0].start, pin.end) + reach))
    return slabs


def measure_shaft_loads(
    mesh: "meshio.Mesh", superposition: Superposition, shape: ShaftShape, mm_per_unit: float
) -> ShaftLoads:
    """Integrate the stresses of all the channels' cases over each web."""
    slabs = list_web_slabs(shape)
    first, last = (
        find_journals_beside(shape, 0)[-1],
        find_journals_beside(shape, len(shape.pins))[0],
    )
    slabs.append((first.end - 0.4 * min(first.end - first.start, first.radius), first.end))
    slabs.append((last.start, last.start + 0.4 * min(last.end - last.start, last.radius)))
    count = 1 + max(max(t.column, t.negative_column or 0) for t in superposition.terms)
    cases = superposition.only(np.arange(count))
    loads = measure_section_loads(mesh, shape.origin, shape.axis, slabs, cases.unit_stress)
    force, moment = loads.force * mm_per_unit**2, loads.moment * (mm_per_unit**3 / 1000)
    ends = moment[-2:] @ shape.axis
    webs = moment[[0, -3]] @ shape.axis
    return ShaftLoads(
        shape, mm_per_unit, force[:-2], moment[:-2], np.where(np.isnan(ends), webs, ends)
    )


def compute_unbalance(mesh: "meshio.Mesh", shape: ShaftShape, mm_per_unit: float) -> FloatArray:
    """(pins, 3) in m⁴: volume times distance from the axis, of all that `pin_force` takes in."""
    centres, volumes = measure_cells(mesh)
    along = (centres - shape.origin) @ shape.axis
    arms = centres - shape.origin - np.outer(along, shape.axis)
    rises = [volumes * rise_across(along, *slab) @ arms for slab in list_web_slabs(shape)]
    unbalance: FloatArray = (np.array(rises[::2]) - rises[1::2]) * (mm_per_unit / 1000) ** 4
    return unbalance
