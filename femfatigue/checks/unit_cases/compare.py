"""Compare each case's measured load with the declared one, and name the likely cause of a miss."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue.checks.unit_cases.declared import (
    DeclaredCase,
    Orientation,
    find_mass_throws,
    measure_torque,
)
from femfatigue.checks.unit_cases.shaft import get_crank_radius
from femfatigue.job import Job

STRAY_SHARE = 0.2
"""A load elsewhere, or in another direction, counts from this share of the case's own."""
_EARLIER_STEP = (
    "The case probably still holds the load of an earlier step. In CalculiX, start *CLOAD and "
    "*DLOAD with OP=NEW in every step. In Ansys, set every other load to 0 in this step."
)
EXTRA_LOAD = (
    f"{_EARLIER_STEP} If the steps are right, check the number of the case, and that its load "
    "turns with its throw."
)
_OTHER_UNITS = {
    "N": {4.4482: "lbf", 1000: "kN"},
    "N·m": {0.001: "N·mm", 0.11298: "lbf·in", 1.3558: "lbf·ft", 1000: "kN·m"},
}
"""For each unit of `unit_load`, the sizes of the units that it may be mistaken for."""


@dataclass(frozen=True)
class Finding:
    """The measured load of one case, in the declared load's unit, and what is wrong with it."""

    measured: float | None
    code: str = "ok"
    fault: str = ""
    """What the case does, as a clause that follows its name."""
    cause: str = ""
    """The likely cause and the remedy. Cases with the same code and cause share one note."""
    is_carried_over: bool = False
    """Whether the case cancels out, which shows that the steps keep their earlier loads."""


NOT_CHECKED = Finding(None, "not checked")
NO_LOAD = Finding(
    0.0,
    "unit_case_size",
    "carries no load through the webs",
    "Check the number of the case, and that its step applies a load.",
)


def compare_pin_force(orientation: Orientation, case: DeclaredCase) -> Finding:
    """Check the pin, the direction, the sign and the size of a case that pushes on a pin."""
    loads, pin = orientation.loads, orientation.find_pin(case)
    along, across = orientation.resolve_force(case, pin)
    sizes, stray = loads.get_force_sizes(case.column), max(STRAY_SHARE, loads.tolerance)
    own, sizes[pin] = float(sizes[pin]), 0.0
    other, other_throw = float(sizes.max()), orientation.get_throw(int(sizes.argmax()))
    crank_radius_m = get_crank_radius(loads.shape.pins[pin]) * loads.mm_per_unit / 1000
    torque = float(abs(loads.torque[:, case.column]).max())

    if stray * torque > max(own, other) * crank_radius_m:
        fault = f"twists the shaft by {torque:.4g} N·m, and puts next to no force on a pin"
        return Finding(along, "unit_case_place", fault, "Check the number of the case.")
    if stray * other > own:
        fault = f"loads the pin of throw {other_throw}, not that of throw {case.number}"
        cause = "Check the number of the case, and which end the throws are counted from."
        return Finding(along, "unit_case_place", fault, cause)
    if other > stray * own:
        fault = f"also puts {other:.4g} N on the pin of throw {other_throw}"
        return Finding(along, "unit_case_extra_load", fault, EXTRA_LOAD)
    direction = "tangential" if case.kind == "radial" else "radial"
    if stray * abs(across) > abs(along):
        fault = f"pushes in the {direction} direction, with {abs(across):.4g} N"
        cause = (
            "The radial and the tangential cases are probably swapped. Otherwise, the forces do "
            "not turn with their throw."
        )
        return Finding(along, "unit_case_direction", fault, cause)
    if abs(across) > stray * abs(along):
        fault = f"also pushes in the {direction} direction, with {abs(across):.4g} N"
        return Finding(along, "unit_case_extra_load", fault, EXTRA_LOAD)
    if torque > (abs(along) * (case.kind == "tangential") + 1.5 * stray * own) * crank_radius_m:
        fault = f"also twists the shaft, by up to {torque:.4g} N·m"
        return Finding(along, "unit_case_extra_load", fault, EXTRA_LOAD)
    return _compare_value(case, along, loads.tolerance)


def compare_opposites(
    orientation: Orientation, cases: Sequence[DeclaredCase], findings: Sequence[Finding]
) -> list[Finding]:
    """Hold a channel's `case` and `negative_case` against each other.

    If the two are not opposite, no `unit_load` can suit both. The one that lies further from the
    declared load is then blamed.
    """
    loads, revised, code = orientation.loads, list(findings), "negative_case_not_opposite"
    first, second = (found.measured for found in findings)
    if first is None or second is None or NO_LOAD in findings:
        return revised
    forces = [loads.get_force_sizes(case.column).sum() for case in cases]
    if cases[0].is_pin_force and forces[1] < STRAY_SHARE * min(forces[0], abs(cases[0].size)):
        fault = "carries next to no force, as if it held both directions at once"
        cause = f"{_EARLIER_STEP} If the steps are right, check the size of the load."
        return [findings[0], Finding(second, code, fault, cause, is_carried_over=True)]
    if any(found.code not in ("ok", "unit_case_sign", "unit_case_size") for found in findings):
        return revised
    if all(found.code == "ok" for found in findings):
        return revised
    if abs(first + second) <= 0.5 * loads.tolerance * abs(first):
        return revised
    worse = int(abs(second - cases[1].size) >= abs(first - cases[0].size))
    own, other = (second, first) if worse else (first, second)
    unit = cases[0].unit
    fault = f"carries {own:.4g} {unit}, but the {cases[1 - worse].key} carries {other:.4g} {unit}"
    cause = "Solve the case and the negative_case with the same load, in opposite directions."
    if first * second > 0:
        cause = "Both act the same way. Check the number of the case, and the sign of its FE load."
    revised[worse] = replace(findings[worse], code=code, fault=fault, cause=cause)
    return revised


def compare_torque(
    job: Job, orientation: Orientation, case: DeclaredCase, flywheel_side: int
) -> Finding:
    """Check the place, the sign and the size of a case that twists the shaft."""
    if (measured := measure_torque(job, orientation, case, flywheel_side)) is None:
        return NOT_CHECKED
    loads = orientation.loads
    highest = float(abs(loads.torque[:, case.column]).max())
    sizes, stray = loads.get_force_sizes(case.column), max(STRAY_SHARE, loads.tolerance)
    # A torque on a throw may well be applied as forces on its pin and webs.
    own_throws = find_mass_throws(job, case.number) if case.kind == "mass" else []
    sizes[[orientation.get_pin(throw) for throw in own_throws if orientation.is_whole]] = 0
    crank_radius_m = get_crank_radius(loads.shape.pins[0]) * loads.mm_per_unit / 1000
    scale = max(highest, abs(measured))
    if orientation.is_whole and sizes.max() * crank_radius_m > stray * scale:
        fault = f"puts {sizes.max():.4g} N on the pin of throw "
        fault += str(orientation.get_throw(int(sizes.argmax())))
        return Finding(measured, "unit_case_extra_load", fault, EXTRA_LOAD)
    misses = abs(measured / case.size - 1), abs(scale / abs(case.size) - 1)
    if max(misses) <= loads.torque_tolerance:
        return Finding(measured)
    if abs(measured) < stray * scale:
        fault = f"applies its torque elsewhere than at mass {case.number}"
        cause = "Check the number of the case, and engine.torsion.cylinder_masses."
        return Finding(measured, "unit_case_place", fault, cause)
    if scale > (1.1 + stray) * abs(measured):
        fault = (
            f"twists the shaft by up to {scale:.4g} N·m, of which {abs(measured):.4g} are its own"
        )
        return Finding(measured, "unit_case_extra_load", fault, EXTRA_LOAD)
    if case.kind == "shaft" and not flywheel_side:  # only a sum of masses gives this torque a sign
        measured = float(np.copysign(measured, case.size))
    return _compare_value(case, measured, loads.torque_tolerance)


def compare_rotation(
    orientation: Orientation, case: DeclaredCase, unbalance: FloatArray, density: float
) -> Finding:
    """Check a centrifugal case against the unbalance of the pins and the inner parts of their webs.

    Args:
        unbalance: (pins, 3) in m⁴, from `compute_unbalance`.
        density: In kg/m³.
    """
    loads, pin = orientation.loads, orientation.loads.shape.pins[0]
    volume = np.pi * pin.radius**2 * (pin.end - pin.start)
    pin_alone = volume * get_crank_radius(pin) * (loads.mm_per_unit / 1000) ** 4
    if np.linalg.norm(unbalance, axis=1).max() < 0.3 * pin_alone:
        return NOT_CHECKED  # The counterweights cancel the pins, so the mesh's error would decide.
    expected, force = density * unbalance, loads.pin_force[:, case.column]
    measured = float((force * expected).sum() / (expected**2).sum())
    torque = abs(loads.torque[:, case.column]).max()
    lever_m = get_crank_radius(pin) * loads.mm_per_unit / 1000
    stray = max(np.linalg.norm(force - measured * expected), torque / lever_m)
    if stray > 0.5 * measured * np.linalg.norm(expected):
        fault = "does not pull the pins outward as rotation does"
        cause = (
            "Check the number of the case and the axis of its rotation, and that the case holds no "
            "load of an earlier step."
        )
        return Finding(measured, "unit_case_direction", fault, cause)
    # The density is only assumed, so the case may miss by twice as much as another.
    if 1 / (1 + 2 * loads.tolerance) < measured / case.size < 1 + 2 * loads.tolerance:
        return Finding(measured)
    fault = (
        f"carries {measured:.4g} rad²/s² at an assumed density of {density:g} kg/m³, where the job "
        f"declares {case.size:g} rad²/s²"
    )
    cause = (
        "unit_load must be the square of the FE speed in rad/s. Also check the unit of the FE "
        "model's density, which is t/mm³ beside mm and N."
    )
    return Finding(measured, "unit_case_size", fault, cause)


def _compare_value(case: DeclaredCase, measured: float, tolerance: float) -> Finding:
    """Check the sign and the size of a load that acts in the right place and direction."""
    ratio = measured / case.size
    fault = f"carries {measured:.4g} {case.unit} where the job declares {case.size:g} {case.unit}"
    if ratio < 0:
        way = "toward the axis" if case.kind == "radial" else "in the sense of rotation"
        cause = f"A positive load acts {way}. Give unit_load the opposite sign."
        if case.has_opposite:
            cause = f"A positive load acts {way}. Swap case and negative_case."
        return Finding(measured, "unit_case_sign", fault, cause)
    if abs(ratio - 1) <= tolerance:
        return Finding(measured)
    cause = f"Set unit_load to the load in {case.unit} that the FE case applied."
    mistaken = [name for size, name in _OTHER_UNITS[case.unit].items() if 0.9 < ratio / size < 1.1]
    if abs(case.size) == 1:
        cause = f"unit_load is 1, which is its default, so it may have been left out. {cause}"
    elif mistaken:
        cause = f"The number given as unit_load may be in {mistaken[0]}. {cause}"
    return Finding(measured, "unit_case_size", fault, cause)
