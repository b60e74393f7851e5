"""Check that the supports hold the journals as bearings do, with no torque and no clamping."""

from collections.abc import Iterator, Sequence

import numpy as np

from femfatigue._core.notes import Note
from femfatigue.checks.unit_cases.declared import DeclaredCase, Orientation
from femfatigue.checks.unit_cases.measure import ShaftLoads, find_journals_beside

_TORQUE_SHARE = 0.15
_COUPLE_SHARE = 0.12
"""Of the bending moment of a throw on simple supports. A clamped journal has 0.3 to 0.5."""
_REMEDY = (
    "Hold only the mean deflection of each journal's surface, and hold the twist at the flywheel "
    "alone. Fixed nodes, or a spring at every node, also hold a journal against tilt and twist."
)


def check_supports(orientation: Orientation, cases: Sequence[DeclaredCase]) -> Iterator[Note]:
    """Raise a reservation for the worst support that clamps, and the worst that takes torque."""
    loads, gaps = orientation.loads, range(len(orientation.pins) + 1)
    known = [case for case in cases if loads.is_known(case.column)]
    couples = [
        (_measure_couple(loads, gap, case.column), gap, case)
        for case in known
        for gap in gaps
        if case.is_pin_force
    ]
    share, gap, case = max(couples, key=lambda each: each[0], default=(0.0, 0, None))
    if case and share > _COUPLE_SHARE:
        yield Note.reservation(
            "support_clamps_journal",
            f"In this case, the support {_name_gap(orientation, gap)} holds the shaft against "
            f"tilting, with {share:.0%} of the bending moment that a freely supported throw has. "
            f"That lowers the stress in the pin's fillets. {_REMEDY}",
            f"Channel {case.channel} ({case.load})",
        )
    steps = [
        (*_measure_lost_torque(loads, case), case)
        for case in known
        if case.kind == "tangential" and orientation.is_whole
    ]
    share, gap, case = max(steps, key=lambda each: each[0], default=(0.0, 0, None))
    if case and share > _TORQUE_SHARE:
        yield Note.reservation(
            "support_takes_torque",
            f"In this case, the support {_name_gap(orientation, gap)} takes {share:.0%} of the "
            f"pin's torque, which should all pass through the shaft to the flywheel. {_REMEDY}",
            f"Channel {case.channel} ({case.load})",
        )


def _name_gap(orientation: Orientation, gap: int) -> str:
    throws = [orientation.get_throw(k) for k in (gap - 1, gap) if 0 <= k < len(orientation.pins)]
    if len(throws) == 2:
        return f"between throws {min(throws)} and {max(throws)}"
    return f"at the end of the shaft beside throw {throws[0]}"


def _measure_couple(loads: ShaftLoads, gap: int, column: int) -> float:
    """The bending moment at a support that no force within its journal can explain.

    Returns it as a share of F L/4, where F is the case's pin force and L the length of its throw.
    """
    shape, sizes = loads.shape, np.linalg.norm(loads.pin_force[:, column], axis=1)
    if not (journals := find_journals_beside(shape, gap)):
        return 0.0
    force, moment = (
        np.pad(each[:, column], ((1, 1), (0, 0))) for each in (loads.force, loads.moment)
    )
    reaction, couple = force[2 * gap] - force[2 * gap + 1], moment[2 * gap] - moment[2 * gap + 1]
    metres = loads.mm_per_unit / 1000
    places = np.linspace(journals[0].start, journals[-1].end, 200) * metres
    couples = couple - np.outer(places, np.cross(shape.axis, reaction))
    least = np.linalg.norm(np.cross(couples, shape.axis), axis=1).min()
    pin = shape.pins[int(sizes.argmax())]
    length = 2 * min(max(j.start - pin.start, pin.end - j.end) for j in shape.journals)
    length -= pin.end - pin.start
    # A case that has next to no pin force is judged by the loads that it does have.
    scale = max(sizes.sum() * length * metres / 4, 0.1 * abs(loads.torque[:, column]).max())
    return float(least / scale) if scale > 0 else 0.0


def _measure_lost_torque(loads: ShaftLoads, case: DeclaredCase) -> tuple[float, int]:
    """The largest share of a pin's torque that a support besides the flywheel takes, and where."""
    torque = np.pad(loads.torque[:, case.column], 1)
    applied = abs(np.sum(torque[1:-1:2] - torque[2:-1:2]))
    taken = abs(torque[::2] - torque[1::2])
    taken[0 if taken[0] > taken[-1] else -1] = 0
    radius_m = np.linalg.norm(loads.shape.pins[0].offset) * loads.mm_per_unit / 1000
    scale = max(applied, np.linalg.norm(loads.pin_force[:, case.column], axis=1).max() * radius_m)
    scale = max(scale, abs(torque).max())
    return (float(taken.max() / scale) if scale > 0 else 0.0), int(taken.argmax())
