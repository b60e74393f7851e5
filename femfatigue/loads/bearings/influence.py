"""Influence matrices: the share of a load on the shaft that each bearing takes.

A force across the shaft is a complex number. In a throw's own axes, the real part points from
the shaft axis to the pin, and the imaginary part in the sense of rotation.
"""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue._core.errors import InputError
from femfatigue._core.notes import HasNotes, Note, NoteLog
from femfatigue.loads.bearings.beam import beam_shares, lever_shares
from femfatigue.loads.bearings.reactions import KEY, unit_bearing_loads
from femfatigue.loads.spec.bearings import Bearings

ComplexArray: TypeAlias = NDArray[np.complexfloating[Any, Any]]

_ROW_SUM_WARNS = 0.002
_ROW_SUM_OF_REACTIONS_FAILS = 0.2


@dataclass(frozen=True, eq=False)
class Influence(HasNotes):
    """(loads, bearings) each. The real part is the share along the load. The imaginary part,
    90 degrees ahead of it, arises where the throws do not lie in one plane.
    """

    radial: ComplexArray
    tangential: ComplexArray
    notes: tuple[Note, ...] = ()


def throw_influence(bearings: Bearings, throw_angles_deg: FloatArray) -> Influence:
    """A row for each throw. The angles count in the sense of rotation."""
    middles = np.array(bearings.throw_middles_mm)
    return influence_at(bearings, throw_angles_deg, np.arange(len(middles)), middles)


def influence_at(
    bearings: Bearings, throw_angles_deg: FloatArray, throws: IntArray, positions_mm: FloatArray
) -> Influence:
    """A row for each load, which acts at its position in the axes of its throw, counted from 0."""
    supports = np.array(bearings.positions_mm)
    direction = np.exp(1j * np.radians(throw_angles_deg))
    if bearings.influence == "determinate":
        shares = lever_shares(supports, positions_mm).astype(complex)
        return Influence(shares, shares)
    if bearings.influence == "hybrid":
        hybrid = _hybrid(bearings, direction / direction[0])
        # The matrix knows the pins alone: the couple of an offset goes to the neighbours.
        middles = np.array(bearings.throw_middles_mm)[throws]
        couple = lever_shares(supports, positions_mm) - lever_shares(supports, middles)
        return Influence(
            hybrid.radial[throws] + couple, hybrid.tangential[throws] + couple, hybrid.notes
        )
    by_axis = beam_shares(supports, positions_mm, *_compliance(bearings, direction)) @ [1, 1j]

    def along(load: ComplexArray) -> ComplexArray:
        load = load[:, None]
        return np.asarray((load.real * by_axis[:, 0] + load.imag * by_axis[:, 1]) / load)

    return Influence(along(direction[throws]), along(1j * direction[throws]))


def _compliance(bearings: Bearings, direction: ComplexArray) -> tuple[FloatArray, FloatArray]:
    """The edges of the beam's pieces, and their 1/EI (pieces, 2, 2) in the shaft's axes."""
    first, last = bearings.positions_mm[0], bearings.positions_mm[-1]
    sections = bearings.all_sections
    if not sections:
        return np.array([first, last]), np.eye(2)[None]
    ends = np.cumsum([section.length_mm for section in sections])
    joints = first + ends[:-1] * (last - first) / ends[-1]
    middles = np.array(bearings.throw_middles_mm)
    between_throws = (middles[1:] + middles[:-1]) / 2
    edges = np.unique(np.concatenate([[first, last], joints, between_throws]))
    centres = (edges[1:] + edges[:-1]) / 2
    stiffness = np.array([(s.radial_stiffness_nm2, s.tangential_stiffness_nm2) for s in sections])
    own_axes = direction[np.searchsorted(between_throws, centres), None] * np.array([1, 1j])
    axes = np.stack([own_axes.real, own_axes.imag], axis=-1)
    own_compliance = 1 / stiffness[np.searchsorted(joints, centres)]
    return edges, np.einsum("xk,xkp,xkq->xpq", own_compliance, axes, axes)


def _hybrid(bearings: Bearings, from_throw1: ComplexArray) -> Influence:
    """The matrices as given, never rescaled."""
    if bearings.unit_cases is None:
        keys = "engine.bearings.radial_matrix", "engine.bearings.tangential_matrix"
        matrices = np.array([bearings.radial_matrix, bearings.tangential_matrix], complex)
    else:
        keys = f"{KEY}.radial_cases", f"{KEY}.tangential_cases"
        applied = np.array([-from_throw1, 1j * from_throw1])
        matrices = unit_bearing_loads(bearings.unit_cases) @ [1, 1j] / applied[:, :, None]
    notes = NoteLog()
    for key, sums in zip(keys, matrices.sum(axis=2), strict=True):
        error = np.abs(sums - 1)
        if bearings.unit_cases is not None and error.max() > _ROW_SUM_OF_REACTIONS_FAILS:
            worst = sums[error.argmax()]
            raise InputError(
                f"{key}[{error.argmax() + 1}]: the bearings take {worst.real:z.3f} times unit_load "
                f"along this load and {worst.imag:z.3f} times across it, not 1 and 0. Check "
                "unit_load, supports, rotation_axis, throw1_direction and the order of the cases."
            )
        if len(rows := np.flatnonzero(error > _ROW_SUM_WARNS)):
            listed = ", ".join(f"row {row + 1} sums to {_shown(sums[row])}" for row in rows)
            notes.warn(
                "influence_row_sum",
                f"Each row should sum to 1, but {listed}. So the bearing loads miss the applied "
                f"forces by up to {100 * error.max():.1f} %. The rows are used as they are; check "
                "them.",
                key,
            )
    return Influence(matrices[0], matrices[1], tuple(notes))


def _shown(total: complex) -> str:
    across = f" with {total.imag:.4f} across the load" if abs(total.imag) >= 5e-5 else ""
    return f"{total.real:.4f}{across}"
