"""Write and read the store's `/mesh` group.

Named arrays and sets are stored under their index, because a name may hold any character.
"""

from typing import Any

import h5py
import meshio
import numpy as np

from femfatigue_readers.mesh.cell_types import add_cell_types
from femfatigue_readers.results import IndexArray
from femfatigue_readers.store.layout import get_array, get_json, put_array, put_json

_PER_POINT = ("point_data", "point_sets")
_PER_BLOCK = ("cell_data", "cell_sets")


def write_mesh(group: h5py.Group, mesh: meshio.Mesh, node_ids: IndexArray) -> None:
    """Write the mesh and its (points,) node numbers into `group`."""
    names = {kind: list(getattr(mesh, kind)) for kind in (*_PER_POINT, *_PER_BLOCK)}
    put_json(group, "contents", {"cells": [cells.type for cells in mesh.cells], **names})
    put_array(group, "points", mesh.points)
    put_array(group, "node_ids", node_ids)
    index_type = np.int32 if len(node_ids) < 2**31 else np.int64
    for block, cells in enumerate(mesh.cells):
        put_array(group, f"cells/{block}", cells.data.astype(index_type, copy=False))
    for kind in _PER_POINT:
        for place, values in enumerate(getattr(mesh, kind).values()):
            put_array(group, f"{kind}/{place}", values)
    for kind in _PER_BLOCK:
        for place, blocks in enumerate(getattr(mesh, kind).values()):
            for block, values in enumerate(blocks):
                stored = np.empty(0, np.int64) if values is None else values
                put_array(group, f"{kind}/{place}/{block}", stored)


def read_mesh(group: h5py.Group) -> tuple[meshio.Mesh, IndexArray]:
    """Read the mesh and its (points,) node numbers from `group`."""
    add_cell_types()
    contents = get_json(group, "contents")
    cells = [
        meshio.CellBlock(cell_type, group[f"cells/{block}"].astype(np.int64)[()])
        for block, cell_type in enumerate(contents["cells"])
    ]
    named: dict[str, dict[str, Any]] = {kind: {} for kind in (*_PER_POINT, *_PER_BLOCK)}
    for kind, arrays in named.items():
        for place, name in enumerate(contents[kind]):
            if kind in _PER_POINT:
                arrays[name] = get_array(group, f"{kind}/{place}")
            else:
                arrays[name] = [get_array(group, f"{kind}/{place}/{n}") for n in range(len(cells))]
    mesh = meshio.Mesh(get_array(group, "points"), cells, **named)
    return mesh, get_array(group, "node_ids").astype(np.int64, copy=False)
