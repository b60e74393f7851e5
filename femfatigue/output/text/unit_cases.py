"""Put the check of the unit cases into words, in the same way for the console and the report."""

from typing import Any

HEADINGS = ("Channel", "Load", "Key", "FE case", "Declared", "Measured", "Unit", "Finding")
ALIGNMENT = "><<<>><<"


def describe_unit_cases(unit_cases: dict[str, Any]) -> str:
    """Describe the shaft that the check found, or say why no check was made.

    Args:
        unit_cases: The summary's entry of that name.
    """
    if not unit_cases["checked"]:
        return f"The unit cases were not checked. {unit_cases['reason']}"
    shaft, rows = unit_cases["shaft"], unit_cases["rows"]
    checked = sum(row["status"] != "not checked" for row in rows)
    return (
        f"The stresses of {checked} of {len(rows)} unit cases were checked against the declared "
        f"load. The shaft turns right-handed about {_format_point(shaft['axis'])} through "
        f"{_format_point(shaft['origin'])}, with a stroke of "
        f"{shaft['stroke_mm']:g} mm. The centre of each pin, in {shaft['length_unit']}: "
        f"{', '.join(map(_format_point, shaft['pins']))}."
    )


def tabulate_unit_cases(unit_cases: dict[str, Any]) -> list[tuple[str, ...]]:
    """Return a row of texts under `HEADINGS` for each case in the summary's `unit_cases`."""
    return [
        (
            str(row["channel"]),
            row["load"],
            row["key"],
            row["case"],
            f"{row['declared']:zg}",
            "-" if row["measured"] is None else f"{row['measured']:zg}",
            row["unit"],
            row["status"],
        )
        for row in unit_cases["rows"]
    ]


def _format_point(point: list[float]) -> str:
    return f"({', '.join(f'{value:zg}' for value in point)})"
