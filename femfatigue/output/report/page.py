"""Filling the report's templates."""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from femfatigue._core.arrays import Fields
from femfatigue.output.figures.criteria import criteria_figure
from femfatigue.output.figures.life import life_figures
from femfatigue.output.figures.map import map_figure
from femfatigue.output.figures.node import node_figures
from femfatigue.output.figures.style import CONFIG, halved
from femfatigue.output.figures.torsion import torsion_figures
from femfatigue.output.folder.stale import REPORT_MARK
from femfatigue.output.report.loads import load_groups
from femfatigue.output.report.plots import plots_json
from femfatigue.output.report.speed import speed_groups
from femfatigue.output.text.explanation import explanation_html, life_html
from femfatigue.output.text.explanation_life import life_text
from femfatigue.output.text.verdict import describe_verdict, format_factor
from femfatigue.studies.report_content import ReportContent
from femfatigue.studies.torsion import TorsionStudy

if TYPE_CHECKING:
    import meshio
    from jinja2 import Environment
    from plotly.graph_objects import Figure

MAX_BYTES = 24_000_000
_MAX_ROWS = 200
_MAX_FIRINGS = 2


def write_report(
    path: Path, mesh: "meshio.Mesh", fields: Fields, summary: dict[str, Any], content: ReportContent
) -> None:
    """Write the report as one HTML file that needs no network.

    Args:
        path: The file to write.
        mesh: The mesh of the 3-D map.
        fields: The run's point fields, of which the map shows `sf_min`.
        summary: The content of `summary.json`.
        content: The explanations, loads and torsion study to draw.
    """
    from plotly.offline import get_plotlyjs

    figures: list[Figure] = []

    def number(figure: "Figure") -> int:
        figures.append(figure)
        return len(figures) - 1

    text = (_templates().get_template("report.html")).render(
        summary=summary,
        verdict=describe_verdict(summary),
        number=number,
        map=map_figure(mesh, fields, summary),
        criteria=criteria_figure(summary) if summary["hotspots"] else None,
        loads=load_groups(content.loads),
        explained=content.hotspots,
        damaged=[content.most_damaged] if content.most_damaged else [],
        job_rows=list(_job_rows(summary["job"])),
        speed=speed_groups(summary, content.single_speeds),
        **_torsion(content.torsion),
    )
    scripts, plotly = _templates().get_template("scripts.html"), get_plotlyjs()
    plots = plots_json(figures, MAX_BYTES - len(text.encode(errors="replace")) - len(plotly))
    text += scripts.render(plots=plots, config=CONFIG, plotly=plotly)
    path.write_text(text, encoding="utf-8", errors="replace")


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    templates.filters |= {"factor": format_factor, "count": "{:,}".format}
    templates.globals |= {"mark": REPORT_MARK, "most_rows": _MAX_ROWS}
    templates.globals |= {f.__name__: f for f in (halved, node_figures, explanation_html)}
    templates.globals |= {f.__name__: f for f in (life_figures, life_html, life_text)}
    return templates


def _torsion(study: TorsionStudy | None) -> dict[str, Any]:
    """Return the template's variables for the section on torsional vibration."""
    if study is None:
        return {"torsion": []}
    captions = []
    if study.firings and not study.chain.is_damped:
        captions.append("The chain is undamped, so amplitudes against speed are left out.")
    elif any(low < high for low, high in (firing.speed_range_rpm for firing in study.firings)):
        captions.append(
            "Between the conditions' speeds, gas torque is linear in speed. The safety factors "
            "hold for the conditions' own speeds only."
        )
    if len(study.firings) > _MAX_FIRINGS:
        captions.append(
            f"The first {_MAX_FIRINGS} of {len(study.firings)} sets of firing cylinders are "
            "drawn. The command femfatigue torsion draws all."
        )
    figures = torsion_figures(replace(study, firings=study.firings[:_MAX_FIRINGS]))
    return {"torsion": figures, "modes": study.modes, "torsion_notes": captions}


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
