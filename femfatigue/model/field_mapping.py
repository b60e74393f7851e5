"""Map a nodal field of a result file, such as a temperature, onto the nodes of the model."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from femfatigue._core.errors import InputError
from femfatigue._core.notes import Note
from femfatigue.mesh.elements import list_solid_blocks
from femfatigue.mesh.interpolation import interpolate
from femfatigue_readers import ReadError, Results
from femfatigue_readers.mesh.matching import match_nodes
from femfatigue_readers.mesh.midside import fill_midside, find_midside_nodes
from femfatigue_readers.results import CaseKey, Float64Array

_REACH = 0.02  # of the model's size
_UNIT_RATIOS = np.array([10, 25.4, 1000 / 25.4])
_LARGEST_RATIO = 50


@dataclass(frozen=True, eq=False)
class MappedField:
    """A mapped field. `values` is (points,) or (points, components), and NaN where unknown."""

    values: Float64Array
    notes: tuple[Note, ...]


def map_field(
    source: Results,
    name: str,
    case: CaseKey | None,
    model: Results,
    *,
    scale: float | None = None,
) -> MappedField:
    """Take a field node by node if the meshes match, and interpolate the field otherwise.

    Args:
        source: The file that holds the field.
        name: The field's name in that file.
        case: The case to read the field from, as for `Results.field`.
        model: The file whose nodes get the values.
        scale: Converts the source's lengths to the model's. None means that both share a unit.

    Raises:
        InputError: The source misses most of the model, or no scale is given and the sizes of the
            meshes suggest different units.
    """
    if scale is not None and not 0 < scale < np.inf:
        raise InputError(f"{source.path}: the scale of its lengths must be positive, not {scale}.")
    values, what = source.field(name, case), f'"{name}" of {source.path.name}'
    match = None
    if scale in (None, 1) or not (source.located and model.located):
        with suppress(ReadError):
            match = match_nodes(source, model, (source.path, model.path))
    if match is None:
        values, notes = _interpolate_field(source, values, model, scale, what)
    else:
        if match.rows is not None:
            values = values[match.rows]
            values[match.rows < 0] = np.nan
            values = fill_midside(values, match.midside)
        text = f"{what} is on the model's mesh and taken node by node."
        notes = [Note.assumption("field_on_same_mesh", text), *match.notes]
    return MappedField(values, tuple(notes))


def _interpolate_field(
    source: Results, values: Float64Array, model: Results, scale: float | None, what: str
) -> tuple[Float64Array, list[Note]]:
    blocks = list_solid_blocks(source.mesh)
    if not (blocks and source.located and model.located):
        raise InputError(
            f"{source.path} is not on the mesh of {model.path.name}, and interpolating needs its "
            "solid elements and the coordinates of both. Write the field with its mesh."
        )
    points, targets = source.mesh.points * (scale or 1.0), model.mesh.points
    theirs, ours = (float(np.linalg.norm(np.ptp(each, axis=0))) for each in (points, targets))
    sizes = f"It measures {theirs:.4g} across and {model.path.name} {ours:.4g}."
    ratio = max(theirs, ours) / max(min(theirs, ours), 1e-300)
    if scale is None and (ratio > _LARGEST_RATIO or (abs(ratio / _UNIT_RATIOS - 1) < 0.1).any()):
        raise InputError(
            f"{source.path} seems to have another length unit than the model. {sizes} "
            "State its length unit, even if it is the model's."
        )
    values = fill_midside(values, find_midside_nodes(source.mesh.cells))
    mapped, gap = interpolate(points, blocks, values, targets, _REACH * ours)
    beyond = np.isinf(gap)
    if beyond.mean() > 0.5:
        raise InputError(
            f"{source.path}: {beyond.sum():,} of the model's {len(gap):,} nodes lie outside its "
            f"mesh. {sizes} Check that they share their length unit, origin and axes."
        )
    sentence = f"{what} is interpolated from another mesh, taken to share the model's axes."
    if (near := gap[(gap > 0) & ~beyond]).size:
        sentence += (
            f" {near.size:,} nodes lie outside it by up to {near.max():.3g} (in the model's "
            "length unit) and take the value at the nearest cell's surface."
        )
    return mapped, [Note.assumption("field_interpolated", sentence)]
