"""Name a point on a crankshaft's surface after the pin, journal or web that it belongs to."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.checks.unit_cases.report import ShaftLayout
from femfatigue.mesh.shaft_shape import Cylinder
from femfatigue.studies.places.notches import Surface

# These four lengths are shares of the radius of the pin or journal.
_FILLET_REACH = 0.4
"""A fillet, with the run-out of its hardened zone, lies this near the cylinder's end."""
_NEIGHBOURHOOD = 0.2
"""The surface within this distance of a point tells which kind of notch the point lies in."""
_ON_SURFACE = 0.1
_SHORTEST_JOURNAL = 0.4
_ASKEW = 0.4
"""A unit normal with a larger component round the cylinder's axis is not that of a fillet."""


@dataclass(frozen=True, eq=False)
class _Seat:
    """A named pin, journal or end of the shaft."""

    name: str
    cylinder: Cylinder
    is_bearing: bool = True


class ShaftNames:
    """Gives names such as "pin 2, rear fillet". The front is the free end."""

    def __init__(self, layout: ShaftLayout, surface: Surface) -> None:
        self._layout, self._surface = layout, surface
        self._hollow = np.flatnonzero(surface.mark_hollow())
        self._hollow_positions = surface.positions[self._hollow]
        self._along = (surface.positions - layout.shape.origin) @ layout.shape.axis
        self._seats = [self._fit_radius(seat) for seat in _list_seats(layout)]

    def name(self, row: int) -> str | None:
        """Name a node of the surface, or return None if it lies on no pin, journal or web."""
        surface, along = self._surface, self._along[row]
        distances = np.linalg.norm(self._hollow_positions - surface.positions[row], axis=1)
        fillets, plain = [], None
        for seat in self._seats:
            cylinder, radius = seat.cylinder, seat.cylinder.radius
            height = float(np.linalg.norm(self._measure_spokes(cylinder, [row]))) / radius - 1
            if cylinder.start <= along <= cylinder.end and height < _ON_SURFACE:
                near = self._hollow[distances < _NEIGHBOURHOOD * radius]
                if seat.is_bearing and (hole := self._name_hole(cylinder, near, height)):
                    return f"{seat.name}, {hole}"
                is_running = seat.is_bearing and height > -_ON_SURFACE
                plain = f"{seat.name}, running surface" if is_running else seat.name
            for side, end in ((-1, cylinder.start), (1, cylinder.end)):
                reach = float(np.hypot((along - end) / radius, height))
                if not reach < _FILLET_REACH:
                    continue
                # The shoulder beside a fillet faces the middle of the cylinder.
                reached = self._hollow[distances < _FILLET_REACH * radius]
                facing = -side * surface.normals[reached] @ self._layout.shape.axis
                if (facing > _ASKEW).any():
                    word = "rear" if side == self._layout.flywheel_side else "front"
                    fillets.append((reach * radius, f"{seat.name}, {word} fillet"))
        return min(fillets)[1] if fillets else plain or self._name_web(along)

    def _name_hole(self, cylinder: Cylinder, near: IntArray, height: float) -> str | None:
        """Tell a bore along the cylinder, and a hole across it, from the normals of a notch."""
        if not len(near):
            return None
        axis, normals = self._layout.shape.axis, self._surface.normals[near]
        if height < -_FILLET_REACH / 2 and np.median(abs(normals @ axis)) < _ON_SURFACE:
            return "bore"
        round_axis = _normalise(np.cross(axis, self._measure_spokes(cylinder, near)))
        is_askew = abs((normals * round_axis).sum(axis=1)) > _ASKEW
        return "oil hole" if is_askew.mean() > 0.15 or height < -_FILLET_REACH else None

    def _name_web(self, along: float) -> str | None:
        """Number the web at a position along the axis. Throw k has the webs 2k - 1 and 2k."""
        layout = self._layout
        bearings = [seat.cylinder for seat in self._seats if seat.is_bearing]
        slack = _ON_SURFACE * bearings[0].radius
        if (
            not min(c.end for c in bearings) - slack
            < along
            < max(c.start for c in bearings) + slack
        ):
            return None
        offsets = np.array([along - (pin.start + pin.end) / 2 for pin in layout.shape.pins])
        pin = int(abs(offsets).argmin())
        is_first = (offsets[pin] < 0) != layout.is_reversed
        return f"web {2 * layout.get_throw(pin) - int(is_first)}"

    def _measure_spokes(self, cylinder: Cylinder, rows: IntArray | list[int]) -> FloatArray:
        """Return the (rows, 3) vectors from the cylinder's axis to some nodes of the surface."""
        shape = self._layout.shape
        centres = shape.origin + cylinder.offset + np.outer(self._along[rows], shape.axis)
        return np.asarray(self._surface.positions[rows] - centres)

    def _fit_radius(self, seat: _Seat) -> _Seat:
        """Measure the radius on the mesh, because `[model.shaft]` states none."""
        cylinder = seat.cylinder
        rows = np.flatnonzero((self._along > cylinder.start) & (self._along < cylinder.end))
        spokes = self._measure_spokes(cylinder, rows)
        is_round = (_normalise(spokes) * self._surface.normals[rows]).sum(axis=1) > 0.99
        if not is_round.any():
            return seat
        radius = float(np.median(np.linalg.norm(spokes[is_round], axis=1)))
        return replace(seat, cylinder=replace(cylinder, radius=radius))


def _list_seats(layout: ShaftLayout) -> Iterator[_Seat]:
    """Name the pins, and the cylinders on the axis. Journals count from the end of throw 1."""
    pins = layout.shape.pins
    for index, pin in enumerate(pins):
        yield _Seat(f"pin {layout.get_throw(index)}", pin)
    middles = [pin.start + pin.end for pin in pins]
    gaps: dict[int, list[Cylinder]] = {}
    for cylinder in layout.shape.journals:
        gap = int(np.searchsorted(middles, cylinder.start + cylinder.end))
        gaps.setdefault(gap, []).append(cylinder)
    for number, gap in enumerate(sorted(gaps, reverse=layout.is_reversed), layout.first_throw):
        # Between two pins, a groove may split the journal. At an end, the journal is the innermost.
        own = gaps[gap][::-1] if gap == 0 else gaps[gap]
        long = [c for c in own if c.end - c.start > _SHORTEST_JOURNAL * c.radius] or own
        if 0 < gap < len(pins):
            yield _Seat(f"journal {number}", replace(long[0], end=long[-1].end))
            continue
        yield _Seat(f"journal {number}", long[0])
        end = "flywheel end" if (gap > 0) == (layout.flywheel_side > 0) else "nose"
        outer = own[own.index(long[0]) + 1 :]
        for step, cylinder in enumerate(outer, start=1):
            yield _Seat(f"{end}, step {step}" if step > 1 else end, cylinder, is_bearing=False)


def _normalise(vectors: FloatArray) -> FloatArray:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300))
