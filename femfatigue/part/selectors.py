"""The points that a region selects."""

from collections.abc import Iterator

import numpy as np

from femfatigue._core.arrays import BoolArray, FloatArray, IntArray
from femfatigue._core.errors import InputError, suggest
from femfatigue.job.spec.region import Box, Cylinder, Region, Sphere
from femfatigue.model.result_files import ResultFiles
from femfatigue_readers import Results
from femfatigue_readers.mesh.matching import SIX_DIGITS
from femfatigue_readers.mesh.numbering import Numbering


def selected(region: Region, where: str, sources: ResultFiles) -> BoolArray:
    """(points,) True where every selector holds. `where` is the region's place in the job."""
    inside = np.ones(len(sources.model.node_ids), np.bool_)
    for key, chosen in _selections(region, where, sources):
        own = np.zeros_like(inside)
        own[chosen] = True
        inside &= own
        if not inside.any():
            raise InputError(
                f"{where}.{key}: '{region.name}' holds no node. "
                + (
                    "A node must meet all of a region's selectors; give each its own region."
                    if own.any()
                    else _extent(sources.model)
                )
            )
    return inside


def _selections(
    region: Region, where: str, sources: ResultFiles
) -> Iterator[tuple[str, BoolArray | IntArray | slice]]:
    model = sources.model
    if region.node_set is not None:
        yield "node_set", _node_set(model, region.node_set, f"{where}.node_set")
    if (number := region.material_number) is not None:
        known = sources.materials
        if number not in known:
            raise InputError(
                f"{where}.material_number: the model has no material {number}. "
                + (
                    f"It has: {', '.join(map(str, known))}."
                    if known
                    else "Its files give no material numbers; select the nodes in another way."
                )
            )
        yield "material_number", sources.sides.points[number] if sources.sides else slice(None)
    if region.nodes is not None:
        points = Numbering(model.node_ids).positions(np.array(region.nodes, np.int64))
        if points.min() < 0:
            raise InputError(
                f"{where}.nodes: {model.path.name} has no node {region.nodes[points.argmin()]}. "
                "Give the solver's numbers for this mesh."
            )
        yield "nodes", points
    for key in ("box", "sphere", "cylinder"):
        if (shape := getattr(region, key)) is not None:
            if not model.located:
                raise InputError(
                    f"{where}.{key}: {model.path.name} has no coordinates. List the nodes, or "
                    "name a file with the mesh as model.file."
                )
            yield key, _within(shape, model.mesh.points)


def _node_set(model: Results, name: str, where: str) -> IntArray:
    """Solvers write names in capitals, so case counts only where it tells two sets apart."""
    sets = model.mesh.point_sets
    alike = [name] if name in sets else [n for n in sets if n.casefold() == name.casefold()]
    if len(alike) != 1:
        raise InputError(
            f"{where}: {model.path.name} has no node set '{name}'. "
            + (
                suggest(name, sets)
                if sets
                else "It has none at all; name a file that has them, such as the solver's .inp, "
                "as model.file and give each channel its file."
            )
        )
    return np.asarray(sets[alike[0]], np.int64)


def _within(shape: Box | Sphere | Cylinder, points: FloatArray) -> BoolArray:
    """The boundary counts as inside, to the six digits that text files give a coordinate."""
    slack = SIX_DIGITS * np.abs(points).max()
    if isinstance(shape, Box):
        inside = (points >= np.subtract(shape.min, slack)) & (points <= np.add(shape.max, slack))
        return np.asarray(inside.all(axis=1))
    if isinstance(shape, Sphere):
        return np.asarray(np.linalg.norm(points - shape.centre, axis=1) <= shape.radius + slack)
    axis = np.subtract(shape.end, shape.start)
    length, offset = np.linalg.norm(axis), points - shape.start
    along = offset @ (axis / length)
    radius = np.linalg.norm(offset - np.outer(along, axis / length), axis=1)
    in_ring = (radius >= shape.inner_radius - slack) & (radius <= shape.radius + slack)
    return np.asarray(in_ring & (along >= -slack) & (along <= length + slack))


def _extent(model: Results) -> str:
    if not model.located:
        return "Correct or remove it."
    points = model.mesh.points
    spans = zip("xyz", points.min(axis=0), points.max(axis=0), strict=True)
    listed = ", ".join(f"{axis} from {low:g} to {high:g}" for axis, low, high in spans)
    return f"Correct or remove it. In its own unit of length, the model spans {listed}."
