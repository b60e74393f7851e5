"""`femfatigue check` prepares a job as a run would, and stops before assessing any node."""

import typer

from femfatigue._run import load_and_prepare
from femfatigue.cli.shared.printing import JobFile, print_engine, print_notes, print_table
from femfatigue.mesh.vtk import check_cell_types
from femfatigue.studies.engine import study_engine


def check(job: JobFile) -> None:
    """Validate a job and its files without computing."""
    with load_and_prepare(job) as (valid, prepared, _):
        check_cell_types(prepared.mesh)
        print_notes(prepared.notes)
        typer.echo(f"{job} is valid.")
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
            ("Criteria", ", ".join(criterion.name for criterion in prepared.assessor.criteria)),
        ]
        for region, size in zip(valid.region, prepared.region_map.sizes, strict=True):
            rows.append(("Region", f"{region.name}: {size:,} nodes{', left out' * region.exclude}"))
        print_table(rows, "<<")
        print_engine(study_engine(prepared.loads))
