"""`femfatigue schema` gives the JSON schema of the job file."""

import json
from pathlib import Path
from typing import Annotated

import typer

from femfatigue.job.json_schema import build_job_schema
from femfatigue.output.folder.replace import write_together

FILE = "job.schema.json"


def schema(
    folder: Annotated[
        Path | None, typer.Argument(metavar="DIR", help=f"Write it here, as {FILE}.")
    ] = None,
) -> None:
    """Print the job file's JSON schema, for editors."""
    text = json.dumps(build_job_schema(), indent=2)
    if folder is not None:
        write_together(folder, {FILE: lambda path: path.write_text(text + "\n", "ascii")})
    typer.echo(text if folder is None else folder / FILE)
