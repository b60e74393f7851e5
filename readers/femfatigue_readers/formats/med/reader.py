"""Reads the mesh of a MED 3 or MED 4 file, and joins the fields to it.

MED is an HDF5 layout whose tables are stored column by column.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import h5py
import meshio
import numpy as np
from meshio.med._med import med_to_meshio_type

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.med.fields import NODE_ORDERS, FieldReader, decode_name
from femfatigue_readers.io.hdf5 import open_hdf5
from femfatigue_readers.io.linked import list_linked_files
from femfatigue_readers.mesh.cell_types import add_cell_types
from femfatigue_readers.named_arrays import build_results, report_damage
from femfatigue_readers.results import Results

_CELL_TYPES = {
    **med_to_meshio_type,
    "QU9": "quad9",
    "P18": "wedge18",
    "H27": "hexahedron27",
    "TR7": "triangle6",
    "SE4": "line",
}

Blocks = dict[str, meshio.CellBlock]


def read(
    path: Path, stress_array: str | None = None, component_order: Sequence[str] | None = None
) -> Results:
    """Read the mesh, its groups as node sets, and every step.

    Args:
        path: The file.
        stress_array: The name of the field that holds the stress, or None to look for the field.
        component_order: The order of the field's components, if the file does not name them.
    """
    add_cell_types()
    with report_damage(path), open_hdf5(path) as file:
        files = list_linked_files(path)
        if not {"INFOS_GENERALES", "ENS_MAA"} & set(file):
            raise ReadError(f"{path}: this HDF5 file is not a MED file. Check its name.")
        names = list(file.get("ENS_MAA", ()))
        if len(names) != 1:
            raise ReadError(
                f"{path}: the file holds {len(names)} MED meshes. Write one mesh to each file."
            )
        root = file["ENS_MAA"][names[0]]
        if root.attrs.get("TYP", 0):
            raise ReadError(
                f"{path}: a structured MED grid is not supported. Save the results as .vtu."
            )
        group = root if "NOE" in root else root[min(root)]
        points = group["NOE/COO"][()].reshape(-1, root.attrs["ESP"], order="F")
        blocks = {
            kind: _read_cells(path, kind, data) for kind, data in group.get("MAI", {}).items()
        }
        mesh = meshio.Mesh(points, list(blocks.values()))
        families = root["FAS"] if "FAS" in root else file.get(f"FAS/{names[0]}", {})
        mesh.point_sets = _read_groups(families, group, len(points), blocks)
        ids = group["NOE/NUM"][()].astype(np.int64) if "NUM" in group["NOE"] else None
        fields = FieldReader(path, file, points.shape, blocks)
        return build_results(
            path,
            mesh,
            fields.read_steps(),
            stress_array,
            component_order,
            node_ids=ids,
            warnings=fields.notes,
            companions=files,
        )


def _read_cells(path: Path, kind: str, data: h5py.Group) -> meshio.CellBlock:
    """Read the cells of one MED type, such as TE4, in meshio's node order."""
    if kind not in _CELL_TYPES:
        raise ReadError(f"{path}: {kind} cells are not supported. Save the results as .vtu.")
    nodes = data["NOD"][()].astype(np.int64).reshape(data["NOD"].attrs["NBR"], -1, order="F") - 1
    return meshio.CellBlock(_CELL_TYPES[kind], nodes[:, NODE_ORDERS.get(kind, slice(None))])


def _read_groups(families: Any, group: h5py.Group, count: int, blocks: Blocks) -> dict[str, Any]:
    """Return the point indices of each node group and each cell group, by the group's name.

    If a node group and a cell group share a name, the node group is kept.
    """
    tagged = {
        "NOEUD": [(group["NOE"], np.arange(count))],
        "ELEME": [(group["MAI"][kind], cells.data) for kind, cells in blocks.items()],
    }
    sets: dict[str, Any] = {}
    for key, owners in tagged.items():
        tags = [(owner["FAM"][()], nodes) for owner, nodes in owners if "FAM" in owner]
        sets_of_kind: dict[str, Any] = {}
        for family in families.get(key, {}).values():
            for row in family["GRO/NOM"][()] if "GRO" in family else ():
                name = decode_name(row.tobytes()).strip()
                for tag, nodes in tags:
                    members = nodes[tag == family.attrs["NUM"]]
                    sets_of_kind[name] = np.union1d(
                        sets_of_kind.get(name, np.empty(0, np.int64)), members
                    )
        sets = sets_of_kind | sets
    return sets
