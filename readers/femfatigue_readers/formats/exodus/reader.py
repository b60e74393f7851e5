"""Reads Exodus II files in the netCDF classic, 64-bit offset or netCDF-4 form.

Sandia report SAND92-2137 defines the format.
"""

import io
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import meshio
import numpy as np

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.exodus.points import WorstPoints, group_points
from femfatigue_readers.io.hdf5 import open_hdf5
from femfatigue_readers.io.limits import CASES, check_limit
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
from femfatigue_readers.notes import Note
from femfatigue_readers.results import Float64Array, Results

_HEX20 = [*range(12), *range(16, 20), *range(12, 16)]
# meshio's name for each (first three letters of the element type, number of nodes).
_CELL_TYPES = {
    **{("TET", 4): "tetra", ("TET", 10): "tetra10"},
    **{("PYR", 5): "pyramid", ("PYR", 13): "pyramid13"},
    **{("WED", 6): "wedge", ("WED", 15): "wedge15"},
    **{("HEX", 8): "hexahedron", ("HEX", 20): "hexahedron20", ("HEX", 27): "hexahedron27"},
    **{("TRI", 3): "triangle", ("TRI", 6): "triangle6", ("SHE", 3): "triangle"},
    **{(k, n): t for k in ("QUA", "SHE") for n, t in {4: "quad", 8: "quad8", 9: "quad9"}.items()},
    **{(k, 3): "line3" for k in ("BAR", "BEA", "TRU", "EDG", "ROD")},
    ("SHE", 6): "triangle6",
}
# Spheres, masses, beams and springs go by many names, so the number of nodes decides.
_SMALL_CELL_TYPES = {1: "vertex", 2: "line"}
_NODE_ORDERS = {
    "wedge15": [*range(9), *range(12, 15), *range(9, 12)],
    "hexahedron20": _HEX20,
    "hexahedron27": [*_HEX20, 23, 24, 25, 26, 21, 22, 20],
}
_UNWRITTEN = 9.9e36  # netCDF fills the values that were never written with 9.969e36.
_VTK_TITLE = "Created by vtkExodusIIWriter"
_VTK_SUFFIXES = ("XX", "XY", "XZ", "YY", "YZ", "ZZ")
_WORST_POINT = Note.warning(
    "worst_gauss_point",
    "The stresses are given at integration points whose positions the file does not state. Each "
    "node takes the most stressed point of the elements around it, the same point in every step. "
    "The surface can be more stressed than that point: have the solver write nodal stresses.",
)

Variables = Mapping[str, Any]


def read(
    path: Path, stress_array: str | None = None, component_order: Sequence[str] | None = None
) -> Results:
    """Read the mesh and every time step. The IDs of the element blocks are the materials.

    Args:
        path: The file.
        stress_array: The name of the variable that holds the stress, or None to look for it.
        component_order: The order of the components, if the file does not name them.
    """
    add_cell_types()
    with report_damage(path), _open_netcdf(path) as (variables, title, files):
        mesh, blocks = _read_mesh(path, variables)
        written_by_vtk = _VTK_TITLE in str(title)
        ids = None if written_by_vtk else np.arange(1, len(mesh.points) + 1)
        if "node_num_map" in variables:
            ids = variables["node_num_map"][:].astype(np.int64)
        if "time_whole" in variables:
            check_limit(path, variables["time_whole"].shape[0], CASES)
        steps = _read_steps(variables, mesh, blocks)
        if written_by_vtk:
            steps = (Step(list(_rejoin_vtk_tensors(step.arrays)), step.time) for step in steps)
        return build_results(
            path,
            mesh,
            steps,
            stress_array,
            component_order,
            node_ids=ids,
            companions=files,
        )


class _BoundedReader(io.BufferedReader):
    """A file that never reads more bytes than its size.

    SciPy asks for as many bytes as a header claims, and Python would allocate all of them first.
    """

    def read(self, size: int | None = -1, /) -> bytes:
        return super().read(size and min(size, os.fstat(self.fileno()).st_size))


@contextmanager
def _open_netcdf(path: Path) -> Iterator[tuple[Variables, object, list[Path]]]:
    """Open the file, and yield its variables, its title and the files that hold its data.

    SciPy reads classic files, because the netCDF C library reads a missing end of file as zeros.
    """
    with _BoundedReader(path.open("rb", buffering=0)) as stream:
        magic = stream.read(4)
        stream.seek(0)
        if magic == b"CDF\x05":
            raise ReadError(
                f"{path}: the netCDF form CDF-5 is not supported. Convert the file with `nccopy "
                "-k nc4`."
            )
        if magic.startswith(b"CDF"):
            from scipy.io import netcdf_file

            with netcdf_file(stream, mmap=False) as classic:
                yield classic.variables, getattr(classic, "title", ""), [path]
            return

    with open_hdf5(path) as file:
        yield file, file.attrs.get("title"), list_linked_files(path)


def _read_mesh(path: Path, variables: Variables) -> tuple[meshio.Mesh, dict[int, meshio.CellBlock]]:
    """Return the mesh with its node sets, and its cell blocks by their number in the file."""
    if "coord" not in variables and "coordx" not in variables:
        raise ReadError(
            f"{path}: this netCDF or HDF5 file has no Exodus coordinates. Give the Exodus file "
            "that holds the mesh and the results."
        )
    if "coord" in variables:
        points = variables["coord"][:].T
    else:
        axes = ["coordx", "coordy", *(["coordz"] if "coordz" in variables else [])]
        points = np.column_stack([variables[axis][:] for axis in axes])
    blocks = {}
    for number in _list_numbers(variables, "connect"):
        connect = variables[f"connect{number}"]
        kind = _read_element_type(connect)
        if len(connect.shape) == 1:
            raise ReadError(
                f"{path}: polygons and polyhedra ({kind} elements) are not supported. Apply "
                "ParaView's Tetrahedralize filter, and save the results as .vtu."
            )
        count = connect.shape[1]
        name = _CELL_TYPES.get((kind[:3].upper(), count), _SMALL_CELL_TYPES.get(count))
        if name is None:
            raise ReadError(
                f"{path}: {kind} elements of {count} nodes are not supported. "
                "Save the results as .vtu from ParaView."
            )
        nodes = connect[:].astype(np.int64) - 1
        if name in _NODE_ORDERS and not _is_in_vtk_order(points[nodes[:100]]):
            nodes = nodes[:, _NODE_ORDERS[name]]
        blocks[number] = meshio.CellBlock(name, nodes)
    mesh = meshio.Mesh(points, list(blocks.values()))
    if "eb_prop1" in variables and blocks:
        ids = variables["eb_prop1"][:]
        mesh.cell_data["material"] = [np.full(len(c), int(ids[n - 1])) for n, c in blocks.items()]
    names = dict(enumerate(_read_names(variables, "ns_names"), 1))
    for number in _list_numbers(variables, "node_ns"):
        name = names.get(number) or str(variables["ns_prop1"][number - 1])
        mesh.point_sets[name] = variables[f"node_ns{number}"][:].astype(np.int64) - 1
    return mesh, blocks


def _read_element_type(connect: Any) -> str:
    """Return the element type of a connectivity variable of h5py or of SciPy."""
    kind = connect.attrs["elem_type"] if hasattr(connect, "attrs") else connect.elem_type
    return kind.decode() if isinstance(kind, bytes) else str(kind)


def _is_in_vtk_order(cells: Float64Array) -> bool:
    """Tell from (cells, nodes, 3) coordinates whether quadratic cells are in VTK's node order.

    meshio and vtkExodusIIWriter put the midside nodes of the top edges where Exodus has the midside
    nodes of the upright edges.
    """
    sides = 3 if cells.shape[1] == 15 else 4
    bottom, top, node = cells[:, 0], cells[:, sides], cells[:, 3 * sides]
    from_top_edge = np.linalg.norm(node - (top + cells[:, sides + 1]) / 2)
    return bool(from_top_edge < np.linalg.norm(node - (bottom + top) / 2))


def _read_steps(
    variables: Variables, mesh: meshio.Mesh, blocks: dict[int, meshio.CellBlock]
) -> Iterator[Step]:
    """Yield each time step, with its nodal and element variables as arrays."""

    def read_nodal(number: int, step: int) -> Float64Array:
        if "vals_nod_var" in variables:
            return _mask_unwritten(variables["vals_nod_var"][step, number - 1])
        return _mask_unwritten(variables[f"vals_nod_var{number}"][step])

    def read_blocks(number: int, step: int) -> Iterator[tuple[meshio.CellBlock, Float64Array]]:
        for block, cells in blocks.items():
            stored = variables.get(f"vals_elem_var{number}eb{block}")
            yield (
                cells,
                _mask_unwritten(np.full(len(cells), np.nan) if stored is None else stored[step]),
            )

    def average_cells(number: int, step: int) -> Float64Array:
        return average_to_points(len(mesh.points), list(read_blocks(number, step)))

    def read_cells(number: int, step: int) -> Float64Array:
        return np.concatenate([values[:, 0] for _, values in read_blocks(number, step)])

    times = variables["time_whole"][:] if "time_whole" in variables else ()
    kinds = (_read_element_type(variables[f"connect{block}"]) for block in blocks)
    describe = partial(Array, on_shells=any("SHELL" in kind.upper() for kind in kinds))
    cell_names = _read_names(variables, "name_elem_var")
    groups = group_points(cell_names)
    grouped = {n for group in groups.values() for numbers in group.values() for n in numbers}
    worst = {name: WorstPoints(g, read_cells, len(times), mesh) for name, g in groups.items()}
    for step, time in enumerate(times):
        arrays = [
            describe(name, 1, partial(read_nodal, number, step))
            for number, name in enumerate(_read_names(variables, "name_nod_var"), 1)
        ]
        arrays += [
            describe(name, 1, partial(average_cells, number, step), Place.CELLS)
            for number, name in enumerate(cell_names, 1)
            if number not in grouped
        ]
        for name, group in groups.items():
            for component in group:
                load = partial(worst[name].load, component, step)
                label = f"{name}_{component}"
                arrays.append(describe(label, 1, load, Place.GAUSS_POINTS, caution=_WORST_POINT))
        yield Step(arrays, float(time) if abs(time) < _UNWRITTEN else None)


def _rejoin_vtk_tensors(arrays: Sequence[Array]) -> Iterator[Array]:
    """Join into one array the six columns that VTK has named XX, XY, XZ, YY, YZ and ZZ.

    VTK gives any six columns these names, whatever their true order, so the names are dropped.
    """

    def load(columns: Sequence[Array]) -> Float64Array:
        return np.column_stack([column.load() for column in columns])

    start = 0
    while start < len(arrays):
        first, six = arrays[start], arrays[start : start + 6]
        stem = first.name[:-2]
        if stem and [array.name for array in six] == [stem + suffix for suffix in _VTK_SUFFIXES]:
            yield Array(stem.rstrip("_"), 6, partial(load, six), first.place, order=None)
            start += 6
        else:
            yield first
            start += 1


def _mask_unwritten(column: Any) -> Float64Array:
    """Return (rows, 1) the values, with NaN for each value that was never written."""
    values = np.asarray(column, np.float64)[:, np.newaxis]
    return np.where(np.abs(values) < _UNWRITTEN, values, np.nan)


def _list_numbers(variables: Variables, stem: str) -> list[int]:
    """Return the ascending numbers of variables such as connect1 and connect2."""
    return sorted(int(m[1]) for name in variables if (m := re.fullmatch(stem + r"(\d+)", name)))


def _read_names(variables: Variables, key: str) -> list[str]:
    """Return the names in a variable of characters, or none if the file lacks the variable."""
    rows = variables[key][:] if key in variables else ()
    return [row.tobytes().split(b"\0")[0].decode(errors="replace").strip() for row in rows]
