"""`femfatigue init` writes a starter job for some result files."""

import os
from pathlib import Path
from typing import Annotated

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
from femfatigue.cli.shared.printing import print_notes, quote_for_shell
from femfatigue.output.folder.replace import resolve_folder, write_together
from femfatigue.output.starter_job import MARK, compose_starter_job
from femfatigue.studies.file_contents import list_file_cases


def init(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE", help=f"Results; the first gives the mesh. {SIX_FILES}"),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="JOB", help="The job file to write.")
    ] = Path("job.toml"),
    stress_array: StressArray = None,
    component_order: ComponentOrder = None,
    sheet: Sheet = None,
) -> None:
    """Write a commented starter job for result files. Never overwrites a file."""
    if os.path.lexists(output) or os.path.lexists(resolve_folder(output)):
        raise InputError(f"{output} exists already. Choose another name with -o.")
    order = parse_component_order(component_order)
    found = list_file_cases(
        parse_result_files(files), stress_array=stress_array, component_order=order, sheet=sheet
    )
    print_notes(note for file in found for note in file.notes)
    content = compose_starter_job(found, output.parent, stress_array, order, sheet).encode()
    write_together(output.parent, {output.name: lambda path: path.write_bytes(content)}, [output])
    check = f"femfatigue check {quote_for_shell(output)}"
    typer.echo(f"Wrote {output}. Replace each {MARK}, then run: {check}")
