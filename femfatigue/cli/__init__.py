"""The `femfatigue` command. Each subcommand is a plain function in a module of its name."""

import atexit
import gc
import io
import logging
import os
import sys
from collections.abc import Callable
from functools import cache, wraps
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from femfatigue._core.errors import InputError
from femfatigue._core.paths import expand_home
from femfatigue._version import __version__
from femfatigue.cli.shared.printing import BAD_INPUT, print_message
from femfatigue.cli.shared.stopping import stop_on_sigterm
from femfatigue_readers import ReadError

_OBJECTS_BETWEEN_COLLECTIONS = 500_000
_SECONDS_BETWEEN_SWITCHES = 1e-3

COMMANDS = (
    "run",
    "check",
    "explain",
    "view",
    "compare",
    "example",
    "prepare",
    "inspect",
    "init",
    "loads",
    "torsion",
    "bearings",
    "convert",
    "material",
    "staircase",
    "shaft",
    "plugin",
    "schema",
)
_SUBPACKAGES = {
    **dict.fromkeys(("loads", "torsion", "bearings"), "engine"),
    **dict.fromkeys(("material", "staircase", "shaft"), "calculators"),
}
"""The subpackage of each command whose module does not lie directly in this package."""

app: typer.Typer
"""The command line with all its commands. `__getattr__` builds it on first use."""


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"femfatigue {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Multiaxial fatigue safety factors at every node of a finite-element model."""


def _describe_encoding_error(error: UnicodeEncodeError) -> str:
    """Word the error for a name that the system's file-name encoding cannot represent."""
    line = error.object[error.object.rfind("\n", 0, error.start) + 1 :].partition("\n")[0]
    return (
        f"The name in {line[:300]!a} cannot be written in {error.encoding}. Set the environment "
        "variable PYTHONUTF8=1, or rename the file, folder or condition in plain letters."
    )


def _expand_paths(argument: object) -> object:
    """Expand `~/`, which a shell leaves as it is in quotes, in `--output=~/x` and on Windows."""
    if isinstance(argument, list):
        return [_expand_paths(each) for each in argument]
    return expand_home(argument) if isinstance(argument, Path) else argument


def _report_bad_input(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that bad input gives one error message and exit status 2."""

    @wraps(command)
    def guarded(**arguments: object) -> None:
        try:
            command(**{name: _expand_paths(value) for name, value in arguments.items()})
        except BrokenPipeError:
            raise
        except (InputError, ReadError, OSError) as error:
            print_message("Error", str(error))
            raise typer.Exit(BAD_INPUT) from None
        except UnicodeEncodeError as error:
            print_message("Error", _describe_encoding_error(error))
            raise typer.Exit(BAD_INPUT) from None

    return guarded


@cache
def _build_app(commands: tuple[str, ...]) -> typer.Typer:
    """Import the modules of the named commands, and build a command line that has those alone."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
        epilog=(
            "Exit status: 0 done; 2 bad input; 3 the verdict is fail; 4 the job is strict, and a "
            "reservation stands."
        ),
    )
    app.callback()(_options)
    for name in commands:
        module = import_module(".".join(filter(None, (__name__, _SUBPACKAGES.get(name), name))))
        app.command()(_report_bad_input(getattr(module, name)))
    return app


def __getattr__(name: str) -> typer.Typer:
    if name == "app":
        return _build_app(COMMANDS)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def main() -> None:
    """Run the command line."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the console's code page lacks must not fail a finished run.
        sys.stdout.reconfigure(errors="backslashreplace")
    notes = logging.StreamHandler()  # The cache of compiled code logs its faults.
    notes.setFormatter(logging.Formatter("Note: %(message)s"))
    logging.getLogger("femfatigue_readers").addHandler(notes)
    # The libraries make many objects that live to the end. Searching those for garbage, again
    # and again and once more at the exit, would take a tenth of a small run.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # Looking for plugins is slow.
    # A kernel's thread needs Python's global lock between its calls, and would wait 5 ms for it.
    sys.setswitchinterval(_SECONDS_BETWEEN_SWITCHES)
    chosen = tuple(name for name in sys.argv[1:2] if name in COMMANDS)
    with stop_on_sigterm():
        _build_app(chosen or COMMANDS)(prog_name="femfatigue")
