"""`femfatigue explain`: why one node has its safety factor."""

from pathlib import Path
from typing import Annotated

import typer

from femfatigue import _explain
from femfatigue.cli.shared.printing import JobFile, print_message, print_notes, print_table
from femfatigue.output.text import explanation as text
from femfatigue.output.text.explanation_life import life_rows, life_sentences
from femfatigue.output.text.verdict import format_factor


def explain(
    job_file: JobFile,
    node: Annotated[int, typer.Option(metavar="ID", help="The solver's number of the node.")],
    condition: Annotated[
        str | None, typer.Option(metavar="NAME", help="Look at this condition alone.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="A folder for plots, CSV and JSON."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")] = False,
) -> None:
    """Why a node has its safety factor: formulas, channels and plots."""
    found = _explain.explain(job_file, node, condition, output)
    if output is not None:
        print_message("Wrote", ", ".join(str(output / name) for name in _explain.file_names(node)))
    print_notes([*found.coded_notes, *(found.life.notes if found.life else ())])
    if as_json:
        typer.echo(text.explanation_json(found))
        return
    typer.echo("\n".join([text.headline(found), *found.notes]))
    for formula in found.formulas.values():
        factor = format_factor(formula.safety_factor)
        typer.echo(f"\n{formula.criterion}: {factor} in {text.place(formula)}")
        for line in filter(None, [*map(text.worked, formula.lines), formula.note]):
            typer.echo(f"  {line}")
    if symbols := text.symbols(found):
        typer.echo("\nStresses are in MPa, and n is the safety factor.")
        print_table(list(symbols.items()), "<<")
    typer.echo(f"\n{text.contribution_title(found)}:")
    print_table(text.contribution_rows(found), "<>>>")
    if found.life is not None:
        typer.echo("\n".join(["", *life_sentences(found.life)]))
        print_table(life_rows(found.life), "<>>>>")
    if output is None:
        typer.echo("\nFor the plots and the stress history, add -o DIR.")
