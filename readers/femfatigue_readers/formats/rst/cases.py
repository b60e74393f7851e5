"""The result sets that hold stresses, as cases."""

from collections import Counter

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.rst.elements import Solids
from femfatigue_readers.formats.rst.headers import ResultFile
from femfatigue_readers.formats.rst.solution import (
    PLASTIC_STRAIN,
    STRESS,
    count_without_angles,
    holds,
)
from femfatigue_readers.results import Case

_UNCONVERGED = 999999  # the substep under which Ansys saves its last failed iteration
_BUCKLING, _MODAL, _SPECTRUM = 1, 2, 8
_UNKNOWN_AXES = (
    "have a coordinate system of their own but no Euler angles in the file, so the axes of their "
    "stresses are unknown"
)
_WRITE_ANGLES = (
    "Set Euler Angles to Yes under Output Controls (in APDL: OUTRES,EANGL,ALL) and solve again"
)


def read_cases(file: ResultFile, solids: list[Solids]) -> tuple[dict[int, Case], list[str]]:
    """Cases by their position among the result sets, and warnings."""
    converged = {place: one for place, one in enumerate(file.sets) if one.substep != _UNCONVERGED}
    if not converged:
        raise ReadError(f"{file.path}: the solution did not converge. Check the solver's log.")
    sets = {
        place: one
        for place, one in converged.items()
        if holds(solids, place, STRESS, zeros_count=True)
    }
    if not sets:
        raise ReadError(
            f"{file.path}: the file holds no element stresses. Set Stress to Yes under Output "
            "Controls (in APDL: OUTRES,STRS,ALL, and for modes MXPAND,,,,YES) and solve again."
        )
    repeats = Counter((one.step, one.substep, one.imaginary) for one in sets.values())
    renumbered = {step for (step, _, _), count in repeats.items() if count > 1}
    complex_steps = {one.step for one in sets.values() if one.imaginary}
    cases, seen = {}, Counter[tuple[int, bool]]()
    for place, one in sets.items():
        seen[one.step, one.imaginary] += 1
        substep = seen[one.step, one.imaginary] if one.step in renumbered else one.substep
        part = "imaginary" if one.imaginary else "real"
        name = f"{one.step}.{substep} {part}" if one.step in complex_steps else None
        cases[place] = Case(one.step, -substep if one.imaginary else substep, name, one.time)

    in_unknown_axes = {
        place: count_without_angles(solids, place, only_turned=True) for place in sets
    }
    if min(in_unknown_axes.values()) == sum(len(group.rows) for group in solids):
        raise ReadError(f"{file.path}: the elements {_UNKNOWN_AXES}. {_WRITE_ANGLES}.")

    steps = {one.step for one in sets.values()}
    last = {one.step: place for place, one in converged.items()}
    cautions = {
        "the solution did not converge; its last iteration is left out": {
            one.step for one in file.sets if one.substep == _UNCONVERGED
        },
        "several stress states share a substep, so they are numbered in order": renumbered,
        "there are no stresses": set(last) - steps,
        "the last substep has no stresses, so the step's number means an earlier one": {
            step for step in steps if last[step] not in sets
        },
        "the stresses are mode shapes, whose scale is arbitrary": (
            steps if file.analysis in (_BUCKLING, _MODAL) else set()
        ),
        "the stresses come from a spectrum analysis and are no states in time": (
            steps if file.analysis == _SPECTRUM else set()
        ),
        "the stresses are complex. A step or substep means the real part alone; the imaginary "
        'part is a case of its own, with a name such as "1.1 imaginary"': complex_steps,
        "Gauss-point stresses were copied to the nodes (ERESX,NO), which under-reads the "
        "surface. Solve again with ERESX,DEFA": {
            one.step for one in sets.values() if not one.extrapolated
        },
        f"{max(in_unknown_axes.values()):,} of the elements {_UNKNOWN_AXES}. Their nodes are not "
        f"assessed (NaN). {_WRITE_ANGLES}": {
            sets[place].step for place, count in in_unknown_axes.items() if count
        },
        "killed elements carry no stress and lower the average at their nodes": {
            one.step for one in sets.values() if one.has_killed_elements
        },
    }
    warnings = [
        f"in step {', '.join(map(str, sorted(affected)))} {caution}."
        for caution, affected in cautions.items()
        if affected
    ]
    if holds(solids, max(sets), PLASTIC_STRAIN, zeros_count=False):
        warnings.append(
            "there is plastic strain, so the cases cannot be scaled or added, and elements that "
            "yield give Gauss-point stresses at their nodes."
        )
    if file.large_deflection:
        axes = "global axes that do not turn with the part"
        if count_without_angles(solids, max(sets), only_turned=False):
            axes = "axes that turn with each element, because the file holds no Euler angles"
        warnings.append(
            "large deflection was on, so the cases cannot be scaled or added, and stresses are "
            f"in {axes}."
        )
    return cases, warnings
