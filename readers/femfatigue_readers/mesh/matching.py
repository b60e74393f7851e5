"""Lay one result file on the mesh of another: by node number, or else by position."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femfatigue_readers.errors import ReadError
from femfatigue_readers.mesh.midside import midside_nodes
from femfatigue_readers.mesh.numbering import Numbering
from femfatigue_readers.notes import HasNotes, Note, NoteLog
from femfatigue_readers.results import Case, FloatArray, IndexArray, Results

POSITION_TOLERANCE = 1e-4
"""Of the model's size. Text also rounds each coordinate, to six digits or, in exports, five."""
SIX_DIGITS, FIVE_DIGITS = 1e-5, 1e-4


@dataclass(frozen=True, eq=False)
class Match(HasNotes):
    """Where a file holds the stress of each point of the model. The default is the same order."""

    rows: IndexArray | None = None
    """(points,) the file's point, or -1 if it has none."""
    midside: IndexArray = field(default_factory=lambda: np.empty((0, 3), np.int64))
    """(k, 3) ascending: a point that the file lacks, and the two that it is interpolated from."""
    notes: tuple[Note, ...] = ()

    def stress(
        self,
        results: Results,
        cases: Sequence[Case],
        points: slice | NDArray[np.integer[Any]],
        material: int | None = None,
    ) -> FloatArray:
        """(points, cases, 6) at the model's points, NaN where the file has none."""
        if self.rows is None:
            return results.stress_block(cases, points, material)

        def fetch(rows: IndexArray) -> FloatArray:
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


class _OtherMesh(Exception):
    """Holds the reason."""


def match_nodes(results: Results, model: Results, names: tuple[Path, Path]) -> Match:
    """Match `results` to the points of `model`. `names` are the two as an error should show them.

    Only a partial file may lack nodes that the other has.
    """
    by_number = results.numbered and model.numbered
    if not by_number and not (results.located and model.located):
        silent, bare = names[results.numbered], names[results.located]
        raise ReadError(
            f"{names[0]} cannot be laid on the mesh of {names[1]}: {silent.name} has no node "
            f"numbers and {bare.name} has no coordinates. Export them with one or the other."
        )
    given, wanted = len(results.node_ids), len(model.node_ids)
    try:
        if (given < wanted and not results.partial) or (given > wanted and not model.partial):
            raise _OtherMesh(f"it has {given:,} nodes, not {wanted:,}")
        rows = _by_number(results, model) if by_number else _by_position(results, model)
        extra = _check_cover(rows, results, model, by_number)
    except _OtherMesh as reason:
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
    midside = midside_nodes(model.mesh.cells if rows.min() < 0 else ())
    midside = midside[((rows[midside] >= 0) == [False, True, True]).all(axis=1)]
    if len(midside):
        notes.assume(
            "midside_interpolated",
            f"{len(midside):,} midside nodes are not in an exported file. "
            "Each takes the mean stress of the two corners of its edge.",
        )
    return Match(rows, midside, tuple(notes))


def _tolerance(results: Results, model: Results) -> float:
    points = model.mesh.points
    rounding = FIVE_DIGITS if results.partial or model.partial else SIX_DIGITS
    return float(POSITION_TOLERANCE * np.ptp(points, axis=0).max() + rounding * abs(points).max())


def _by_number(results: Results, model: Results) -> IndexArray:
    rows = Numbering(results.node_ids).positions(model.node_ids)
    found = np.flatnonzero(rows >= 0)
    if results.located and model.located and len(found) and (results.partial or rows.min() >= 0):
        distance = np.abs(results.mesh.points[rows[found]] - model.mesh.points[found]).max(axis=1)
        if not distance.max() <= _tolerance(results, model):
            node = model.node_ids[found[distance.argmax()]]
            raise _OtherMesh(f"node {node} is {distance.max():.4g} away")
    return rows


def _by_position(results: Results, model: Results) -> IndexArray:
    """Pair the points that are each other's nearest, and refuse a pair that is in doubt."""
    given, wanted = results.mesh.points, model.mesh.points
    tolerance = _tolerance(results, model)
    if not (np.isfinite(given).all() and np.isfinite(wanted).all()):
        raise _OtherMesh("some coordinates are not numbers")
    if given.shape == wanted.shape and np.abs(given - wanted).max() <= tolerance:
        return np.arange(len(wanted))
    from scipy.spatial import KDTree

    forth, nearest = map(np.asarray, KDTree(given).query(wanted, 2, p=np.inf))
    back, partner = map(np.asarray, KDTree(wanted).query(given, 2, p=np.inf))
    rows = nearest[:, 0]
    paired = (forth[:, 0] <= tolerance) & (partner[rows, 0] == np.arange(len(wanted)))
    rival = np.minimum(forth[:, 1], back[rows, 1])
    doubtful = np.flatnonzero(paired & (rival <= 2 * forth[:, 0]))
    if len(doubtful):
        raise _OtherMesh(
            f"several nodes lie at {_place(wanted[doubtful[0]])}, and only node numbers or the "
            "same order of nodes can tell them apart"
        )
    return np.where(paired, rows, -1)


def _check_cover(rows: IndexArray, results: Results, model: Results, by_number: bool) -> int:
    """Refuse nodes that a whole file lacks. Returns how many only `results` has."""

    def node(owner: Results, point: int) -> str:
        if by_number:
            return f"node {owner.node_ids[point]}"
        return f"node at {_place(owner.mesh.points[point])}"

    if rows.min() < 0 and not results.partial:
        raise _OtherMesh(f"it has no {node(model, int(rows.argmin()))}")
    if rows.max() < 0:
        raise _OtherMesh("they have no node in common")
    unused = np.ones(len(results.node_ids), np.bool_)
    unused[rows[rows >= 0]] = False
    if unused.any() and not model.partial:
        raise _OtherMesh(f"the model has no {node(results, int(unused.argmax()))}")
    return int(unused.sum())


def _place(point: FloatArray) -> str:
    return f"({', '.join(f'{value:g}' for value in point)})"
