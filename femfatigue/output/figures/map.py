"""Draw the 3-D map of the lowest safety factor."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from femfatigue._core.arrays import Fields, FloatArray
from femfatigue.mesh.outer_faces import list_cells
from femfatigue.output.figures.figure import Figure
from femfatigue.output.figures.style import INK, escape_text, make_figure
from femfatigue.output.scene.camera import choose_camera_axes, is_flat, place_labels_in_rows
from femfatigue.output.scene.legend import Band, list_legend_entries
from femfatigue.output.scene.scale import choose_scale
from femfatigue.output.scene.surface import (
    Surface,
    get_outer_faces,
    thin_surface,
    triangulate_faces,
)
from femfatigue.output.text.verdict import format_factor

if TYPE_CHECKING:
    import meshio

MAX_TRIANGLES = 250_000
"""The limit on triangles and dots together. Each takes about 30 bytes of HTML."""
_SCENE_PX = (680, 520)
"""The least width that the model is fitted to, and the height."""
_FONT_PX = 12
_LIGHT = {"ambient": 0.8, "diffuse": 0.22, "specular": 0.0, "fresnel": 0.0}
_LAMP = {"x": -2e4, "y": 4e4, "z": -200}
"""The light stands above the viewer and to the left. Its z is in compressed clip coordinates."""
_TINY_FACES = {"facenormalsepsilon": 0, "vertexnormalsepsilon": 0}


def draw_map(mesh: "meshio.Mesh", fields: Fields, summary: dict[str, Any]) -> Figure:
    """Draw the model's surface with the places that matter. A face has its lowest node's colour.

    Args:
        mesh: The model's mesh.
        fields: The run's point fields, of which `sf_min` and `node_id` are used.
        summary: The content of `summary.json`.
    """
    whole, drawn = triangulate_faces(
        mesh.points, list_cells(mesh), get_outer_faces(mesh), fields["sf_min"]
    )
    numbered = enumerate(summary.get("places", ()), start=1)
    spots = [place | {"number": n} for n, place in numbered if place["matters"] or n == 1]
    rows = np.array([np.argmax(fields["node_id"] == spot["node_id"]) for spot in spots], int)
    surface = thin_surface(whole, MAX_TRIANGLES, np.flatnonzero(np.isin(drawn, rows)))
    required = summary["required_safety_factor"]

    figure = make_figure("Lowest safety factor")
    figure.data += _make_traces(surface, choose_scale(summary).bands)
    places = np.asarray(mesh.points, float)[rows]
    if spots:
        figure.data.append(_make_markers(spots, places))
    labels = [
        f"{spot['number']}: {_format_place_factor(spot)}" + " inside" * (not outside)
        for spot, outside in zip(spots, np.isin(rows, drawn).tolist(), strict=True)
    ]
    notes = [
        "Each face has the colour of its lowest node. Axes are in the model's length unit.",
        "Labels show through the part, and give the refined factor where there is one.",
        "Drag to turn the part. Click a band in the legend to hide the band.",
    ]
    if surface is not whole:
        notes.append("Thinned for display: each patch shows the lowest factor in it.")
    scene = _make_scene(
        whole.points, places, labels, summary["job"].get("model", {}).get("length_unit")
    )
    if spots and spots[0]["x"] is None:
        notes.append("The model has no coordinates, so its nodes are lined up by number.")
        scene["xaxis"]["title"] = {"text": "Node"}
    note = {"text": "<br>".join(notes), "font": {"size": 11}, "align": "left", "showarrow": False}
    corner = {"x": 0.01, "y": 0, "xref": "paper", "yref": "paper", "yanchor": "top"}
    heading = "Safety factor" + (f"<br>(required {required:g})" if required else "")
    figure.update_layout(
        height=_SCENE_PX[1] + 125,
        margin={"l": 0, "r": 0, "t": 50, "b": 75},
        legend={
            "title": {"text": heading, "font": {"size": 13}},
            "itemsizing": "constant",
            "y": 0.5,
        },
        scene=scene,
        annotations=[note | corner],
        xaxis={"visible": False},
        yaxis={"visible": False},
    )
    return figure


def _xyz(points: FloatArray) -> dict[str, FloatArray]:
    return dict(zip("xyz", np.ascontiguousarray(points.T, np.float32), strict=True))


def _make_traces(surface: Surface, legend: Sequence[Band]) -> Iterator[dict[str, Any]]:
    """Yield traces of one colour each, so that no colour scale blurs the edge of a band."""
    dots = surface.dots
    face_factors, face_bands = surface.shown(surface.triangles, legend)
    dot_factors, dot_bands = surface.shown(dots, legend)
    for number, (label, colour) in enumerate(list_legend_entries(legend)):
        faces, alone = face_bands == number, dot_bands == number
        assessed = number < len(legend)
        group = {"name": label, "legendgroup": label}
        if assessed or faces.any() or alone.any():
            swatch = {"color": colour, "symbol": "square", "size": 12}
            nowhere = {axis: [None] for axis in "xyz"}
            yield {"type": "scatter3d", "mode": "markers", "marker": swatch, **nowhere, **group}
        if faces.any():
            used, corners = np.unique(surface.triangles[faces].ravel(), return_inverse=True)
            indices = corners.reshape(-1, 3).T.astype(np.min_scalar_type(len(used)), order="C")
            paint = {
                "intensity": face_factors[faces].astype(np.float32),
                "intensitymode": "cell",
                "colorscale": [[0, colour], [1, colour]],
                "cmin": 0,
                "cmax": 100,
                "showscale": False,
            }
            yield {
                "type": "mesh3d",
                **_xyz(surface.points[used]),
                **dict(zip("ijk", indices, strict=True)),
                **(paint if assessed else {"color": colour}),
                "flatshading": True,
                "lighting": _LIGHT | _TINY_FACES,
                "lightposition": _LAMP,
                "hovertemplate": _format_hover("intensity", label, assessed),
                "showlegend": False,
                **group,
            }
        if alone.any():
            yield {
                "type": "scatter3d",
                "mode": "markers",
                **_xyz(surface.points[dots[alone, 0]]),
                "customdata": dot_factors[alone].astype(np.float32),
                "marker": {"color": colour, "size": 4 if assessed and legend[number].fails else 3},
                "hovertemplate": _format_hover("customdata", label, assessed),
                "showlegend": False,
                **group,
            }


def _format_hover(key: str, label: str, assessed: bool) -> str:
    return (f"Lowest factor here: %{{{key}:.4f}}" if assessed else label) + "<extra></extra>"


def _format_place_factor(place: dict[str, Any]) -> str:
    refined = place["refined_safety_factor"]
    return format_factor(place["safety_factor"] if refined is None else refined)


def _make_markers(spots: list[dict[str, Any]], places: FloatArray) -> dict[str, Any]:
    texts = [
        escape_text(f"{spot['number']}: {spot['name']}, node {spot['node_id']}")
        + f"<br>Factor {_format_place_factor(spot)}<br>"
        + escape_text(f"{spot['criterion']}, {spot['condition']}")
        for spot in spots
    ]
    return {
        "type": "scatter3d",
        "mode": "markers",
        "name": "Place",
        **_xyz(places),
        "marker": {"color": INK, "size": 3},
        "hovertext": texts,
        "hoverinfo": "text",
    }


def _make_scene(
    points: FloatArray, places: FloatArray, labels: list[str], unit: str | None
) -> dict[str, Any]:
    """Set up a parallel projection to scale. In plotly, the height is 2 units of `aspectratio`."""
    low, high = points.min(axis=0), points.max(axis=0)
    axes = choose_camera_axes(high - low)
    box = high - low + 0.02 * ((high - low).max() or 1.0)
    px_per_length = 0.88 * (_SCENE_PX / (np.abs(axes[:2]) @ box)).min()
    spots_px = (places - (low + high) / 2) @ axes[:2].T * px_per_length
    row = min(np.abs(axes[1]) @ box * px_per_length / 2, _SCENE_PX[1] / 2 - 2 * _FONT_PX)
    pitch = _FONT_PX * (0.64 * max(map(len, labels), default=0) + 1.5)
    end = (_SCENE_PX[0] - pitch) / 2
    offsets = place_labels_in_rows(spots_px, (row, -row), (-end, end), pitch) - spots_px

    def vector(values: FloatArray) -> dict[str, float]:
        return dict(zip("xyz", values.tolist(), strict=True))

    scene: dict[str, Any] = {
        "aspectmode": "manual",
        "aspectratio": vector(box * px_per_length * 2 / _SCENE_PX[1]),
        "dragmode": "orbit",
        "camera": {
            "projection": {"type": "orthographic"},
            "eye": vector(4 * axes[2]),
            "up": vector(axes[1]),
        },
        "annotations": [
            {
                **vector(place),
                "text": label,
                "ax": right,
                "ay": -up,
                "font": {"size": _FONT_PX},
                "arrowhead": 0,
                "arrowwidth": 1,
                "arrowcolor": INK,
                "bgcolor": "white",
                "bordercolor": INK,
            }
            for place, label, (right, up) in zip(places, labels, offsets.tolist(), strict=True)
        ],
    }
    for n, name in enumerate("xyz"):
        middle = (low[n] + high[n]) / 2
        scene[f"{name}axis"] = {
            "title": {"text": f"{name} ({unit})" if unit else name},
            "range": [middle - box[n] / 2, middle + box[n] / 2],
            "visible": not (is_flat(high - low) and box[n] < 0.021 * box.max()),
            "nticks": int(np.clip(box[n] * px_per_length * np.hypot(*axes[:2, n]) / 50, 2, 8)),
            "tickfont": {"size": 11, "color": INK},
            "tickangle": 0,
            "gridcolor": "#e6e6e6",
            "zeroline": False,
            "showspikes": False,
        }
    return scene
