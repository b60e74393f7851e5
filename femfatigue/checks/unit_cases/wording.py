"""Gather the findings on single cases into one note for each fault and its cause."""

from collections.abc import Iterator, Sequence

import numpy as np

from femfatigue._core.notes import Note
from femfatigue.checks.unit_cases.compare import EXTRA_LOAD, NOT_CHECKED, Finding
from femfatigue.checks.unit_cases.declared import DeclaredCase
from femfatigue.checks.unit_cases.measure import ShaftLoads
from femfatigue.model.superposition import Superposition
from femfatigue_readers.units import MPA_PER_UNIT

_MAX_CASES_IN_A_NOTE = 4


def word_findings(
    superposition: Superposition,
    loads: ShaftLoads,
    cases: Sequence[DeclaredCase],
    findings: Sequence[Finding],
) -> Iterator[Note]:
    """Yield one reservation for all the cases that share a fault and its cause."""
    groups: dict[tuple[str, str], list[tuple[DeclaredCase, Finding]]] = {}
    shared_cause = _blame_stress_unit(superposition, cases, findings, loads.tolerance)
    carried = next((f for f in findings if f.is_carried_over or f.cause == EXTRA_LOAD), None)
    is_after_carried = False
    for case, found in zip(cases, findings, strict=True):
        if found.code in ("ok", NOT_CHECKED.code):
            continue
        # Once the steps keep their loads, that explains whatever is wrong with the later cases.
        is_after_carried |= found is carried
        if carried and is_after_carried:
            key = carried.code, carried.cause
        elif shared_cause and found.code == "unit_case_size":
            key = found.code, shared_cause
        else:
            key = found.code, found.cause
        groups.setdefault(key, []).append((case, found))
    for (code, cause), members in groups.items():
        faults = [
            f"The {case.key} of {case.load} {found.fault}."
            for case, found in members[:_MAX_CASES_IN_A_NOTE]
        ]
        if more := members[_MAX_CASES_IN_A_NOTE:]:
            faults.append(f"Cases of {_list_loads([case for case, _ in more])} are wrong too.")
        channels = list(dict.fromkeys(str(case.channel) for case, _ in members))
        where = f"Channel{'s' * (len(channels) > 1)} {', '.join(channels)}"
        yield Note.reservation(code, " ".join([*faults, cause]), where)

    unchecked = [case for case, found in zip(cases, findings, strict=True) if found == NOT_CHECKED]
    if lacking := [c for c in unchecked if c.kind != "other" and not loads.is_known(c.column)]:
        yield Note.warning(
            "unit_cases_partly_checked",
            f"Cases of {_list_loads(lacking)} were NOT checked, because some nodes of the webs "
            "have no stress in them. Write the stress for the whole part.",
        )
    if others := [case for case in unchecked if case not in lacking]:
        text = (
            f"These loads could not be measured, and are taken as declared: {_list_loads(others)}."
        )
        yield Note.assumption("unit_cases_assumed", text)


def _list_loads(cases: Sequence[DeclaredCase]) -> str:
    return ", ".join(dict.fromkeys(case.load for case in cases))


def _blame_stress_unit(
    superposition: Superposition,
    cases: Sequence[DeclaredCase],
    findings: Sequence[Finding],
    tolerance: float,
) -> str | None:
    """The advice if all cases miss by one factor, which another stress unit would explain."""
    pairs = [(c, f) for c, f in zip(cases, findings, strict=True) if f.measured is not None]
    ratios = [abs((f.measured or 0) / c.size) for c, f in pairs if c.kind != "speed_squared"]
    if not ratios or any(found.code == "ok" for _, found in pairs):
        return None
    stated = superposition.cases[0][0].stress_unit
    for unit, size in MPA_PER_UNIT.items():
        corrected = np.array(ratios) * size / MPA_PER_UNIT[stated]
        if unit != stated and (abs(corrected - 1) <= tolerance).all():
            return (
                f"All the cases miss by the same factor of {np.median(ratios):.3g}. Either each "
                "unit_load differs from the load that its FE case applied, or the stresses are in "
                f"{unit}, although they were read as {stated}. Check unit_load and "
                "model.stress_unit."
            )
    return None
