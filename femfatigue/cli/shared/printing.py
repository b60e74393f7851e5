"""Print notes and tables. Results go to standard output, and all else to standard error."""

import re
import shlex
import sys
from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Annotated, Any

import typer

from femfatigue._core.notes import Note, format_label, list_standing_codes

BAD_INPUT = 2
FAILED = 3
DOUBTFUL = 4

JobFile = Annotated[Path, typer.Argument(metavar="JOB", help="The job file.", show_default=False)]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="List each assumption.")]
Strict = Annotated[
    bool, typer.Option("--strict", help="Exit with status 4 if a reservation stands.")
]


def print_notes(notes: Iterable[Note], *, verbose: bool = True) -> None:
    """Print the notes with the gravest last, so that the reservations stay on the screen.

    Args:
        notes: The assumptions, warnings and reservations.
        verbose: False prints the number of the assumptions in place of their texts.
    """
    order = ("assumption", "warning", "reservation")
    shown = sorted(notes, key=lambda note: (order.index(note.severity), not note.accepted))
    if not verbose and (count := sum(note.severity == "assumption" for note in shown)):
        made = "1 assumption was" if count == 1 else f"{count} assumptions were"
        print_message("Note", f"{made} made. Add --verbose for the list.")
        shown = shown[count:]
    for note in shown:
        print_message(format_label(note), str(note))


def print_notes_of_job(notes: Sequence[Note], *, verbose: bool) -> None:
    """Print a job's notes, and say how to deal with the reservations that stand."""
    print_notes(notes, verbose=verbose)
    if list_standing_codes(notes):
        print_message(
            "Note",
            "Remove the cause of each reservation. If you have judged one to be harmless, add its "
            'code to accept = ["..."] in the table [analysis].',
        )


def print_message(label: str, text: str) -> None:
    """Print "label: text" on standard error, as plain text that is never wrapped."""
    colour = {"Error": "red", "Reservation": "red", "Warning": "yellow"}.get(label.split()[0])
    typer.echo(f"{typer.style(f'{label}:', fg=colour)} {text}", err=True)


def quote_for_shell(path: Path) -> str:
    """Quote a path as it must be typed in this system's shell."""
    text = str(path)
    if sys.platform == "win32":
        return text if re.fullmatch(r"[\w.:\\-]+", text) else f'"{text}"'
    return shlex.quote(text)


def print_table(rows: Sequence[Sequence[str]], alignment: str) -> None:
    """Print rows in plain columns, never wrapped or cut. `alignment` has < or > for each column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, alignment, widths, strict=True)
        typer.echo("  ".join(f"{text:{side}{width}}" for text, side, width in cells).rstrip())


_BASES = {
    "force": "resultant force",
    "couple": "couple",
    "half_shaft_moment": "moment of each half of the shaft",
    "throws": "force on each throw",
}


def print_engine(figures: dict[str, Any]) -> None:
    """Print a summary's `indicated` and `balance`. A sweep shows its highest torque and power."""
    if not figures["indicated"]:
        return
    rows = [("Indicated", "Speed rpm", "Torque N m", "Power kW", "Mean pressure bar")]
    columns = ("torque_nm", "power_kw", "mean_pressure_bar")
    for name, group in groupby(figures["indicated"], itemgetter("condition")):
        points = list(group)
        shown = {name: points[0]}
        if len(points) > 1:
            shown = {
                f"{name}, most torque": max(points, key=itemgetter("torque_nm")),
                f"{name}, most power": max(points, key=itemgetter("power_kw")),
            }
        for label, point in shown.items():
            torque, power, pressure = (f"{point[key]:z.1f}" for key in columns)
            rows.append((label, f"{point['speed_rpm']:g}", torque, power, pressure))
    print_table(rows, "<>>>>")
    if figures["balance"]:
        _print_balance(figures["balance"])


def _print_balance(balance: dict[str, Any]) -> None:
    if balance["degree_percent"] is not None:
        each = ", ".join("-" if p is None else f"{p:z.1f}" for p in balance["throws_percent"])
        typer.echo(
            f"Degree of balance: {balance['degree_percent']:z.1f} % of the "
            f"{_BASES[balance['basis']]}; by throw {each} %"
        )
    rows = [
        (f"Order {free['order']}", f"{free['force_n']:.0f}", f"{free['moment_nm']:.0f}")
        for free in balance["free"]
    ]
    print_table([(f"Free at {balance['speed_rpm']:g} rpm", "Force N", "Moment N m"), *rows], "<>>")


def print_life(life: dict[str, Any] | None) -> None:
    """Print the summary's entry `life`, if the summary has one."""
    if life is None:
        return
    if not life["damage"]:
        typer.echo("No cycle does any damage.")
        return
    rows = [
        (name, f"{own['repeats']:.6g}", f"{own['damage']:.4g}", f"{own['share']:.1%}")
        for name, own in life["conditions"].items()
    ]
    print_table([("Condition", "Repeats", "Damage", "Share"), *rows], "<>>>")
    hours = f", or {life['life_hours']:.4g} hours" if life["life_hours"] else ""
    typer.echo(
        f"The highest damage is {life['damage']:.4g}, at node {life['node_id']}. The shortest "
        f"life is {life['life_repeats']:.4g} repeats of the duty cycle{hours}."
    )
