"""Draw one place from close by, along its surface normal, with the elements' edges."""

from typing import TYPE_CHECKING

import numpy as np

from femfatigue._core.arrays import Fields, FloatArray
from femfatigue.mesh.outer_faces import Cells, list_cells, list_outer_faces
from femfatigue.output.pictures.canvas import INK, Canvas, Pixels
from femfatigue.output.pictures.faces import (
    Facets,
    find_normal,
    keep_faces,
    list_faces,
    select_touching,
    split_faces,
)
from femfatigue.output.pictures.painting import (
    LEGEND_HEIGHT,
    draw_legend,
    find_colour,
    find_steps,
    mark_peak,
    paint_surface,
)
from femfatigue.output.pictures.raster import find_overlapping, measure_clearance, rasterise
from femfatigue.output.scene.camera import aim_camera
from femfatigue.output.scene.scale import Scale
from femfatigue.output.text.verdict import format_factor

if TYPE_CHECKING:
    import meshio

    from femfatigue.assessment.result import RefinedResult
    from femfatigue.studies.places import Place

WIDTH, HEIGHT = 800, 560
"""The size of the view in pixels. The peak lies at its centre, and the legend below it."""
CUT_COLOUR = (214, 214, 214)
_HALF = np.array([WIDTH, HEIGHT]) / 2
_CELLS_HIGH, _CELLS_HIGH_REFINED = 6, 3.5
"""The view is as high as this many of the model's cells at the place."""
_MOST_FACETS = 20_000
_CAPTION_HEIGHT = 44
_CUT_HATCH_PX = 20


def draw_close_up(
    mesh: "meshio.Mesh",
    fields: Fields,
    refined: "RefinedResult | None",
    place: "Place",
    scale: Scale,
) -> bytes | None:
    """Draw a place with its peak at the centre, a scale bar and a legend.

    Whatever lies in front of the place is cut away, and the cut is grey. For a node below the
    surface, the cells in front of the node are taken away instead.

    Args:
        mesh: The model's mesh.
        fields: The run's point fields, of which `sf_min` is used.
        refined: The refined patches, or None. The place's patch is drawn over the model.
        place: The place to show.
        scale: The colour scale.

    Returns:
        A PNG file, or None if the model has no coordinates or no solid or face at the place.
    """
    if place.position is None or not list_faces(mesh):
        return None
    size = _measure_cells(mesh, place.point)
    if not size > 0:
        return None
    patch_peak = _find_refined_peak(refined, place) if refined else None
    source, factors, peak = mesh, fields["sf_min"], place.point
    if refined and patch_peak is not None:
        source, factors, peak = refined.mesh, refined.fields["sf_min"], patch_peak
    centre = np.asarray(source.points[peak], float)
    is_surface = bool(select_touching(list_faces(source), peak))
    normal = find_normal(source, peak) if is_surface else None
    extent = np.array([np.ptp(axis) for axis in mesh.points.T])
    eye = np.eye(3)[extent.argmin()] if normal is None else normal
    cells_high = _CELLS_HIGH if patch_peak is None else _CELLS_HIGH_REFINED
    zoom = HEIGHT / min(cells_high * size, 2.2 * float(extent.max()))
    to_screen = aim_camera(eye, np.eye(3)[extent.argmax()]).T * [zoom, -zoom, zoom]

    def split(part: "meshio.Mesh", values: FloatArray, cells: Cells) -> Facets:
        points = (to_screen.T @ part.points.T).T  # Stored by columns, which is faster to search.
        points -= centre @ to_screen
        return _split_visible(points, values, cells, is_section=not is_surface)

    cells = list_faces(mesh) if is_surface else list_cells(mesh)
    layers = [split(mesh, fields["sf_min"], cells)]
    if refined and patch_peak is not None:
        is_own = (refined.fields["patch"] == refined.fields["patch"][peak]) & ~np.isnan(factors)
        cells = list_faces(source) if is_surface else list_cells(source)
        layers.append(split(source, factors, [(k, n[is_own[n].all(axis=1)]) for k, n in cells]))
    cut = _choose_cut(layers, size * zoom) if is_surface else None
    is_closed = not keep_faces(list_cells(mesh))
    pixels, has_cut = _paint_layers(layers, cut, is_closed, size * zoom, scale)

    canvas = Canvas(WIDTH, HEIGHT + _CAPTION_HEIGHT + LEGEND_HEIGHT)
    canvas.paste(pixels)
    canvas.draw_line([0, WIDTH - 1, complex(WIDTH - 1, HEIGHT), HEIGHT * 1j, 0])
    mark_peak(canvas, complex(*_HALF), find_colour(factors[peak], scale), 5)
    words = [f"Peak {format_factor(factors[peak])}"]
    words += ["refined mesh"] * (len(layers) > 1) + ["section"] * (not is_surface)
    words += ["grey is cut"] * has_cut
    canvas.write(complex(4, HEIGHT + 24), ", ".join(words), size=22, anchor="lm")
    _draw_scale_bar(canvas, zoom, scale.length_unit)
    has_gaps = bool(np.isnan(layers[0].usage).any())
    draw_legend(canvas, complex(24, HEIGHT + _CAPTION_HEIGHT), WIDTH - 40, scale, has_gaps)
    return canvas.encode()


def _measure_cells(mesh: "meshio.Mesh", point: int) -> float:
    """Return the typical size of the faces at a point, or else of the cells. Without any, 0."""
    cells = select_touching(list_faces(mesh), point) or select_touching(list_cells(mesh), point)
    sizes = [np.ptp(mesh.points[nodes], axis=1).max(axis=1) for _, nodes in cells]
    return float(np.median(np.concatenate(sizes))) if sizes else 0.0


def _find_refined_peak(refined: "RefinedResult", place: "Place") -> int | None:
    """Return the point of the patches that has the place's refined factor, or None.

    Of equal factors, as in a symmetric part, the one nearest to the place is taken.
    """
    if place.refined_safety_factor is None:
        return None
    matches = np.flatnonzero(
        np.isclose(refined.fields["sf_min"], place.refined_safety_factor, 1e-6)
    )
    distances = np.linalg.norm(refined.mesh.points[matches] - np.array(place.position), axis=1)
    return int(matches[distances.argmin()]) if len(matches) else None


def _split_visible(
    points: FloatArray, factors: FloatArray, cells: Cells, is_section: bool
) -> Facets:
    """Split the faces in the view into facets. `points` are in pixels from the peak.

    For a section, `cells` are solids. Those in front of the peak are taken away, and so are those
    too far behind it to show.
    """
    cells = [(kind, nodes[find_overlapping(points, nodes, 1.1 * _HALF)]) for kind, nodes in cells]
    if is_section:
        kept = []
        for kind, nodes in cells:
            depths = points[:, 2][nodes]
            covers = find_overlapping(points, nodes, np.zeros(2)) & (depths.max(axis=1) > 1)
            has_peak = np.abs(points[nodes]).max(axis=2).min(axis=1) < 1e-3
            is_behind = (depths.mean(axis=1) <= 0) & (depths.max(axis=1) > -HEIGHT)
            kept.append((kind, nodes[is_behind & (has_peak | ~covers)]))
        cells = list_outer_faces(len(points), [block for block in kept if len(block[1])])
    faces = keep_faces(cells)
    count = sum(len(nodes) for _, nodes in faces)
    parts = 2 * int(np.clip((_MOST_FACETS / 8 / max(count, 1)) ** 0.5, 1, 4))
    return split_faces(points, factors, faces, parts)


def _choose_cut(layers: list[Facets], cell_px: float) -> float:
    """Cut halfway to whatever hides the peak, as along a hole's axis, or else well in front."""
    model = layers[0]
    start = cell_px * (0.1 if len(layers) > 1 else 0.01)  # A patch lies a little off the model.
    return min(measure_clearance(model.points, model.triangles, start) / 2, WIDTH)


def _paint_layers(
    layers: list[Facets], cut: float | None, is_closed: bool, cell_px: float, scale: Scale
) -> tuple[Pixels, bool]:
    """Paint the model and any patch over it. Also tell whether the cut goes through material."""
    lift = 0.15 * cell_px if cut is not None else cell_px
    for number, layer in enumerate(layers):
        points = layer.points + np.array([*_HALF, 0])
        raster = rasterise(points, layer.triangles, (WIDTH, HEIGHT), cut)
        colours = paint_surface(raster, points, layer.triangles, layer.usage, scale)
        faces = np.append(layer.face, -1)[raster.triangle]
        if number == 0:
            pixels, face, depth, is_cut = colours, faces, raster.depth, raster.is_odd & is_closed
        else:
            shows = (faces >= 0) & (raster.depth + lift > depth)
            pixels[shows], face[shows] = colours[shows], faces[shows] + face.max() + 1
    pixels[is_cut], face[is_cut] = CUT_COLOUR, -2
    rows, columns = np.ogrid[:HEIGHT, :WIDTH]
    pixels[is_cut & (rows % _CUT_HATCH_PX == columns % _CUT_HATCH_PX)] = 150
    edges = find_steps(face, 0)
    is_dark = pixels[edges].sum(axis=1, dtype=int, keepdims=True) < 200
    pixels[edges] = np.where(is_dark, pixels[edges] + 50, pixels[edges] // 2)
    return pixels, bool(is_cut.any())


def _draw_scale_bar(canvas: Canvas, zoom: float, unit: str | None) -> None:
    """Draw a bar of a round length. `zoom` is in pixels per length unit of the model."""
    most = 0.22 * WIDTH / zoom
    decade = 10 ** np.floor(np.log10(most))
    length = max(step * decade for step in (1, 2, 5) if step == 1 or step * decade <= most)
    right = complex(WIDTH - 6, HEIGHT + 28)
    left = right - length * zoom
    canvas.draw_line([left - 10j, left, right, right - 10j], INK, 3)
    canvas.write(left - 10 - 4j, f"{length:g} {unit or 'model units'}", size=22, anchor="rm")
