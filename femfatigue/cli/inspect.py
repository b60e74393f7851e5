"""`femfatigue inspect` shows what a result file holds."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from femfatigue._core.errors import InputError
from femfatigue.cli.shared.files import (
    SIX_FILES,
    ComponentOrder,
    Sheet,
    StressArray,
    parse_component_order,
    parse_result_files,
)
from femfatigue.cli.shared.printing import print_notes, print_table
from femfatigue.studies.file_contents import describe_file
from femfatigue_readers import Case, read


def inspect(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE", help=f"A result file. {SIX_FILES}")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")] = False,
    stress_array: StressArray = None,
    component_order: ComponentOrder = None,
    sheet: Sheet = None,
) -> None:
    """Show a result file's mesh, cases, unit, sets and stresses."""
    file, *others = parse_result_files(files)
    if others:
        raise InputError(f"Give one result file at a time. {SIX_FILES}")
    with read(
        file,
        stress_array=stress_array,
        component_order=parse_component_order(component_order),
        sheet=sheet,
    ) as results:
        contents = describe_file(results)
    print_notes(results.notes)
    if as_json:
        typer.echo(json.dumps(contents, indent=2))
    else:
        _print_contents(contents)


def _print_contents(contents: dict[str, Any]) -> None:
    first, last = contents["node_id_range"]
    extents = zip("xyz", *(contents["bounds"] or [(), ()]), strict=False)
    numbers = f"numbered {first} to {last}" if contents["numbered"] else "without solver numbers"
    arrays = (f"{name} ({on})" for on, names in contents["arrays"].items() for name in names)
    facts = {
        "File": contents["file"],
        "Nodes": f"{contents['nodes']}, {numbers}"
        + "; maybe part of a model" * contents["partial"],
        "Elements": ", ".join(f"{count} {name}" for name, count in contents["elements"].items()),
        "Extent": ", ".join(f"{axis} {low:g} to {high:g}" for axis, low, high in extents),
        "Stress unit": contents["stress_unit"] or "not stated: set stress_unit under [model]",
        "Materials": ", ".join(map(str, contents["materials"])),
        "Node sets": ", ".join(f"{name} ({size})" for name, size in contents["node_sets"].items()),
        "Element sets": ", ".join(f"{name} ({n})" for name, n in contents["element_sets"].items()),
        "Arrays": ", ".join(arrays),
        "Nodal fields": ", ".join(contents["fields"]),
        "Cases": len(contents["cases"]),
    }
    for label, fact in facts.items():
        typer.echo(f"{label:13}{fact or 'none'}")
    if contents["cases"]:
        heads = ["case", "time", "min component", "max component", "max von Mises", "no stress"]
        typer.echo()
        print_table([heads, *map(_format_case, contents["cases"])], "<>>>>>")


def _format_case(case: dict[str, Any]) -> list[str]:
    limits = [limit for pair in (case["stress_range"] or {}).values() for limit in pair]
    lowest, highest = min(limits, default=None), max(limits, default=None)
    numbers = case["time"], lowest, highest, case["von_mises_max"]
    return [
        str(Case(case["step"], case["increment"], case["name"])),
        *("-" if number is None else f"{number:.6g}" for number in numbers),
        f"{case['nodes_without_stress']} nodes",
    ]
