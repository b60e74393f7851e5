"""`femfatigue check`."""

import typer

from femfatigue._run import load_and_prepare
from femfatigue.cli.shared.printing import JobFile, print_engine, print_notes, print_table
from femfatigue.mesh.vtk import check_cell_types
from femfatigue.studies.engine import engine_figures


def check(job: JobFile) -> None:
    """Validate a job and its files without computing."""
    with load_and_prepare(job) as (valid, plan, _):
        check_cell_types(plan.mesh)
        print_notes(plan.notes)
        typer.echo(f"{job} is valid.")
        speeds = {name: f"{len(s.speeds_rpm):,} speeds of " for name, s in plan.task.sweeps.items()}
        conditions = (
            f"{name} ({speeds.get(name, '')}{condition.steps:,} steps)"
            for name, condition in plan.task.conditions.items()
        )
        rows = [
            ("Model", f"{plan.model.path.name}, stress in {plan.stress_unit}"),
            ("Nodes to assess", f"{len(plan.points):,} of {len(plan.model.node_ids):,}"),
            ("Channels", str(len(plan.superposition.terms))),
            ("Cases", str(len(plan.superposition.cases))),
            ("Conditions", ", ".join(conditions)),
            ("Criteria", ", ".join(criterion.name for criterion in plan.task.criteria)),
        ]
        for region, size in zip(valid.region, plan.layout.sizes, strict=True):
            rows.append(("Region", f"{region.name}: {size:,} nodes{', left out' * region.exclude}"))
        print_table(rows, "<<")
        print_engine(engine_figures(plan.loads))
