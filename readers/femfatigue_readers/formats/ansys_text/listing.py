"""Reads listings of PRNSOL,S,COMP, with the coordinates of NLIST if the file has them."""

from pathlib import Path

import numpy as np

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.ansys_text.interfaces import choose_worse_sides
from femfatigue_readers.formats.ansys_text.scan import ListingScan, NodeRows
from femfatigue_readers.formats.point_cloud import HeldStress, make_point_cloud
from femfatigue_readers.io.limits import check_unpacked
from femfatigue_readers.notes import Note
from femfatigue_readers.results import Float64Array, IndexArray, Results


def read_listing(path: Path, text: str) -> Results:
    """Read the stresses of a listing.

    Args:
        path: The file, for messages.
        text: The contents of the file.

    Returns:
        Results with one case for each load step and substep, on the nodes that have a stress in any
        case. A listing states no unit.
    """
    scan = ListingScan(path, text)
    if not scan.stress:
        contents = [*scan.others, *(["coordinates (NLIST)"] if scan.coordinates.nodes else [])]
        raise ReadError(
            f"{path}: this Ansys listing has no nodal stress components. It holds "
            f"{'; '.join(contents[:5]) or 'no results'}. List the stresses with PRNSOL,S,COMP."
        )
    cases = {case: None for case, _ in scan.stress}
    position = {case: column for column, case in enumerate(cases)}
    node_ids = np.unique(np.concatenate([rows.nodes for rows in scan.stress.values()]))
    sides = len({material for _, material in scan.stress})
    check_unpacked(path, 6 * 8 * len(node_ids) * len(cases) * sides, len(text))
    by_material: dict[int | None, Float64Array] = {}
    for (case, material), rows in scan.stress.items():
        if material not in by_material:
            by_material[material] = np.full((len(node_ids), len(cases), 6), np.nan)
        remedy = f"stress in case {case}. List each result set once, after /GRAPHICS,FULL."
        nodes, values = _sort_by_node(path, rows, remedy)
        by_material[material][np.searchsorted(node_ids, nodes), position[case]] = values

    general, notes = _merge_materials(list(by_material.values()), path.name)
    if gaps := np.isnan(general[..., 0]).any(axis=1).sum():
        text = (
            f"{gaps:,} nodes are listed in only some cases, and have no stress in the other "
            "cases. List every case with the same nodes selected."
        )
        notes.append(Note.warning("rows_missing", text, path.name))
    materials = {number: stress for number, stress in by_material.items() if number is not None}
    points = _find_coordinates(path, scan.coordinates, node_ids)
    return Results(
        path=path,
        mesh=make_point_cloud(len(node_ids), points),
        node_ids=node_ids,
        cases=list(cases),
        source=HeldStress(general, materials),
        materials=sorted(materials),
        warnings=[*scan.notes, *notes],
        located=points is not None,
        partial=True,
    )


def _sort_by_node(path: Path, rows: NodeRows, remedy: str) -> tuple[IndexArray, Float64Array]:
    """Return the ascending node numbers and their (nodes, width) values.

    A node may repeat only with the same values. `remedy` ends the error message otherwise.
    """
    values = np.asarray(rows.values).reshape(len(rows.nodes), -1)
    nodes, first, point = np.unique(np.asarray(rows.nodes), return_index=True, return_inverse=True)
    differs = (values != values[first[point]]).any(axis=1)
    if differs.any():
        row = int(differs.argmax())
        raise ReadError(
            f"{path}, line {rows.lines[row]}: node {rows.nodes[row]} is also in line "
            f"{rows.lines[first[point[row]]]}, with another {remedy}"
        )
    return nodes, values[first]


def _merge_materials(sides: list[Float64Array], where: str) -> tuple[Float64Array, list[Note]]:
    """Merge the materials' (points, cases, 6) stresses. A shared node takes its worse side."""
    if len(sides) == 1:
        return sides[0], []
    points = [np.flatnonzero(~np.isnan(side[..., 0]).all(axis=1)) for side in sides]
    stress = np.concatenate([side[listed] for side, listed in zip(sides, points, strict=True)])
    rows, notes = choose_worse_sides(np.concatenate(points), stress, where)
    return stress[rows], notes


def _find_coordinates(path: Path, rows: NodeRows, node_ids: IndexArray) -> Float64Array | None:
    """Return the (points, 3) coordinates of the nodes, or None if the file has no NLIST."""
    if not rows.nodes:
        return None
    nodes, points = _sort_by_node(path, rows, "position. Give NLIST once.")
    absent = np.setdiff1d(node_ids, nodes)
    if len(absent):
        raise ReadError(
            f"{path}: node {absent[0]} has a stress but no coordinates. NLIST is cut off or "
            "covers other nodes: give NLIST and PRNSOL with the same nodes selected."
        )
    return points[np.searchsorted(nodes, node_ids)]
