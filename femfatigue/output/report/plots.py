"""Turn figures into the JSON that the report's script draws, thinned to fit a size."""

import json
from base64 import b64decode, b64encode
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from femfatigue.output.figures.thinning import MAX_POINTS, find_extreme_points

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MIN_POINTS = 16
_COORDINATES = ("x", "y", "r", "theta")
_PER_POINT = (*_COORDINATES, "customdata", "text", "hovertext")


def encode_plots(figures: Sequence["Figure"], most_bytes: int) -> str:
    """Return the figures as a JSON list that is safe inside an HTML script element.

    Long curves are thinned until the list fits in `most_bytes`, or cannot be thinned further. A 3-D
    surface is left as it is.
    """
    from plotly.io.json import to_json_plotly

    plots, most = [figure.to_plotly_json() for figure in figures], MAX_POINTS
    while True:
        for trace in (trace for plot in plots for trace in plot["data"]):
            if trace.get("type", "scatter") in ("scatter", "scatterpolar"):
                _thin(trace, most)
        # plotly also escapes each "/", which swells base64 by a twelfth.
        plain = json.dumps(json.loads(to_json_plotly(plots)), separators=(",", ":"))
        text = plain.replace("<", "\\u003c")
        if len(text.encode()) <= most_bytes or most <= _MIN_POINTS:
            return text
        most //= 2


def _thin(trace: dict[str, Any], most: int) -> None:
    """Thin a curve in place to `most` points, and store it as float32, which is enough to plot."""
    arrays = {key: a for key in _PER_POINT if (a := _decode_array(trace.get(key))) is not None}
    drawn = [a for key, a in arrays.items() if key in _COORDINATES and a.dtype.kind in "fiu"]
    if not drawn or len(drawn[0]) <= _MIN_POINTS:
        return
    kept = find_extreme_points([values.astype(float) for values in drawn], most)
    for key, values in arrays.items():
        if len(values) != len(drawn[0]):
            continue
        if key in _COORDINATES and values.dtype.kind == "f":
            data = b64encode(values[kept].astype("<f4").tobytes()).decode()
            trace[key] = {"dtype": "f4", "bdata": data}
        elif len(kept) < len(values):
            trace[key] = values[kept].tolist()


def _decode_array(value: Any) -> "np.ndarray[Any, Any] | None":
    """Return a trace's values as an array. plotly may have packed the values as base64."""
    if isinstance(value, dict):
        shape = [int(size) for size in str(value.get("shape", "-1")).split(",")]
        return np.frombuffer(b64decode(value["bdata"]), value["dtype"]).reshape(shape)
    return np.asarray(value) if isinstance(value, list | tuple | np.ndarray) else None
