"""Put a tensor's columns into the order xx yy zz xy yz xz."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from femfatigue_readers.errors import ReadError
from femfatigue_readers.named_arrays.tensors import Tensor
from femfatigue_readers.notes import Note
from femfatigue_readers.results import COMPONENTS, Float64Array
from femfatigue_readers.tables.component_names import split_component_names

_MATRIX = ("xx", "xy", "xz", "xy", "yy", "yz", "xz", "yz", "zz")
_ASYMMETRY = 1e-4
"""The asymmetry allowed, as a fraction of the peak stress. Rounding to six digits leaves less."""


def parse_order(path: Path, component_order: Sequence[str] | None) -> tuple[str | None, ...]:
    """Return the six components that `component_order` names, or nothing if it is not given."""
    if component_order is None:
        return ()
    stated = tuple(label for _, label in split_component_names(component_order))
    if len(stated) != 6 or set(stated) != set(COMPONENTS):
        raise ReadError(f"{path}: component_order must name each of {' '.join(COMPONENTS)} once.")
    return stated


def needs_order(tensor: Tensor) -> bool:
    """Tell whether the file leaves the order of the tensor's components open."""
    return not tensor.labels and tensor.arrays[0].width != len(_MATRIX)


def load_stress(
    path: Path, tensor: Tensor, stated: tuple[str | None, ...], *, plane: bool
) -> tuple[Float64Array, list[Note]]:
    """Load a tensor as a stress.

    Args:
        path: The file, for messages.
        tensor: The tensor to load.
        stated: The user's order of components, from `parse_order`.
        plane: Whether the mesh is plane, so that the file may leave out yz and xz.

    Returns:
        (points, 6) as xx yy zz xy yz xz in the file's unit, NaN without a result.
        The notes on what was assumed.
    """
    labels, notes = _find_labels(path, tensor, stated)
    values = np.column_stack([array.load() for array in tensor.arrays]).astype(np.float64)
    missing = [component for component in COMPONENTS if component not in labels]
    if plane and missing == ["yz", "xz"]:
        text = "The mesh is plane and has no yz and xz stresses, so both are taken as zero."
        notes.append(Note.warning("plane_mesh", text))
    elif missing:
        raise ReadError(
            f'{path}: the tensor "{tensor.name}" lacks {" ".join(missing)}. Write all six '
            "components, or name another tensor with stress_array under [model]."
        )
    values[~np.isfinite(values)] = np.nan
    tolerance = _ASYMMETRY * np.fmax.reduce(np.abs(values), axis=None)
    if tensor.is_unnamed_plane and not stated:
        _refuse_plane_matrix(path, tensor, values, tolerance)
    stress = np.zeros((len(values), 6))
    for column, component in enumerate(COMPONENTS):
        copies = values[:, [i for i, label in enumerate(labels) if label == component]]
        if copies.size:
            if (np.ptp(copies, axis=1) > tolerance).any():
                raise ReadError(
                    f'{path}: the tensor "{tensor.name}" is not symmetric, so it is not a Cauchy '
                    "stress. Name the right one with stress_array under [model]."
                )
            stress[:, column] = copies.mean(axis=1)
    stress[np.isnan(stress).any(axis=1)] = np.nan
    return stress, notes


def _refuse_plane_matrix(
    path: Path, tensor: Tensor, values: Float64Array, tolerance: float
) -> None:
    """Refuse four columns whose middle two are equal, as in the xx xy yx yy of FEniCS."""
    are_equal = not (np.abs(values[:, 1] - values[:, 2]) > tolerance).any()
    if are_equal and (np.abs(values[:, 1:]) > tolerance).any():
        raise ReadError(
            f'{path}: the four components of "{tensor.name}" look like the matrix xx xy yx yy, '
            "which lacks zz. Write the full 3 by 3 matrix. If the components are xx yy zz xy, "
            "set component_order under [model] to xx yy zz xy yz xz."
        )


def _find_labels(
    path: Path, tensor: Tensor, stated: tuple[str | None, ...]
) -> tuple[tuple[str | None, ...], list[Note]]:
    """Return the component in each column of the tensor, and a note if the order is assumed."""
    first = tensor.arrays[0]
    if tensor.labels:
        if stated and first.width == 6 and stated != tensor.labels:
            raise ReadError(
                f'{path}: "{tensor.name}" names its components {" ".join(first.components)}, '
                "which contradicts component_order. Remove that key from [model]."
            )
        return tensor.labels, []
    if first.width == len(_MATRIX):
        return _MATRIX, []
    if stated:
        return stated[: first.width], []
    if first.order is None:
        raise ReadError(
            f'{path}: the order of the components of "{tensor.name}" is unknown. '
            "Set component_order under [model]."
        )
    order = first.order[: first.width]
    text = (
        f"The stress components have no names and are taken as {' '.join(order)}, which is the "
        "format's convention. Set component_order under [model] to confirm or change that order."
    )
    return order, [Note.warning("component_order_assumed", text)]
