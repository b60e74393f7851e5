"""Format the selected bearing load cases as JSON, and as a table for the FE run."""

from pathlib import Path
from typing import Any

from femfatigue._version import __version__
from femfatigue.loads.bearings.forces import list_bearing_load_names
from femfatigue.loads.bearings.selection import Extreme, Instant, LoadCaseSelection
from femfatigue.output.data.table import write_rows
from femfatigue.studies.bearings import BearingStudy


def summarise_bearings(study: BearingStudy) -> dict[str, Any]:
    """Return the content of `bearings.json`. Loads are in N."""
    influence, selection = study.influence, study.selection
    peaks = zip(selection.peak_n.tolist(), selection.peak_in_cases_n.tolist(), strict=True)
    return {
        "version": __version__,
        "influence": {
            "kind": study.kind,
            "radial": influence.radial.real.tolist(),
            "tangential": influence.tangential.real.tolist(),
            "radial_across": influence.radial.imag.tolist(),
            "tangential_across": influence.tangential.imag.tolist(),
        },
        "bearings": [
            {"bearing": number, "peak_n": peak, "peak_in_cases_n": held}
            for number, (peak, held) in enumerate(peaks, 1)
        ],
        "extremes": [_format_extreme(extreme) for extreme in selection.extremes],
        "load_cases": _format_cases(selection),
        "largest_loss": _format_extreme(selection.largest_loss),
        "assumptions": study.assumptions,
        "warnings": study.warnings,
    }


def write_load_cases(path: Path, selection: LoadCaseSelection) -> None:
    """Write a CSV row for each load case, with the loads on all bearings in N."""
    rows = _format_cases(selection)
    conditions = (case.condition for case in selection.cases)
    write_rows(path, [rows[0], *(row.values() for row in rows)], conditions)


def _format_cases(selection: LoadCaseSelection) -> list[dict[str, Any]]:
    """List the load cases, rounded because CalculiX reads only 20 characters of a number."""
    names = list_bearing_load_names(len(selection.peak_n))
    return [
        {"case": number}
        | _format_instant(case)
        | dict(zip(names, (case.loads_n.round(3) + 0.0).ravel().tolist(), strict=True))
        for number, case in enumerate(selection.cases, 1)
    ]


def _format_instant(instant: Instant) -> dict[str, Any]:
    return {
        "condition": instant.condition,
        "speed_rpm": instant.speed_rpm,
        "crank_angle_deg": instant.angle_deg,
    }


def _format_extreme(extreme: Extreme) -> dict[str, Any]:
    return {
        "bearing": extreme.bearing,
        "direction": extreme.direction,
        "load_n": extreme.load_n,
        **_format_instant(extreme.instant),
        "case": extreme.case,
        "lost_n": extreme.lost_n,
        "lost_percent": extreme.lost_percent,
    }
