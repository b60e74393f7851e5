"""Compare each case's measured load with the declared one, and name the likely cause of a miss."""

from dataclasses import dataclass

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

SIZE_TOLERANCE = 0.12
"""A miss of 15 % must be caught, and the measurement itself is good to about 3 %."""
STRAY_SHARE = 0.2
"""A load elsewhere, or in another direction, counts from this share of the case's own."""
_SPEED_TOLERANCE = 1.5
"""The factor by which a centrifugal case may miss, because its density is only assumed."""
_EARLIER_STEP = (
    "The case probably still holds the load of an earlier step. In CalculiX, start *CLOAD and "
    "*DLOAD with OP=NEW in every step. In Ansys, set every other load to 0 in this step."
)


@dataclass(frozen=True)
class Finding:
    """The measured load of one case, in the declared load's unit, and what is wrong with it."""

    measured: float | None
    code: str = "ok"
    fault: str = ""
    """What the case does, as a clause that follows its name."""
    cause: str = ""
    """The likely cause and the remedy. Cases with the same code and cause share one note."""


NOT_CHECKED = Finding(None, "not checked")


def compare_pin_force(orientation: Orientation, case: DeclaredCase) -> Finding:
    """Check the pin, the direction, the sign and the size of a case that pushes on a pin."""
    loads, pin = orientation.loads, orientation.find_pin(case)
    along, across = orientation.resolve_force(case, pin)
    sizes = np.linalg.norm(loads.pin_force[:, case.column], axis=1)
    own, sizes[pin] = float(sizes[pin]), 0.0
    other, other_throw = float(sizes.max()), orientation.get_throw(int(sizes.argmax()))
    crank_radius_m = get_crank_radius(loads.shape.pins[pin]) * loads.mm_per_unit / 1000
    torque = float(abs(loads.torque[:, case.column]).max())

    if STRAY_SHARE * torque > max(own, other) * crank_radius_m:
        fault = f"twists the shaft by {torque:.4g} N·m, and puts next to no force on a pin"
        return Finding(along, "unit_case_place", fault, "Check the number of the case.")
    if STRAY_SHARE * other > own:
        fault = f"loads the pin of throw {other_throw}, not that of throw {case.number}"
        cause = "Check the number of the case, and which end the throws are counted from."
        return Finding(along, "unit_case_place", fault, cause)
    if other > STRAY_SHARE * own:
        fault = f"also puts {other:.4g} N on the pin of throw {other_throw}"
        return Finding(along, "unit_case_extra_load", fault, _EARLIER_STEP)
    direction = "tangential" if case.kind == "radial" else "radial"
    if STRAY_SHARE * abs(across) > abs(along):
        fault = f"pushes in the {direction} direction, with {abs(across):.4g} N"
        cause = "The radial and the tangential cases are probably swapped."
        return Finding(along, "unit_case_direction", fault, cause)
    if abs(across) > STRAY_SHARE * abs(along):
        fault = f"also pushes in the {direction} direction, with {abs(across):.4g} N"
        cause = f"{_EARLIER_STEP} Otherwise, the force does not turn with its throw."
        return Finding(along, "unit_case_extra_load", fault, cause)
    if (
        torque
        > (abs(along) * (case.kind == "tangential") + 1.5 * STRAY_SHARE * own) * crank_radius_m
    ):
        fault = f"also twists the shaft, by up to {torque:.4g} N·m"
        return Finding(along, "unit_case_extra_load", fault, _EARLIER_STEP)
    return _compare_value(case, along)


def compare_with_opposite(
    case: DeclaredCase, finding: Finding, positive: Finding, orientation: Orientation
) -> Finding:
    """Blame a faulty `negative_case` for not being the opposite of a `case` that is sound."""
    if positive.code != "ok" or finding.measured is None:
        return finding
    share = finding.measured / case.size
    total = np.linalg.norm(orientation.loads.pin_force[:, case.column], axis=1).sum()
    if case.is_pin_force and total < STRAY_SHARE * abs(case.size):
        fault = "carries next to no force, as if it held both directions at once"
        cause = (
            f"{_EARLIER_STEP} Otherwise, it was solved at a far lower load than the channel's case."
        )
        return Finding(finding.measured, "negative_case_not_opposite", fault, cause)
    if finding.code not in ("unit_case_sign", "unit_case_size"):
        return finding
    fault = f"carries {finding.measured:.4g} {case.unit}, and so is not the opposite of the case"
    cause = "Solve the negative_case with the same load as the case, in the opposite direction."
    if share < 0:
        cause = "It pushes the same way as the case. Check its number, and the sign of its load."
    return Finding(finding.measured, "negative_case_not_opposite", fault, cause)


def compare_torque(
    job: Job, orientation: Orientation, case: DeclaredCase, flywheel_side: int
) -> Finding:
    """Check the place, the sign and the size of a case that twists the shaft."""
    if (measured := measure_torque(job, orientation, case, flywheel_side)) is None:
        return NOT_CHECKED
    loads = orientation.loads
    highest = float(abs(loads.torque[:, case.column]).max())
    sizes = np.linalg.norm(loads.pin_force[:, case.column], axis=1)
    # A torque on a throw may well be applied as forces on its pin and webs.
    own_throws = find_mass_throws(job, case.number) if case.kind == "mass" else []
    sizes[[orientation.get_pin(throw) for throw in own_throws if orientation.is_whole]] = 0
    crank_radius_m = get_crank_radius(loads.shape.pins[0]) * loads.mm_per_unit / 1000
    scale = max(highest, abs(measured))
    if orientation.is_whole and sizes.max() * crank_radius_m > STRAY_SHARE * scale:
        fault = f"puts {sizes.max():.4g} N on the pin of throw "
        fault += str(orientation.get_throw(int(sizes.argmax())))
        cause = f"{_EARLIER_STEP} Otherwise, the number of the case is wrong."
        return Finding(measured, "unit_case_extra_load", fault, cause)
    if abs(measured) < 0.5 * scale and abs(scale / abs(case.size) - 1) < SIZE_TOLERANCE:
        fault = f"applies its torque elsewhere than at mass {case.number}"
        cause = "Check the number of the case, and engine.torsion.cylinder_masses."
        return Finding(measured, "unit_case_place", fault, cause)
    if scale > (1 + STRAY_SHARE) * abs(measured):
        fault = (
            f"twists the shaft by up to {scale:.4g} N·m, of which {abs(measured):.4g} are its own"
        )
        return Finding(measured, "unit_case_extra_load", fault, _EARLIER_STEP)
    if case.kind == "shaft" and not flywheel_side:  # only a sum of masses gives this torque a sign
        measured = float(np.copysign(measured, case.size))
    return _compare_value(case, measured)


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
    if np.linalg.norm(force - measured * expected) > 0.5 * abs(measured) * np.linalg.norm(expected):
        fault = "does not pull the pins outward as rotation does"
        cause = f"Check the number of the case, and the axis of its rotation. {_EARLIER_STEP}"
        return Finding(measured, "unit_case_extra_load", fault, cause)
    if 1 / _SPEED_TOLERANCE < measured / case.size < _SPEED_TOLERANCE:
        return Finding(measured)
    fault = f"pulls as {measured:.3g} rad²/s² would at {density:g} kg/m³, not as {case.size:g}"
    cause = (
        "unit_load must be the square of the FE speed in rad/s. Also check the unit of the FE "
        "model's density, which is t/mm³ beside mm and N."
    )
    return Finding(measured, "unit_case_size", fault, cause)


def _compare_value(case: DeclaredCase, measured: float) -> Finding:
    """Check the sign and the size of a load that acts in the right place and direction."""
    ratio = measured / case.size
    fault = f"carries {measured:.4g} {case.unit} where the job declares {case.size:g} {case.unit}"
    if ratio < 0:
        way = "toward the axis" if case.kind == "radial" else "in the sense of rotation"
        cause = (
            f"A positive load acts {way}. Swap case and negative_case, or give unit_load the "
            "opposite sign."
        )
        return Finding(measured, "unit_case_sign", fault, cause)
    if abs(ratio - 1) <= SIZE_TOLERANCE:
        return Finding(measured)
    cause = "Set unit_load to the load that the FE case applied, or solve the case again."
    if not case.is_pin_force and abs(np.log10(max(ratio, 1e-300)) + 3) < 0.06:
        cause = (
            "The torque was probably applied in N·mm, but unit_load is in N·m. Divide it by 1000."
        )
    elif not case.is_pin_force and abs(np.log10(max(ratio, 1e-300)) - 3) < 0.06:
        cause = "unit_load is in N·m, and may have been given in kN·m or left at its default of 1."
    elif abs(case.size) == 1:
        cause = f"unit_load is 1, which is its default, so it may have been left out. {cause}"
    return Finding(measured, "unit_case_size", fault, cause)
