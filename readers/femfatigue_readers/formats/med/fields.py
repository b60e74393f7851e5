"""Reads the fields of a MED file as steps of named arrays.

A field has one state for each step. A state has values on one or more supports, which are the nodes
or the cells of one type. A profile restricts the values to some of those nodes or cells.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from string import ascii_uppercase

import h5py
import meshio
import numpy as np

from femfatigue_readers.errors import ReadError
from femfatigue_readers.io.limits import COMPONENTS_OF_FIELD, check_limit
from femfatigue_readers.mesh.gauss_points import extrapolate_to_nodes
from femfatigue_readers.named_arrays import Array, Place, Step, average_to_points
from femfatigue_readers.notes import Note
from femfatigue_readers.results import Float64Array

NODE_ORDERS = {"H27": [*range(20), 24, 22, 21, 23, 20, 25, 26], "TR7": [*range(6)], "SE4": [0, 1]}
"""The nodes that meshio's cell takes from MED's, where the two cells differ."""
_ORDER = ("xx", "yy", "zz", "xy", "xz", "yz")
_LABEL_LENGTH = 16
_RESULT_NAME_LENGTH = 8
"""Code_Aster names a field by eight characters of its result, then by its quantity."""
_EXTRACT_FACES = (
    "Extract the top and the bottom face with POST_CHAMP and EXTR_COQUE, write each to a MED "
    "file of its own, and assess both."
)
_ROUND_DIGITS = 8


class FieldReader:
    """Reads the fields of an open MED file.

    Args:
        path: The file, for messages.
        file: The open file.
        shape: The number of the mesh's points, and the number of coordinates of a point.
        blocks: The mesh's cells, by MED's name for their type.

    Attributes:
        notes: The warnings about the steps, which are complete once `read_steps` has ended.
    """

    def __init__(
        self,
        path: Path,
        file: h5py.File,
        shape: tuple[int, int],
        blocks: dict[str, meshio.CellBlock],
    ) -> None:
        self._path, self._file, self._blocks = path, file, blocks
        self._point_count, self._space_dimension = shape
        self._layered_results = {
            name[:_RESULT_NAME_LENGTH]
            for name, field in file.get("CHA", {}).items()
            for state in field.values()
            if any(key.startswith("STR.SP_SHELL") for key in state)
        }
        self.notes: list[Note] = []

    def read_steps(self) -> Iterator[Step]:
        """Yield the steps by ascending order number. Fields without a number join every step."""
        found: dict[tuple[int, int], tuple[float, list[Array]]] = {}
        for name, field in self._file.get("CHA", {}).items():
            for state in filter(len, field.values()):
                key = int(state.attrs["NDT"]), int(state.attrs["NOR"])
                arrays = found.setdefault(key, (float(state.attrs["PDT"]), []))[1]
                arrays.append(self._describe(name, field, state))
        constant_arrays = found.pop((-1, -1))[1] if len(found) > 1 and (-1, -1) in found else []
        orders = sorted(order for order, _ in found)
        are_named = len(set(orders)) == len(orders) > 1
        if are_named and orders != list(range(1, len(orders) + 1)):
            text = (
                f"The cases are numbered from 1, unlike the solver's order numbers: case 1 is "
                f"order {orders[0]}, and case {len(orders)} is order {orders[-1]}. To choose a "
                f'case by its order number, write case = "order {orders[-1]}".'
            )
            self.notes.append(Note.warning("cases_renumbered", text, self._path.name))
        if found and all(_is_mode(*step) for step in found.values()):
            text = (
                "The stresses seem to be mode shapes, whose scale is arbitrary: in every step "
                "the largest displacement is exactly 1. Use the results of a static analysis."
            )
            self.notes.append(Note.warning("mode_shapes", text, self._path.name))
        for key, (time, arrays) in sorted(found.items()):
            yield Step([*constant_arrays, *arrays], time, f"order {key[0]}" if are_named else None)

    def _describe(self, name: str, field: h5py.Group, state: h5py.Group) -> Array:
        """Describe one state of a field as an array whose values are loaded on demand."""
        width = int(field.attrs["NCO"])
        check_limit(self._path, width, COMPONENTS_OF_FIELD)
        labels, units = (_split_labels(field.attrs.get(key, b""), width) for key in ("NOM", "UNI"))
        supports = self._choose_supports(state)
        if "NOE" in state:
            place = Place.NODES
        elif supports and all(key.startswith("NOE.") for key in supports):
            place = Place.CELL_NODES
        elif supports and all(self._has_gauss_points(state[key]) for key in supports):
            place = Place.GAUSS_POINTS
        else:
            place = Place.CELLS
        return Array(
            name,
            width,
            partial(self._load, name, state, width),
            place,
            labels,
            _ORDER,
            units[0] or None,
            on_shells=self._space_dimension == 3 and width >= 6,  # Plane elements have four.
            may_be_diluted=False,  # Code_Aster averages only over elements with the component.
        )

    def _choose_supports(self, state: h5py.Group) -> list[str]:
        """List the kinds of cell of the highest dimension on which the field has values."""
        dimensions = {
            key: self._blocks[kind].dim
            for key in state
            if (kind := key.partition(".")[2]) in self._blocks
        }
        highest = max(dimensions.values(), default=0)
        if highest < 3 and any(key.startswith("STR.SP_SHELL") for key in state):
            return []
        return [key for key, dimension in dimensions.items() if dimension == highest]

    def _has_gauss_points(self, support: h5py.Group) -> bool:
        """Tell whether all the values on a support are given at several Gauss points."""
        return all(self._find_gauss_rule(data) is not None for data in support.values())

    def _find_gauss_rule(self, data: h5py.Group) -> h5py.Group | None:
        """Return the definition of the values' Gauss points, if there is more than one point."""
        rules, name = self._file.get("GAUSS", {}), decode_name(data.attrs.get("GAU", b"")).strip()
        rule = next((rules[key] for key in rules if key.strip() == name), None)
        return rule if rule is not None and rule.attrs["NBR"] > 1 else None

    def _load(self, name: str, state: h5py.Group, width: int) -> Float64Array:
        """Return (points, width) a field's values at the nodes. Cell values are averaged."""
        if "NOE" in state:
            return self._read_values(state["NOE"], self._point_count, 1, width)[:, 0]
        found = []
        for key in self._choose_supports(state):
            where, _, kind = key.partition(".")
            cells = self._blocks[kind]
            nodes = int(kind.lstrip(ascii_uppercase))
            values = self._read_values(state[key], len(cells), nodes, width)
            if cells.dim == 2 and where == "NOE" and self._mixes_layers(name, values):
                raise ReadError(
                    f'{self._path}: "{name}" mixes the layers of shells, so its values belong to '
                    f"no single face. {_EXTRACT_FACES}"
                )
            found.append((cells, values[:, NODE_ORDERS.get(kind, slice(None))]))
        if found:
            return average_to_points(self._point_count, found)
        if any("SHELL" in key for key in state):
            raise ReadError(
                f'{self._path}: "{name}" holds the stresses in all the layers of shells, which '
                f"cannot be assessed together. {_EXTRACT_FACES}"
            )
        raise ReadError(
            f'{self._path}: "{name}" lies on the fibres of beams or pipes, or on other entities '
            f"that are not assessed ({', '.join(state)}). Write the stresses of solid elements."
        )

    def _mixes_layers(self, name: str, values: Float64Array) -> bool:
        """Tell whether (cells, nodes, width) values are really bottom, middle and top in turn.

        Code_Aster writes the three values of each layer into the places of the element's nodes,
        and does not mark the field. While the shell is elastic, each middle value is the mean of
        its two neighbours.
        """
        if name[:_RESULT_NAME_LENGTH] in self._layered_results:
            return True
        normals = values[~np.isnan(values).any(axis=(1, 2)), :, :2].reshape(-1, 2)
        bottom, middle, top = normals[: len(normals) // 3 * 3].reshape(-1, 3, 2).swapaxes(0, 1)
        if len(middle) < 4:
            return False
        # Three equal values in turn are also what a triangle of constant stress holds.
        spread = np.abs(top - bottom if values.shape[1] == 3 else normals - normals[0]).max()
        varies = spread > 1e-6 * np.abs(normals).max()
        return bool(varies and np.abs(top + bottom - 2 * middle).max() < 1e-6 * spread)

    def _read_values(self, support: h5py.Group, count: int, nodes: int, width: int) -> Float64Array:
        """Return (count, nodes, width) values at each cell's nodes, NaN outside the profiles."""
        values = np.full((count, nodes, width), np.nan)
        for profile, data in support.items():
            rows = np.arange(count)
            if profile != "MED_NO_PROFILE_INTERNAL":
                rows = self._file["PROFILS"][profile]["PFL"][()] - 1
            part = data["CO"][()].reshape(width, len(rows), -1).transpose(1, 2, 0)
            if (rule := self._find_gauss_rule(data)) is not None:
                points = rule["GAU"][()].reshape(part.shape[1], -1, order="F")
                part = extrapolate_to_nodes(part, points, rule["COO"][()].reshape(-1, nodes).T)
            elif "/NOE." not in support.name:
                part = part.mean(axis=1, keepdims=True)
            values[rows] = part
        return values


def decode_name(raw: bytes | str) -> str:
    """Return a name from the file, with spaces for its padding."""
    return (raw if isinstance(raw, str) else bytes(raw).decode("latin-1")).replace("\0", " ")


def _split_labels(raw: bytes | str, width: int) -> tuple[str, ...]:
    """Split the text of fixed-width labels into the names or units of `width` components."""
    text = decode_name(raw)
    return tuple(text[i * _LABEL_LENGTH : (i + 1) * _LABEL_LENGTH].strip() for i in range(width))


def _is_mode(time: float, arrays: list[Array]) -> bool:
    """Tell whether a step is a mode: its largest displacement is 1, and its time is not round."""
    if float(f"{time:.{_ROUND_DIGITS}g}") == time:
        return False
    shapes = (a for a in arrays if a.components[0] == "DX" and a.place == Place.NODES)
    return any(abs(np.fmax.reduce(np.abs(a.load()), axis=None) - 1) < 1e-12 for a in shapes)
