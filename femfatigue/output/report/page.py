"""Fill the report's templates with a run's summary and figures."""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from operator import call
from typing import TYPE_CHECKING, Any

from femfatigue._core.arrays import Fields
from femfatigue._core.blocks import compute_in_order
from femfatigue.assessment.result import RefinedResult
from femfatigue.output.figures.criteria import draw_criteria
from femfatigue.output.figures.figure import Figure
from femfatigue.output.figures.life import draw_life_figures
from femfatigue.output.figures.map import draw_map
from femfatigue.output.figures.node import draw_node_figures
from femfatigue.output.figures.style import CONFIG, fit_half_width, read_plotly_js
from femfatigue.output.figures.torsion import draw_torsion_figures
from femfatigue.output.folder.stale import REPORT_MARK
from femfatigue.output.report.first_page import (
    fill_title_block,
    join_note,
    shorten_reservations,
    tabulate_sureness,
)
from femfatigue.output.report.loads import draw_load_groups
from femfatigue.output.report.places import (
    list_governing_symbols,
    show_close_up,
    show_overview,
    show_places,
)
from femfatigue.output.report.plots import encode_plots
from femfatigue.output.report.speed import draw_speed_groups
from femfatigue.output.scene.surface import get_outer_faces
from femfatigue.output.text.explanation import (
    describe_place,
    format_formula_line,
    render_explanation,
    render_life,
)
from femfatigue.output.text.explanation_life import format_life
from femfatigue.output.text.unit_cases import (
    ALIGNMENT,
    HEADINGS,
    describe_unit_cases,
    tabulate_unit_cases,
)
from femfatigue.output.text.verdict import (
    describe_refinement,
    explain_verdict,
    format_error,
    format_factor,
    label_criterion,
    name_criterion,
    name_verdict,
)
from femfatigue.studies.report_content import ReportContent
from femfatigue.studies.torsion import TorsionStudy

if TYPE_CHECKING:
    import meshio
    from jinja2 import Environment

MAX_BYTES = 24_000_000
_MAX_ROWS = 200
_MAX_FIRINGS = 2
_MAX_DRAWN_AT_ONCE = 3
"""Each drawing holds a few copies of the model's coordinates."""


def render_report(
    mesh: "meshio.Mesh",
    fields: Fields,
    summary: dict[str, Any],
    content: ReportContent,
    refined: RefinedResult | None = None,
    threads: int = 1,
) -> bytes:
    """Return the report as one HTML file in UTF-8 that needs no network.

    Args:
        mesh: The mesh of the pictures and of the 3-D map.
        fields: The run's point fields, of which the pictures show `sf_min`.
        summary: The content of `summary.json`.
        content: The places, explanations, loads and torsion study to draw.
        refined: The finer patches for the close-ups, or None if no hot spot was refined.
        threads: The number of pictures that are drawn at once. The page does not depend on it.
    """
    figures: list[Figure] = []

    def number(figure: Figure) -> int:
        figures.append(figure)
        return len(figures) - 1

    close_up = partial(show_close_up, mesh, fields, summary, refined, content.places)
    drawings: list[Callable[[], Any]] = [
        partial(get_outer_faces, mesh),  # The first task runs alone, and the others need it.
        partial(draw_map, mesh, fields, summary),
        partial(show_overview, mesh, fields, summary, content.places),
        *(partial(close_up, place) for place in content.places),
    ]
    _, surface_map, overview, *close_ups = compute_in_order(
        call, drawings, min(threads, _MAX_DRAWN_AT_ONCE)
    )
    places = show_places(summary, content, refined, close_ups)
    text = (load_templates().get_template("report.html")).render(
        summary=summary,
        verdict=name_verdict(summary),
        reasons=explain_verdict(summary),
        refinement=describe_refinement(summary, name_criterion),
        block=fill_title_block(mesh, summary),
        sureness=tabulate_sureness(summary, places[0] if places else None),
        places=places,
        overview=overview,
        number=number,
        map=surface_map,
        criteria=draw_criteria(summary) if summary["hotspots"] else None,
        loads=draw_load_groups(content.loads),
        explained=content.hotspots,
        damaged=[content.most_damaged] if content.most_damaged else [],
        strengths=_group_equal_strengths(summary["strengths"]),
        job_rows=list(_tabulate_job(summary["job"])),
        speed=draw_speed_groups(summary, content.single_speeds),
        **_draw_torsion(content.torsion),
    )
    page, plotly = text.encode(errors="replace"), read_plotly_js()
    plots = encode_plots(figures, MAX_BYTES - len(page) - len(plotly))
    # plotly.js is most of the page, so that script is not turned into text and back.
    scripts = load_templates().get_template("scripts.html").render(plots=plots, config=CONFIG)
    return b"".join([page, b"<script>", plotly, b"</script>\n", scripts.encode(errors="replace")])


@cache
def load_templates() -> "Environment":
    """Return the report's templates, which are compiled on the first call."""
    from jinja2 import Environment, PackageLoader, StrictUndefined

    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        optimized=False,  # Folding constants takes longer than the one rendering gains.
    )
    templates.filters |= {"factor": format_factor, "error": format_error, "count": "{:,}".format}
    templates.filters |= {
        "label": partial(label_criterion, is_proper=True),
        "proper": name_criterion,
    }
    templates.globals |= {f.__name__: f for f in (join_note, shorten_reservations)}
    templates.globals |= {
        f.__name__: f for f in (describe_place, format_formula_line, list_governing_symbols)
    }
    templates.globals |= {"mark": REPORT_MARK, "most_rows": _MAX_ROWS}
    templates.globals |= {
        f.__name__: f for f in (fit_half_width, draw_node_figures, render_explanation)
    }
    templates.globals |= {f.__name__: f for f in (draw_life_figures, render_life, format_life)}
    templates.globals |= {f.__name__: f for f in (describe_unit_cases, tabulate_unit_cases)}
    templates.globals |= {"case_headings": HEADINGS, "case_alignment": ALIGNMENT}
    for name in templates.list_templates(["html"]):
        templates.get_template(name)
    return templates


def _draw_torsion(study: TorsionStudy | None) -> dict[str, Any]:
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
            "drawn. The command femfatigue torsion draws all of them."
        )
    figures = draw_torsion_figures(replace(study, firings=study.firings[:_MAX_FIRINGS]))
    return {"torsion": figures, "modes": study.modes, "torsion_notes": captions}


def _group_equal_strengths(strengths: list[dict[str, Any]]) -> list[list[dict[str, Any]]]:
    """Group the summary's strengths that would fill the same tables."""
    groups: dict[str, list[dict[str, Any]]] = {}
    for each in strengths:
        shown = json.dumps([each["chain"], each["limits"], each["residual_stress_mpa"]])
        groups.setdefault(shown, []).append(each)
    return list(groups.values())


def _tabulate_job(job: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield the name of each table of the job, and that table's keys as one line of text."""
    for name, value in job.items():
        if isinstance(value, list):
            yield from ((f"{name} {n}", _format_keys(table)) for n, table in enumerate(value, 1))
        elif isinstance(value, dict):
            inner = {key: table for key, table in value.items() if isinstance(table, dict)}
            yield name, _format_keys({key: each for key, each in value.items() if key not in inner})
            yield from (
                (f"{name}.{key}", _format_keys(table)) for key, table in inner.items() if table
            )


def _format_keys(table: dict[str, Any]) -> str:
    return "; ".join(f"{key} = {json.dumps(v, ensure_ascii=False)}" for key, v in table.items())
