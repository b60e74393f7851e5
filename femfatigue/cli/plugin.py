"""`femfatigue plugin` finds or copies the ParaView plugin."""

from pathlib import Path
from typing import Annotated

import typer

from femfatigue.output.folder.replace import write_together
from femfatigue.output.paraview import PLUGIN, write_plugin


def plugin(
    folder: Annotated[
        Path | None,
        typer.Argument(metavar="DIR", help="Put a copy here that knows where this command is."),
    ] = None,
) -> None:
    """Print the path of the ParaView plugin, or of a copy in DIR."""
    if folder is not None:
        write_together(folder, {PLUGIN.name: write_plugin}, [PLUGIN])
    typer.echo(PLUGIN if folder is None else folder / PLUGIN.name)
