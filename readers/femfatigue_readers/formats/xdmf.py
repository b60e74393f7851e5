"""Reads XDMF 2 and 3 files.

An XDMF file describes arrays in XML. The values lie in the XML itself, or in HDF5 or binary files.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, parse

import meshio
import numpy as np
from meshio.xdmf.common import xdmf_idx_to_meshio_type, xdmf_to_meshio_type
from numpy.typing import NDArray

from femfatigue_readers.errors import ReadError
from femfatigue_readers.io.hdf5 import open_hdf5
from femfatigue_readers.io.limits import NESTING, check_limit
from femfatigue_readers.io.linked import list_linked_files
from femfatigue_readers.mesh.cell_types import add_cell_types
from femfatigue_readers.named_arrays import (
    Array,
    Place,
    Step,
    average_to_points,
    build_results,
    report_damage,
)
from femfatigue_readers.named_arrays.numbers import find_material_numbers
from femfatigue_readers.results import Results

_TENSOR6 = ("xx", "xy", "xz", "yy", "yz", "zz")
_CELL_TYPES = {name.lower(): kind for name, kind in xdmf_to_meshio_type.items()}
_NODES = {**meshio._common.num_nodes_per_cell, "wedge15": 15, "pyramid13": 13}


def read(
    path: Path, stress_array: str | None = None, component_order: Sequence[str] | None = None
) -> Results:
    """Read the mesh, and every step of the temporal collections.

    Args:
        path: The .xdmf or .xmf file.
        stress_array: The name of the array that holds the stress, or None to look for the array.
        component_order: The order of the array's components, if the file does not name them.
    """
    add_cell_types()
    with report_damage(path):
        file = _XdmfFile(path)
        return build_results(
            path,
            file.mesh,
            file.read_steps(),
            stress_array,
            component_order,
            companions=file.companions,
        )


class _XdmfFile:
    """An XDMF file, with the mesh of its first grid.

    Attributes:
        companions: The data files that have been read so far.
        cell_rows: For each cell block of the mesh, the rows of its cells in the file's cell arrays.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.companions: dict[Path, None] = {}
        self.root = parse(path).getroot()
        meshes = [g for g in self.root.iter("Grid") if g.find("Topology") is not None]
        if not meshes:
            raise self.refuse("a file without a Topology")
        for grid in self.root.iter("Grid"):
            if grid.get("CollectionType") != "Temporal" and len(grid.findall("Grid")) > 1:
                raise self.refuse("a spatial collection of grids")
        if (kind := _get_type(meshes[0].findall("Topology")[0])).endswith("mesh"):
            raise self.refuse(f"a structured grid ({kind})")
        self.topology = self.read_part(meshes[0], "Topology")[0]
        axes = self.read_part(meshes[0], "Geometry")
        plane = _get_type(meshes[0].findall("Geometry")[0]) == "xy"
        points = np.column_stack(axes) if len(axes) > 1 else axes[0].reshape(-1, 2 if plane else 3)
        self.cell_rows: list[Any] = []
        self.mesh = meshio.Mesh(points, self.build_cells(kind))
        self.add_materials()

    def read_part(self, grid: Element, part: str) -> list[NDArray[Any]]:
        """Return the arrays of a grid's Topology or Geometry."""
        if not (items := grid.findall(f"{part}/DataItem")):
            raise self.refuse(f"a first grid whose {part} has no DataItem of its own")
        return [self.read_item(item) for item in items]

    def build_cells(self, kind: str) -> list[meshio.CellBlock]:
        """Split the topology into one block for each cell type, and fill `cell_rows`."""
        words = self.topology.astype(np.int64).ravel()
        if kind != "mixed":
            if kind not in _CELL_TYPES:
                raise self.refuse(f"the topology {kind}")
            name = _CELL_TYPES[kind]
            self.cell_rows.append(slice(None))
            return [meshio.CellBlock(name, words.reshape(-1, _NODES[name]))]
        found: dict[str, list[tuple[int, int]]] = {}
        listed, position, row = words.tolist(), 0, 0
        while position < len(listed):
            if listed[position] not in xdmf_idx_to_meshio_type:
                raise self.refuse(f"the cell type {listed[position]}")
            name = xdmf_idx_to_meshio_type[listed[position]]
            position += 2 if name in ("vertex", "line") else 1  # These types state a node count.
            found.setdefault(name, []).append((row, position))
            position, row = position + _NODES[name], row + 1
        blocks = []
        for name, places in found.items():
            rows, starts = np.transpose(places)
            self.cell_rows.append(rows)
            blocks.append(meshio.CellBlock(name, words[starts[:, None] + np.arange(_NODES[name])]))
        return blocks

    def add_materials(self) -> None:
        """Give the cells any material numbers of the first grid that has arrays."""
        materials = find_material_numbers(
            {
                attribute.get("Name", ""): self.read_item(attribute.findall("DataItem")[0]).ravel()
                for grid in self.root.findall(".//Grid/Attribute/..")[:1]
                for attribute in grid.findall("Attribute[@Center='Cell']")
            }
        )
        if materials is not None and len(materials) == sum(map(len, self.mesh.cells)):
            self.mesh.cell_data["material"] = [materials[rows] for rows in self.cell_rows]

    def read_steps(self) -> Iterator[Step]:
        """Yield the steps. An array outside the temporal collections joins every step.

        FEniCS writes one collection for each field. Such collections are merged by time.
        """
        steps: dict[tuple[float | None, int], list[Element]] = {}
        constant_grids = []
        for top in self.root.findall("Domain/Grid"):
            if top.get("CollectionType") != "Temporal":
                constant_grids += list(top.iter("Grid"))
                continue
            listed = [
                t for item in top.findall("Time/DataItem") for t in self.read_item(item).ravel()
            ]
            seen: dict[float | None, int] = {}
            for number, grid in enumerate(grids := top.findall("Grid")):
                time = float(listed[number]) if len(listed) == len(grids) else None
                for stamp in grid.findall("Time[@Value]"):
                    time = float(stamp.attrib["Value"])
                seen[time] = seen.get(time, 0) + 1
                steps.setdefault((time, seen[time]), []).extend(grid.iter("Grid"))
        constant = self.list_arrays(constant_grids)
        for (time, _), grids in (steps or {(None, 1): []}).items():
            yield Step([*constant, *self.list_arrays(grids)], time)

    def list_arrays(self, grids: list[Element]) -> list[Array]:
        """Describe the node and cell arrays of the grids that make up one step."""
        arrays: dict[tuple[str, Place], Array] = {}
        for grid in grids:
            attributes = grid.findall("Attribute")
            for item in grid.findall("Topology/DataItem") if attributes else ():
                if not np.array_equal(self.read_item(item), self.topology):
                    raise self.refuse("a file with results on several meshes")
            for attribute in attributes:
                if attribute.get("ItemType") == "FiniteElementFunction":
                    raise self.refuse("a FEniCS checkpoint")
                centre = attribute.get("Center", "Node")
                if centre not in ("Node", "Cell"):
                    continue
                place = Place.NODES if centre == "Node" else Place.CELLS
                count = (
                    len(self.mesh.points) if centre == "Node" else sum(map(len, self.mesh.cells))
                )
                name = attribute.get("Name", "")
                values = self.read_item(attribute.findall("DataItem")[0])
                if values.size % count:
                    raise self.refuse(
                        f'the array "{name}", with {values.size} values for {count} '
                        f"{centre.lower()}s,"
                    )
                values = values.reshape(count, -1)
                if (name, place) in arrays:
                    raise self.refuse(f'a step with two arrays named "{name}"')
                order = _TENSOR6 if _get_type(attribute) == "tensor6" else None
                load = partial(self.map_to_points, values, place)
                arrays[name, place] = Array(name, values.shape[1], load, place, order=order)
        return list(arrays.values())

    def map_to_points(self, values: NDArray[Any], place: Place) -> NDArray[Any]:
        """Return (points, components) the values at the nodes. Cell values are averaged."""
        if place == Place.NODES:
            return values
        blocks = [
            (c, values[rows]) for c, rows in zip(self.mesh.cells, self.cell_rows, strict=True)
        ]
        return average_to_points(len(self.mesh.points), blocks)

    def read_item(self, item: Element, depth: int = 0) -> NDArray[Any]:
        """Read the array of a DataItem. `depth` counts the references followed so far."""
        text = (item.text or "").strip()
        if reference := item.get("Reference"):
            check_limit(self.path, depth + 1, NESTING)
            target = text if reference == "XML" else reference
            return self.read_item(self.root.findall(target.replace("/Xdmf", ".", 1))[0], depth + 1)
        if item.get("ItemType", "Uniform") != "Uniform":
            raise self.refuse(f"a {item.get('ItemType')} data item")
        shape = [int(size) for size in item.get("Dimensions", "-1").split()]
        number = item.get("DataType") or item.get("NumberType") or "Float"
        kind = {"Float": "f", "UInt": "u", "UChar": "u"}.get(number, "i")
        if item.get("Format", "XML") == "XML":
            return np.array(text.split(), np.float64 if kind == "f" else np.int64).reshape(shape)
        name, _, key = text.rpartition(":") if item.get("Format") == "HDF" else (text, "", "")
        file = self.path.parent / name
        if not file.is_file():
            raise ReadError(
                f"{self.path}: the data file {file} is missing. Copy the data file too."
            )
        with report_damage(file):
            if file.resolve() not in self.companions:
                self.companions |= dict.fromkeys(
                    list_linked_files(file) if key else [file.resolve()]
                )
            if key:
                with open_hdf5(file) as hdf5_file:
                    return np.asarray(hdf5_file[key]).reshape(shape)
            size = 1 if "Char" in number else item.get("Precision", "4")
            endian = ">" if item.get("Endian") == "Big" else "<"
            count = min(math.prod(shape), file.stat().st_size)
            dtype, start = f"{endian}{kind}{size}", int(item.get("Seek", 0))
            return np.fromfile(file, dtype, count, offset=start).reshape(shape)

    def refuse(self, what: str) -> ReadError:
        """Return the error for a feature of XDMF that is not read."""
        return ReadError(
            f"{self.path}: {what} is not supported. Open the file in ParaView, and save it as "
            ".vtu or .pvd."
        )


def _get_type(element: Element) -> str:
    """Return an XML element's type, which XDMF 2 and XDMF 3 keep in different attributes."""
    return (element.get(f"{element.tag}Type") or element.get("Type") or "").lower()
