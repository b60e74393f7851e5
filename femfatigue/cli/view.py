"""`femfatigue view` shows a saved result in a 3-D window, or writes a picture of it."""

from pathlib import Path
from typing import Annotated

import typer

from femfatigue._core.errors import InputError
from femfatigue.cli.shared.printing import print_notes
from femfatigue.cli.shared.stopping import stop_at_once


def view(
    result: Annotated[
        Path,
        typer.Argument(metavar="RESULT", help="An output folder or its VTU.", show_default=False),
    ],
    screenshot: Annotated[
        Path | None,
        typer.Option(metavar="FILE.png", help="Write a picture instead of opening a window."),
    ] = None,
) -> None:
    """Show a result's safety factors and hot spots in 3-D."""
    from femfatigue.output.viewer.drawing import show, write_screenshot
    from femfatigue.output.viewer.opengl import require_opengl
    from femfatigue.output.viewer.saved import read_saved

    if screenshot is not None and (screenshot.suffix.lower() != ".png" or screenshot.is_dir()):
        raise InputError(f"--screenshot {screenshot}: give the name of a file that ends in .png.")
    saved = read_saved(result)
    print_notes(saved.notes)
    require_opengl(window=screenshot is None)
    if screenshot is None:
        with stop_at_once():
            show(saved)
    else:
        write_screenshot(saved, screenshot)
        typer.echo(f"Wrote {screenshot}")
