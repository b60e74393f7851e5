"""Match the nodes of a result file to the model's mesh, by node number or else by position."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.errors import ReadError
from femfatigue_readers.mesh.midside import find_midside_nodes
from femfatigue_readers.mesh.numbering import Numbering
from femfatigue_readers.notes import HasNotes, Note, NoteLog
from femfatigue_readers.results import Case, Float64Array, IndexArray, Results

POSITION_TOLERANCE = 1e-4
"""The distance within which two nodes coincide, as a fraction of the model's size.

The rounding of coordinates in text comes on top: six digits, or five in an export.
"""
SIX_DIGITS, FIVE_DIGITS = 1e-5, 1e-4


@dataclass(frozen=True, eq=False)
class Match(HasNotes):
    """Says where a file holds the stress of each point of the model.

    `Match()` stands for a file whose points are in the same order as the model's.
    """

    rows: IndexArray | None = None
    """(points,) the file's index of each point of the model, or -1 if the file lacks the point."""
    midside: IndexArray = field(default_factory=lambda: np.empty((0, 3), np.int64))
    """(k, 3) in ascending order: a midside node that the file lacks, and its edge's corners."""
    notes: tuple[Note, ...] = ()

    def stress(
        self,
        results: Results,
        cases: Sequence[Case],
        points: slice | NDArray[np.integer[Any]],
        material: int | None = None,
    ) -> Float64Array:
        """Read a file's stresses at points of the model.

        Args:
            results: The file that was matched to the model.
            cases: Cases of that file.
            points: A slice of the model's points, or (n,) ascending indices of them.
            material: If given, stresses are averaged over this material's elements only.

        Returns:
            (n, cases, 6) stresses in the file's unit, NaN where the file has none.
        """
        if self.rows is None:
            return results.stress_block(cases, points, material)

        def fetch(rows: IndexArray) -> Float64Array:
            ascending, back = np.unique(rows[rows >= 0], return_inverse=True)
            block = np.full((len(rows), len(cases), 6), np.nan)
            block[rows >= 0] = results.stress_block(cases, ascending, material)[back]
            return block

        if isinstance(points, slice):
            points = np.arange(*points.indices(len(self.rows)))
        stress = fetch(self.rows[points])
        if len(self.midside):
            edges = self.midside.take(np.searchsorted(self.midside[:, 0], points), 0, mode="clip")
            between = edges[:, 0] == points
            first, second = self.rows[edges[between, 1:]].T
            stress[between] = 0.5 * (fetch(first) + fetch(second))
        return stress


class _MeshMismatch(Exception):
    """Two files are not on the same mesh. The message gives the reason as a clause."""


def match_nodes(results: Results, model: Results, names: tuple[Path, Path]) -> Match:
    """Match the nodes of a result file to the points of the model.

    Only a partial file, such as a listing, may lack nodes that the other file has.

    Args:
        results: The file to match.
        model: The file that gives the model's mesh.
        names: The paths of `results` and of `model`, as messages should show them.

    Returns:
        The match, with notes on what was assumed or left out.

    Raises:
        ReadError: The two files are not on the same mesh.
    """
    by_number = results.numbered and model.numbered
    if not by_number and not (results.located and model.located):
        unnumbered, unlocated = names[results.numbered], names[results.located]
        raise ReadError(
            f"{names[0]} cannot be laid on the mesh of {names[1]}: {unnumbered.name} has no "
            f"node numbers and {unlocated.name} has no coordinates. Export both files with node "
            "numbers, or both with coordinates."
        )
    given, wanted = len(results.node_ids), len(model.node_ids)
    try:
        if (given < wanted and not results.partial) or (given > wanted and not model.partial):
            raise _MeshMismatch(f"it has {given:,} nodes, not {wanted:,}")
        rows = _match_by_number(results, model) if by_number else _match_by_position(results, model)
        extra = _count_extra_nodes(rows, results, model, by_number)
    except _MeshMismatch as reason:
        raise ReadError(
            f"{names[0]} is not on the mesh of {names[1]}: {reason}. "
            "Solve every case on the same mesh, with the same node numbers and length unit."
        ) from None

    file, mesh = names[0].name, names[1].name
    notes = NoteLog()
    if not by_number:
        notes.assume(
            "matched_by_position",
            "Files without node numbers are matched to the model by position.",
        )
    elif not (results.located and model.located):
        notes.assume(
            "matched_by_number",
            f"The file is matched to {mesh} by node number alone. One of the two files has no "
            "coordinates, so femfatigue cannot check that they share a mesh.",
            file,
        )
    if extra:
        notes.warn(
            "nodes_not_in_model", f"{extra:,} nodes are left out, because {mesh} lacks them.", file
        )
    if np.array_equal(rows, np.arange(given)):
        return Match(notes=tuple(notes))
    midside = find_midside_nodes(model.mesh.cells if rows.min() < 0 else ())
    midside = midside[((rows[midside] >= 0) == [False, True, True]).all(axis=1)]
    if len(midside):
        notes.assume(
            "midside_interpolated",
            f"{len(midside):,} midside nodes are not in an exported file. "
            "Each takes the mean stress of the two corners of its edge.",
        )
    return Match(rows, midside, tuple(notes))


def _compute_tolerance(results: Results, model: Results) -> float:
    """Return the distance within which two nodes coincide, in the mesh's unit of length."""
    points = model.mesh.points
    rounding = FIVE_DIGITS if results.partial or model.partial else SIX_DIGITS
    return float(POSITION_TOLERANCE * np.ptp(points, axis=0).max() + rounding * abs(points).max())


def _match_by_number(results: Results, model: Results) -> IndexArray:
    """Pair the nodes with equal numbers, and refuse a pair whose positions differ."""
    rows = Numbering(results.node_ids).positions(model.node_ids)
    found = np.flatnonzero(rows >= 0)
    if results.located and model.located and len(found) and (results.partial or rows.min() >= 0):
        distance = np.abs(results.mesh.points[rows[found]] - model.mesh.points[found]).max(axis=1)
        if not distance.max() <= _compute_tolerance(results, model):
            node = model.node_ids[found[distance.argmax()]]
            raise _MeshMismatch(f"node {node} is {distance.max():.4g} away")
    return rows


def _match_by_position(results: Results, model: Results) -> IndexArray:
    """Pair the points that are nearest to each other, and refuse an ambiguous pair."""
    given, wanted = results.mesh.points, model.mesh.points
    tolerance = _compute_tolerance(results, model)
    if not (np.isfinite(given).all() and np.isfinite(wanted).all()):
        raise _MeshMismatch("some coordinates are not numbers")
    if given.shape == wanted.shape and np.abs(given - wanted).max() <= tolerance:
        return np.arange(len(wanted))
    from scipy.spatial import KDTree

    to_file, nearest = map(np.asarray, KDTree(given).query(wanted, 2, p=np.inf))
    to_model, partner = map(np.asarray, KDTree(wanted).query(given, 2, p=np.inf))
    rows = nearest[:, 0]
    paired = (to_file[:, 0] <= tolerance) & (partner[rows, 0] == np.arange(len(wanted)))
    second_nearest = np.minimum(to_file[:, 1], to_model[rows, 1])
    doubtful = np.flatnonzero(paired & (second_nearest <= 2 * to_file[:, 0]))
    if len(doubtful):
        raise _MeshMismatch(
            f"several nodes lie at {_format_position(wanted[doubtful[0]])}, and only node numbers "
            "or the same order of nodes can tell them apart"
        )
    return np.where(paired, rows, -1)


def _count_extra_nodes(rows: IndexArray, results: Results, model: Results, by_number: bool) -> int:
    """Count the nodes that only `results` has. Only a partial file may lack nodes."""

    def describe_node(owner: Results, point: int) -> str:
        if by_number:
            return f"node {owner.node_ids[point]}"
        return f"node at {_format_position(owner.mesh.points[point])}"

    if rows.min() < 0 and not results.partial:
        raise _MeshMismatch(f"it has no {describe_node(model, int(rows.argmin()))}")
    if rows.max() < 0:
        raise _MeshMismatch("the files have no node in common")
    unused = np.ones(len(results.node_ids), np.bool_)
    unused[rows[rows >= 0]] = False
    if unused.any() and not model.partial:
        raise _MeshMismatch(f"the model has no {describe_node(results, int(unused.argmax()))}")
    return int(unused.sum())


def _format_position(point: Float64Array) -> str:
    return f"({', '.join(f'{value:g}' for value in point)})"
