"""`femfatigue convert` packs result files into an HDF5 store."""

import os
from pathlib import Path
from typing import Annotated

import typer

from femfatigue._core.errors import InputError
from femfatigue._core.notes import Note
from femfatigue.cli.shared.files import (
    SIX_FILES,
    ComponentOrder,
    Sheet,
    StressArray,
    parse_component_order,
    parse_result_files,
)
from femfatigue.cli.shared.printing import print_notes, print_table
from femfatigue.output.folder.replace import resolve_folder
from femfatigue.output.folder.swap import open_workspace
from femfatigue_readers.units import MPA_PER_UNIT


def convert(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE", help=f"Result files on one mesh. {SIX_FILES}")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="STORE.h5", help="The store to write.")
    ],
    stress_unit: Annotated[
        str | None,
        typer.Option(
            metavar="UNIT", help=f"The unit of files that state none: {', '.join(MPA_PER_UNIT)}."
        ),
    ] = None,
    stress_array: StressArray = None,
    component_order: ComponentOrder = None,
    sheet: Sheet = None,
) -> None:
    """Pack result files into an HDF5 store. A job reads it like any result file.

    The first file keeps its step numbers. Each later file's are raised by the highest so far.
    """
    from femfatigue_readers import store

    try:
        with open_workspace(resolve_folder(output.parent)) as scratch:
            packed = store.convert(
                parse_result_files(files),
                output,
                stress_unit=stress_unit,
                stress_array=stress_array,
                component_order=parse_component_order(component_order),
                scratch=scratch,
                sheet=sheet,
            )
    except OSError as error:
        raise InputError(
            f"{output}: cannot be written ({os.strerror(error.errno) if error.errno else error}). "
            "Check the free space, close it in other programs, or choose another name with -o."
        ) from None
    rows = [
        [str(new), str(file.path), str(old)] for file in packed for old, new in file.cases.items()
    ]
    print_table([["case in the store", "from file", "case there"], *rows], "<<<")
    unit = packed[0].stress_unit
    cases = "1 case" if len(rows) == 1 else f"{len(rows)} cases"
    typer.echo(f"\n{output}: {cases}, stress unit {unit or 'not stated'}")
    for file in packed:
        if file.stress_unit != unit:
            typer.echo(f"{file.path}: converted from {file.stress_unit} to {unit}")
        print_notes(file.notes)
    if unit is None:
        text = (
            "No file states its unit of stress, so the store does not either. Convert with "
            "--stress-unit, or set stress_unit under [model] in each job."
        )
        print_notes([Note.warning("store_without_unit", text)])
