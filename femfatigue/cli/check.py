"""`femfatigue check` prepares a job as a run would, and stops before assessing any node."""

from typing import Any

import typer

from femfatigue._core.notes import list_standing_codes
from femfatigue._run import load_and_prepare
from femfatigue.assessment.verdict import mark_accepted
from femfatigue.cli.shared.printing import (
    DOUBTFUL,
    JobFile,
    Strict,
    Verbose,
    print_engine,
    print_notes_of_job,
    print_table,
)
from femfatigue.mesh.vtk import check_cell_types
from femfatigue.output.data.summary import format_unit_cases
from femfatigue.output.text.unit_cases import (
    ALIGNMENT,
    HEADINGS,
    describe_unit_cases,
    tabulate_unit_cases,
)
from femfatigue.output.text.verdict import describe_reservations
from femfatigue.studies.engine import study_engine


def check(job: JobFile, strict: Strict = False, verbose: Verbose = False) -> None:
    """Check a job, its files and its unit cases without computing any factor."""
    with load_and_prepare(job) as (valid, prepared, _):
        check_cell_types(prepared.mesh)
        notes = mark_accepted(prepared.notes, valid.analysis.accept)
        print_notes_of_job(notes, verbose=verbose)
        speeds = {
            name: f"{len(s.speeds_rpm):,} speeds of "
            for name, s in prepared.assessor.sweeps.items()
        }
        conditions = (
            f"{name} ({speeds.get(name, '')}{condition.steps:,} steps)"
            for name, condition in prepared.assessor.conditions.items()
        )
        rows = [
            ("Model", f"{prepared.model.path.name}, stress in {prepared.stress_unit}"),
            ("Nodes to assess", f"{len(prepared.points):,} of {len(prepared.model.node_ids):,}"),
            ("Channels", str(len(prepared.superposition.terms))),
            ("Cases", str(len(prepared.superposition.cases))),
            ("Conditions", ", ".join(conditions)),
            ("Criteria", ", ".join(dict.fromkeys(valid.analysis.criteria))),
        ]
        if opinions := valid.analysis.second_opinion:
            rows.append(("Second opinions", ", ".join(dict.fromkeys(opinions))))
        for region, size in zip(valid.region, prepared.region_map.sizes, strict=True):
            rows.append(("Region", f"{region.name}: {size:,} nodes{', left out' * region.exclude}"))
        print_table(rows, "<<")
        print_engine(study_engine(prepared.loads))
        _print_unit_cases(format_unit_cases(prepared.facts.unit_cases))
    standing, accepted = list_standing_codes(notes), [note.code for note in notes if note.accepted]
    finding = "can be run, but its result would be in doubt" if standing else "is valid"
    typer.echo(f"{job} {finding}. {describe_reservations(standing, accepted)}".rstrip())
    if standing and (strict or valid.analysis.strict):
        raise typer.Exit(DOUBTFUL)


def _print_unit_cases(unit_cases: dict[str, Any]) -> None:
    typer.echo(describe_unit_cases(unit_cases))
    if rows := tabulate_unit_cases(unit_cases):
        print_table([HEADINGS, *rows], ALIGNMENT)
