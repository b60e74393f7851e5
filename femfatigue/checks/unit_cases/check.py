"""The steps of the check: find the shaft, measure the cases, compare them, and word the notes."""

from collections.abc import Iterator, Sequence

import numpy as np

from femfatigue._core.notes import Note
from femfatigue.checks.unit_cases.compare import (
    NOT_CHECKED,
    Finding,
    compare_pin_force,
    compare_rotation,
    compare_torque,
    compare_with_opposite,
)
from femfatigue.checks.unit_cases.declared import (
    DeclaredCase,
    Orientation,
    find_flywheel_side,
    find_orientation,
    list_declared_cases,
)
from femfatigue.checks.unit_cases.measure import compute_unbalance, measure_shaft_loads
from femfatigue.checks.unit_cases.report import ShaftFacts, UnitCaseReport, UnitCaseRow
from femfatigue.checks.unit_cases.shaft import (
    CannotCheck,
    check_throws,
    choose_length_unit,
    find_shape,
    get_crank_radius,
)
from femfatigue.checks.unit_cases.supports import check_supports
from femfatigue.job import Job
from femfatigue.job.values import MM_PER_UNIT
from femfatigue.material.classes import CLASSES
from femfatigue.model.superposition import Superposition
from femfatigue_readers import Results
from femfatigue_readers.units import MPA_PER_UNIT

_DENSITY_KG_PER_M3 = {"iron": 7200.0, "aluminium": 2700.0}
_STEEL_KG_PER_M3 = 7850.0
_MAX_CASES_IN_A_NOTE = 4


def check_unit_cases(job: Job, model: Results, superposition: Superposition) -> UnitCaseReport:
    """Compare what each channel's FE cases carry with what the job declares.

    Args:
        model: The file that holds the mesh.
        superposition: The channels and their cases.

    Returns:
        A row for each case, and the notes. Where no check can be made, a note says so.
    """
    if not (cases := list_declared_cases(job, superposition)):
        return UnitCaseReport()
    if all(case.kind in ("other", "speed_squared") for case in cases):
        text = (
            "Each FE case is taken to carry its channel's unit_load. Only a crankshaft's pin "
            "forces and torques are checked. For other loads, `femfatigue inspect --axis` shows "
            "the force and the moment that each case carries."
        )
        return UnitCaseReport(notes=(Note.assumption("unit_cases_assumed", text),))
    try:
        shape = find_shape(model, job.model.shaft if job.model else None)
        length_unit, notes = choose_length_unit(job, shape)
        loads = measure_shaft_loads(model.mesh, superposition, shape, MM_PER_UNIT[length_unit])
        if not any(loads.is_known(case.column) for case in cases):
            raise CannotCheck("Some nodes of the webs have no stress. Write it for the whole part.")
    except CannotCheck as reason:
        text = f"The loads of the FE cases and the supports were NOT checked. {reason}"
        return UnitCaseReport(notes=(Note.warning("unit_cases_not_checked", text),))

    orientation = find_orientation(job, loads, cases)
    findings = _compare_cases(job, model, orientation, cases)
    notes += check_throws(job, orientation.pins, orientation.rotation)
    notes += _describe_orientation(job, orientation, cases)
    notes += _word_findings(superposition, cases, findings)
    notes += check_supports(orientation, cases)
    rows = tuple(
        UnitCaseRow(
            channel=case.channel,
            load=case.load,
            key=case.key,
            case=superposition.describe(case.column),
            unit=case.unit,
            declared=case.size,
            measured=None if found.measured is None else float(f"{found.measured:.4g}"),
            status=found.code,
        )
        for case, found in zip(cases, findings, strict=True)
    )
    return UnitCaseReport(rows, _describe_shaft(orientation, length_unit), tuple(notes))


def _compare_cases(
    job: Job, model: Results, orientation: Orientation, cases: Sequence[DeclaredCase]
) -> list[Finding]:
    loads, findings = orientation.loads, list[Finding]()
    side = find_flywheel_side(loads, cases)
    for case in cases:
        if case.kind == "other" or not loads.is_known(case.column):
            found = NOT_CHECKED
        elif case.is_pin_force:
            found = compare_pin_force(orientation, case)
        elif case.kind == "speed_squared":
            unbalance = compute_unbalance(model.mesh, loads.shape, loads.mm_per_unit)
            found = compare_rotation(orientation, case, unbalance, _assume_density(job))
        else:
            found = compare_torque(job, orientation, case, side)
        if case.key == "negative_case":
            found = compare_with_opposite(case, found, findings[-1], orientation)
        findings.append(found)
    return findings


def _assume_density(job: Job) -> float:
    family = CLASSES[(job.material and job.material.material_class) or "steel"].family
    return _DENSITY_KG_PER_M3.get(family, _STEEL_KG_PER_M3)


def _describe_shaft(orientation: Orientation, length_unit: str) -> ShaftFacts:
    shape = orientation.loads.shape
    radius = float(np.median([get_crank_radius(pin) for pin in shape.pins]))
    digits = 3 - int(np.floor(np.log10(radius)))
    centres = [
        shape.origin + p.offset + shape.axis * (p.start + p.end) / 2 for p in orientation.pins
    ]
    return ShaftFacts(
        length_unit=length_unit,
        origin=tuple((shape.origin.round(digits) + 0.0).tolist()),
        axis=tuple((orientation.rotation.round(4) + 0.0).tolist()),
        pins=tuple(tuple((centre.round(digits) + 0.0).tolist()) for centre in centres),
        stroke_mm=round(2 * radius * MM_PER_UNIT[length_unit], 1),
    )


def _describe_orientation(
    job: Job, orientation: Orientation, cases: Sequence[DeclaredCase]
) -> Iterator[Note]:
    """State the sense of rotation that was inferred, and check the direction of the chain."""
    if not (job.model and job.model.shaft):
        axis = ", ".join(f"{value:z.3g}" for value in orientation.rotation.round(3))
        yield Note.assumption(
            "sense_of_rotation",
            f"The check of the unit cases takes the shaft to turn right-handed about ({axis}), as "
            "most of the cases suggest. If all tangential and torque cases had the wrong sign, it "
            "could not always tell. To have the sense checked, give model.shaft.axis.",
        )
    if job.engine is None or job.engine.torsion is None or not orientation.is_whole:
        return
    throws = [cylinder.throw for cylinder in job.engine.cylinders]
    masses = dict(zip(throws, job.engine.torsion.cylinder_masses, strict=True))
    rise = masses[orientation.get_throw(len(masses) - 1)] - masses[orientation.get_throw(0)]
    if rise * find_flywheel_side(orientation.loads, cases) < 0:
        yield Note.reservation(
            "unit_case_place",
            "The FE model is held against twist at the end that engine.torsion has as the free "
            "end. Hold the model at the flywheel, or correct cylinder_masses and the numbering of "
            "the pins.",
        )


def _word_findings(
    superposition: Superposition, cases: Sequence[DeclaredCase], findings: Sequence[Finding]
) -> Iterator[Note]:
    """One note for all the cases that share a fault and its cause."""
    groups: dict[tuple[str, str], list[tuple[DeclaredCase, Finding]]] = {}
    shared_cause = _blame_stress_unit(superposition, cases, findings)
    for case, found in zip(cases, findings, strict=True):
        cause = shared_cause if shared_cause and found.code == "unit_case_size" else found.cause
        groups.setdefault((found.code, cause), []).append((case, found))
    groups.pop(("ok", ""), None)
    if unchecked := groups.pop(("not checked", ""), None):
        loads = ", ".join(dict.fromkeys(case.load for case, _ in unchecked))
        text = f"These loads could not be measured, and are taken as declared: {loads}."
        yield Note.assumption("unit_cases_assumed", text)
    for (code, cause), members in groups.items():
        faults = [
            f"The {case.key} of {case.load} {found.fault}."
            for case, found in members[:_MAX_CASES_IN_A_NOTE]
        ]
        if more := members[_MAX_CASES_IN_A_NOTE:]:
            loads = ", ".join(dict.fromkeys(case.load for case, _ in more))
            faults.append(f"The like holds for {loads}.")
        channels = list(dict.fromkeys(str(case.channel) for case, _ in members))
        where = f"Channel{'s' * (len(channels) > 1)} {', '.join(channels)}"
        yield Note.reservation(code, " ".join([*faults, cause]), where)


def _blame_stress_unit(
    superposition: Superposition, cases: Sequence[DeclaredCase], findings: Sequence[Finding]
) -> str | None:
    """The advice if all cases miss by one factor, which another stress unit would explain."""
    ratios = [
        abs(found.measured / case.size)
        for case, found in zip(cases, findings, strict=True)
        if found.measured is not None and case.kind != "speed_squared"
    ]
    stated = superposition.cases[0][0].stress_unit
    for unit, size in MPA_PER_UNIT.items() if ratios else ():
        if unit != stated and np.allclose(np.array(ratios) * size / MPA_PER_UNIT[stated], 1, 0.1):
            return (
                f"All the cases miss by the same factor of {np.median(ratios):.3g}. Either each "
                "unit_load differs from the load that its FE case applied, or the stresses are in "
                f"{unit} and not in {stated}, as model.stress_unit says. Check both."
            )
    return None
