"""Draw results as plotly figures. Each topic has a module, and `style` gives all one look."""

from collections.abc import Iterable
from pathlib import Path

from femfatigue.output.figures.figure import Figure

__all__ = ["write_figures"]

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="femfatigue figures">
<title>{{ title }}</title>
<style>
body { font-family: {{ font }}; color: {{ ink }}; max-width: 960px; margin: 1em auto; }
h1 { font-size: 1.4em; }
figure { margin: 1em 0; min-width: 0; break-inside: avoid; }
body.grid { max-width: 1100px; }
.grid main { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(480px, 100%), 1fr)) }
.grid figure { margin: 0.5em 0; }
.grid figure:first-child { grid-column: 1 / -1; }
</style>
<script>{{ plotly | safe }}</script>
</head>
<body{% if grid %} class="grid"{% endif %}>
<h1>{{ title }}</h1>
{% for each in warnings %}<p><b>Warning:</b> {{ each }}</p>
{% endfor %}{{ lead }}
<main>{% for figure in figures %}<figure>{{ figure | safe }}</figure>{% endfor %}</main>
<script>document.querySelectorAll(".plotly-graph-div").forEach(Plotly.Plots.resize);</script>
{% for each in assumptions %}<p><b>Assumed:</b> {{ each }}</p>
{% endfor %}</body>
</html>
"""


def write_figures(
    path: Path,
    title: str,
    figures: Iterable[Figure],
    *,
    lead: str = "",
    warnings: Iterable[str] = (),
    assumptions: Iterable[str] = (),
    grid: bool = False,
) -> None:
    """Write one HTML page that needs no network. All text is escaped, unless it is `Markup`.

    Args:
        path: The file to write.
        title: The page's heading.
        figures: The figures, from top to bottom.
        lead: What stands above the figures.
        warnings: Sentences for the top of the page.
        assumptions: Sentences for the bottom of the page.
        grid: Whether the figures after the first stand side by side.
    """
    from jinja2 import Template

    from femfatigue.output.figures.style import FONT, INK, read_plotly_js, render_figure

    page = Template(_PAGE, autoescape=True).render(
        title=title,
        lead=lead,
        warnings=warnings,
        assumptions=assumptions,
        grid=grid,
        font=FONT,
        ink=INK,
        plotly=read_plotly_js().decode(),
        figures=[render_figure(figure, f"figure{n}") for n, figure in enumerate(figures, 1)],
    )
    path.write_text(page, encoding="utf-8")
