"""Reads the nodes, solid elements and named components of an .rst file into a meshio mesh."""

from collections import defaultdict
from collections.abc import Iterator

import meshio
import numpy as np

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.rst.elements import SolidGroup
from femfatigue_readers.formats.rst.headers import RstFile
from femfatigue_readers.formats.rst.kernels import Table
from femfatigue_readers.formats.rst.records import decode_text
from femfatigue_readers.io.limits import NODES, check_limit
from femfatigue_readers.mesh.cell_types import add_cell_types
from femfatigue_readers.mesh.numbering import Numbering
from femfatigue_readers.results import Float64Array, IndexArray

_NODE_COMPONENT, _ELEMENT_COMPONENT = 1, 2


def read_mesh(
    parts: list[RstFile], solids: list[SolidGroup]
) -> tuple[meshio.Mesh, IndexArray, list[IndexArray]]:
    """Build one mesh from all the parts of a run.

    Args:
        parts: The result file, or all the parts of a distributed run.
        solids: The groups of solid elements of all the parts.

    Returns:
        The mesh in the file's unit of length. Ansys components are its point sets and cell sets.
        (points,) the solver's node numbers, ascending.
        For each group of solids, (elements, nodes) point indices, with -1 for an absent node.
    """
    add_cell_types()
    nodes = np.concatenate([_read_nodes(part) for part in parts])
    ids, first = np.unique(nodes[:, 0].astype(np.int64), return_index=True)
    numbering = Numbering(ids)
    points = [_convert_to_points(group, numbering) for group in solids]

    blocks = defaultdict[str, list[tuple[Table, Table, Table]]](list)
    for group, cells in zip(solids, points, strict=True):
        corners = len(group.shape.corners)
        is_quadratic = (cells.min(axis=1) >= 0) & (cells.shape[1] > corners)
        for name, columns, taken in (
            (group.shape.quadratic, cells, is_quadratic),
            (group.shape.linear, cells[:, :corners], ~is_quadratic),
        ):
            if taken.any():
                blocks[name].append((columns[taken], group.ids[taken], group.materials[taken]))
    data, element_ids, materials = (
        [np.concatenate([piece[column] for piece in pieces]) for pieces in blocks.values()]
        for column in range(3)
    )
    if len(parts) > 1 and len(np.unique(np.concatenate(element_ids))) < sum(map(len, data)):
        raise ReadError(
            f"{parts[0].path}: the parts in this folder share elements, so they come from "
            "different runs. Name the merged file."
        )
    mesh = meshio.Mesh(
        nodes[first, 1:],
        list(zip(blocks, data, strict=True)),
        cell_data={"element_id": element_ids, "material": materials},
    )
    components = defaultdict[tuple[int, str], list[Table]](list)
    for part in parts:
        for kind, name, ranges in _read_components(part):
            components[kind, name].append(ranges)
    for (kind, name), pieces in components.items():
        ranges = np.concatenate(pieces)
        if kind == _NODE_COMPONENT:
            mesh.point_sets[name] = _find_in_ranges(ids, ranges)
        else:
            mesh.cell_sets[name] = [_find_in_ranges(block, ranges) for block in element_ids]
    return mesh, ids, points


def _read_nodes(file: RstFile) -> Float64Array:
    """Return (nodes, 4) the number, x, y and z of each node."""
    records, at = file.records, file.geometry.get_pointer(27)
    check_limit(file.path, file.geometry[4], NODES)
    nodes, counts = records.read_table(
        records.locate_consecutive(at, file.geometry[4]), 4, integer=False
    )
    ids = nodes[:, 0]
    if not (len(ids) and counts.min() >= 4 and np.isfinite(nodes).all()):
        raise records.damaged(at, "the nodes lack finite positions")
    if ids.min() < 1 or ids.max() >= 2**31 or (ids != np.floor(ids)).any():
        raise records.damaged(at, "a node has no valid number")
    return nodes


def _convert_to_points(group: SolidGroup, numbering: Numbering) -> IndexArray:
    """Return (elements, nodes) the group's nodes as point indices, with -1 for an absent node."""
    points = numbering.positions(group.nodes)
    unknown = points < 0
    corners = len(group.shape.corners)
    unknown[:, corners:] &= group.nodes[:, corners:] != 0
    if unknown.any():
        element = group.ids[unknown.any(axis=1).argmax()]
        raise group.file.records.damaged(
            group.file.geometry.get_pointer(29), f"element {element} uses a node that is not listed"
        )
    return points


def _read_components(file: RstFile) -> Iterator[tuple[int, str, Table]]:
    """Yield each component's kind, its name, and (ranges, 2) the first and last numbers in it.

    In the file, a negative number -n means "through n".
    """
    for at in file.records.locate_consecutive(
        file.geometry.get_pointer(51), file.geometry[49]
    ).tolist():
        record = file.records.read_record(at, 9)
        # Ansys leaves stray bytes after some names.
        name = decode_text(record[1:9]).replace("\0", " ").split(" ")[0]
        numbers = record[9:][record[9:] != 0].astype(np.int64)
        if record[0] in (_NODE_COMPONENT, _ELEMENT_COMPONENT) and name and len(numbers):
            firsts = np.abs(np.where(numbers < 0, np.roll(numbers, 1), numbers))
            yield int(record[0]), name, np.column_stack([firsts, np.abs(numbers)])


def _find_in_ranges(ids: Table, ranges: Table) -> IndexArray:
    """Return the positions of the `ids` that lie in any of the (ranges, 2) inclusive ranges."""
    begun = np.searchsorted(np.sort(ranges[:, 0]), ids, side="right")
    return np.flatnonzero(begun > np.searchsorted(np.sort(ranges[:, 1]), ids))
