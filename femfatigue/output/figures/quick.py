"""Make figures without plotly's slow validation, because a report has dozens for its nodes."""

from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from femfatigue.output.figures.style import make_figure
from femfatigue.output.figures.thinning import MAX_POINTS, find_extreme_points

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Trace = dict[str, Any]


def make_line(
    name: str, x: ArrayLike, y: ArrayLike, colour: str, mode: str = "lines", dash: str = "solid"
) -> Trace:
    """Make the trace of one named curve from (points,) `x` and `y`. A long curve is thinned."""
    values = {"x": np.array(x, np.float32), "y": np.array(y, np.float32)}
    kept = find_extreme_points(list(values.values()), MAX_POINTS)
    values = {axis: each[kept] for axis, each in values.items()}
    style = {"mode": mode, "line": {"color": colour, "dash": dash, "width": 1.6}}
    return {"type": "scatter", "name": name} | values | style


@cache
def _common_layout() -> dict[str, Any]:
    legend = {"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom"}
    layout: dict[str, Any] = make_figure("").layout.to_plotly_json()
    return layout | {"legend": legend, "template": {}}


def make_quick_figure(
    title: str, x_title: str, y_title: str, traces: list[Trace], **axes: dict[str, Any]
) -> "Figure":
    """Make a figure of `traces`. The keywords `xaxis` and `yaxis` add settings to an axis."""
    from plotly.graph_objects import Figure

    layout = dict(_common_layout())
    layout["title"] = layout["title"] | {"text": title}
    for axis, text in (("xaxis", x_title), ("yaxis", y_title)):
        layout[axis] = layout[axis] | {"title": {"text": text}} | axes.get(axis, {})
    return Figure({"data": traces, "layout": layout}, _validate=False)
