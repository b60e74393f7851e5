"""Filling the report's templates."""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from femfatigue._core.arrays import Fields
from femfatigue.assessment.prepare import PreparedJob
from femfatigue.assessment.result import Assessment
from femfatigue.job import Job
from femfatigue.output.data.summary import rounded_down
from femfatigue.output.figures.criteria import criteria_figure
from femfatigue.output.figures.life import life_figures
from femfatigue.output.figures.map import map_figure
from femfatigue.output.figures.node import node_figures
from femfatigue.output.figures.style import CONFIG, halved
from femfatigue.output.figures.torsion import torsion_figures
from femfatigue.output.report.loads import load_groups
from femfatigue.output.report.plots import plots_json
from femfatigue.output.report.speed import speed_groups
from femfatigue.output.text.explanation import explanation_html, life_html
from femfatigue.output.text.explanation_life import life_text
from femfatigue.studies.explanation import Explanation, explain_points
from femfatigue.studies.torsion import study_torsion

if TYPE_CHECKING:
    import meshio
    from jinja2 import Environment
    from plotly.graph_objects import Figure

MAX_BYTES = 24_000_000
_MAX_ROWS = 200
_MAX_FIRINGS = 2
_MARK = '<meta name="generator" content="femfatigue">'


def report_writer(
    job: Job, plan: PreparedJob, assessment: Assessment, summary: dict[str, Any]
) -> Callable[[Path], None]:
    """What writes a run's page. It keeps nothing of the open `plan` but the mesh."""
    explained = (
        explain_points(plan, [each.point for each in assessment.hotspots])
        if summary["hotspots"]
        else []
    )
    mesh, fields = plan.mesh, assessment.fields
    damaged = []
    if "damage" in fields:
        point = int(np.nanargmax(fields["damage"]))
        damaged = [each for each in explained if each.node_id == fields["node_id"][point]]
        damaged = damaged or explain_points(plan, [point])
    return lambda path: _write(path, job, mesh, fields, summary, explained, damaged)


def _write(
    path: Path,
    job: Job,
    mesh: "meshio.Mesh",
    fields: Fields,
    summary: dict[str, Any],
    explained: list[Explanation],
    damaged: list[Explanation],
) -> None:
    from plotly.offline import get_plotlyjs

    figures: list[Figure] = []

    def number(figure: "Figure") -> int:
        figures.append(figure)
        return len(figures) - 1

    text = (_templates().get_template("report.html")).render(
        summary=summary,
        number=number,
        map=map_figure(mesh, fields, summary),
        criteria=criteria_figure(summary) if summary["hotspots"] else None,
        loads=load_groups(job, fields, summary),
        explained=explained,
        damaged=damaged,
        job_rows=list(_job_rows(summary["job"])),
        speed=speed_groups(job, fields, summary),
        **_torsion(job),
    )
    scripts, plotly = _templates().get_template("scripts.html"), get_plotlyjs()
    plots = plots_json(figures, MAX_BYTES - len(text.encode(errors="replace")) - len(plotly))
    text += scripts.render(plots=plots, config=CONFIG, plotly=plotly)
    path.write_text(text, encoding="utf-8", errors="replace")


def is_report(path: Path) -> bool:
    """Whether a run wrote this file, rather than someone who chose the same name."""
    try:
        with path.open("rb") as file:
            return _MARK.encode() in file.read(500)
    except OSError:
        return False


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    templates.filters |= {"factor": rounded_down, "count": "{:,}".format}
    templates.globals |= {"mark": _MARK, "most_rows": _MAX_ROWS}
    templates.globals |= {f.__name__: f for f in (halved, node_figures, explanation_html)}
    templates.globals |= {f.__name__: f for f in (life_figures, life_html, life_text)}
    return templates


def _torsion(job: Job) -> dict[str, Any]:
    if job.engine is None or job.engine.torsion is None:
        return {"torsion": []}
    study = study_torsion(job)
    notes = []
    if study.firings and not study.chain.is_damped:
        notes.append("The chain is undamped, so amplitudes against speed are left out.")
    elif any(low < high for low, high in (firing.speed_range_rpm for firing in study.firings)):
        notes.append(
            "Between the conditions' speeds, gas torque is linear in speed. The safety factors "
            "hold for the conditions' own speeds only."
        )
    if len(study.firings) > _MAX_FIRINGS:
        notes.append(
            f"The first {_MAX_FIRINGS} of {len(study.firings)} sets of firing cylinders are "
            "drawn. The command femfatigue torsion draws all."
        )
    figures = torsion_figures(replace(study, firings=study.firings[:_MAX_FIRINGS]))
    return {"torsion": figures, "modes": study.modes, "torsion_notes": notes}


def _job_rows(job: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each table's name and keys."""
    for name, value in job.items():
        if isinstance(value, list):
            yield from ((f"{name} {n}", _keys(table)) for n, table in enumerate(value, 1))
        elif isinstance(value, dict):
            inner = {key: table for key, table in value.items() if isinstance(table, dict)}
            yield name, _keys({key: each for key, each in value.items() if key not in inner})
            yield from ((f"{name}.{key}", _keys(table)) for key, table in inner.items() if table)


def _keys(table: dict[str, Any]) -> str:
    return "; ".join(f"{key} = {json.dumps(v, ensure_ascii=False)}" for key, v in table.items())
