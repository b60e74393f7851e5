"""The nodes, solids and components of an .rst file as a meshio mesh."""

from collections import defaultdict
from collections.abc import Iterator

import meshio
import numpy as np

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.rst.elements import Solids
from femfatigue_readers.formats.rst.headers import ResultFile
from femfatigue_readers.formats.rst.kernels import Table
from femfatigue_readers.formats.rst.records import text_of
from femfatigue_readers.io.limits import NODES, check_limit
from femfatigue_readers.mesh.cell_types import add_cell_types
from femfatigue_readers.mesh.numbering import Numbering
from femfatigue_readers.results import FloatArray, IndexArray

_NODE_COMPONENT, _ELEMENT_COMPONENT = 1, 2


def read_mesh(
    parts: list[ResultFile], solids: list[Solids]
) -> tuple[meshio.Mesh, IndexArray, list[IndexArray]]:
    """The mesh, its node numbers, and the nodes of each of `solids` as points, -1 if absent."""
    add_cell_types()
    nodes = np.concatenate([_nodes(part) for part in parts])
    ids, first = np.unique(nodes[:, 0].astype(np.int64), return_index=True)
    numbering = Numbering(ids)
    points = [_points(group, numbering) for group in solids]

    blocks = defaultdict[str, list[tuple[Table, Table, Table]]](list)
    for group, cells in zip(solids, points, strict=True):
        corners = len(group.shape.corners)
        whole = (cells.min(axis=1) >= 0) & (cells.shape[1] > corners)
        for name, columns, taken in (
            (group.shape.quadratic, cells, whole),
            (group.shape.linear, cells[:, :corners], ~whole),
        ):
            if taken.any():
                blocks[name].append((columns[taken], group.ids[taken], group.materials[taken]))
    data, element_ids, materials = (
        [np.concatenate([piece[column] for piece in pieces]) for pieces in blocks.values()]
        for column in range(3)
    )
    if len(parts) > 1 and len(np.unique(np.concatenate(element_ids))) < sum(map(len, data)):
        raise ReadError(
            f"{parts[0].path}: the parts beside it share elements, so they come from different "
            "runs. Name the merged file."
        )
    mesh = meshio.Mesh(
        nodes[first, 1:],
        list(zip(blocks, data, strict=True)),
        cell_data={"element_id": element_ids, "material": materials},
    )
    components = defaultdict[tuple[int, str], list[Table]](list)
    for part in parts:
        for kind, name, ranges in _components(part):
            components[kind, name].append(ranges)
    for (kind, name), pieces in components.items():
        ranges = np.concatenate(pieces)
        if kind == _NODE_COMPONENT:
            mesh.point_sets[name] = _within(ids, ranges)
        else:
            mesh.cell_sets[name] = [_within(block, ranges) for block in element_ids]
    return mesh, ids, points


def _nodes(file: ResultFile) -> FloatArray:
    """(nodes, 4) number, x, y, z."""
    records, at = file.records, file.geometry.pointer(27)
    check_limit(file.path, file.geometry[4], NODES)
    nodes, counts = records.table(records.following(at, file.geometry[4]), 4, integer=False)
    ids = nodes[:, 0]
    if not (len(ids) and counts.min() >= 4 and np.isfinite(nodes).all()):
        raise records.damaged(at, "the nodes lack finite positions")
    if ids.min() < 1 or ids.max() >= 2**31 or (ids != np.floor(ids)).any():
        raise records.damaged(at, "a node has no valid number")
    return nodes


def _points(group: Solids, numbering: Numbering) -> IndexArray:
    points = numbering.positions(group.nodes)
    unknown = points < 0
    corners = len(group.shape.corners)
    unknown[:, corners:] &= group.nodes[:, corners:] != 0
    if unknown.any():
        element = group.ids[unknown.any(axis=1).argmax()]
        raise group.file.records.damaged(
            group.file.geometry.pointer(29), f"element {element} uses a node that is not listed"
        )
    return points


def _components(file: ResultFile) -> Iterator[tuple[int, str, Table]]:
    """Kind, name and (ranges, 2) first and last numbers. In the file -n means "through n"."""
    for at in file.records.following(file.geometry.pointer(51), file.geometry[49]).tolist():
        record = file.records.record(at, 9)
        # Ansys leaves stray bytes after some names.
        name = text_of(record[1:9]).replace("\0", " ").split(" ")[0]
        numbers = record[9:][record[9:] != 0].astype(np.int64)
        if record[0] in (_NODE_COMPONENT, _ELEMENT_COMPONENT) and name and len(numbers):
            firsts = np.abs(np.where(numbers < 0, np.roll(numbers, 1), numbers))
            yield int(record[0]), name, np.column_stack([firsts, np.abs(numbers)])


def _within(ids: Table, ranges: Table) -> IndexArray:
    """The positions of the numbers that lie in any of the ranges."""
    begun = np.searchsorted(np.sort(ranges[:, 0]), ids, side="right")
    return np.flatnonzero(begun > np.searchsorted(np.sort(ranges[:, 1]), ids))
