"""Compute the influence matrices, which give each bearing's share of a load on the shaft.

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
from femfatigue.loads.bearings.beam import compute_beam_shares, compute_lever_shares
from femfatigue.loads.bearings.reactions import KEY, read_unit_bearing_loads
from femfatigue.loads.spec.bearings import Bearings

ComplexArray: TypeAlias = NDArray[np.complexfloating[Any, Any]]

_ROW_SUM_WARNING_LIMIT = 0.002
_REACTION_SUM_ERROR_LIMIT = 0.2


@dataclass(frozen=True, eq=False)
class Influence(HasNotes):
    """Each bearing's share of a radial and of a tangential load, each (loads, bearings).

    The real part is the share along the load. The imaginary part is the share 90 degrees ahead of
    the load, which arises where the throws do not lie in one plane.
    """

    radial: ComplexArray
    tangential: ComplexArray
    notes: tuple[Note, ...] = ()


def compute_throw_influence(bearings: Bearings, throw_angles_deg: FloatArray) -> Influence:
    """Compute the influence matrices for loads at the middle of each throw.

    Args:
        bearings: The job's `[engine.bearings]` table.
        throw_angles_deg: (throws,) the direction of each throw, in the sense of rotation.

    Returns:
        The matrices, each (throws, bearings).
    """
    middles = np.array(bearings.throw_middles_mm)
    return compute_influence(bearings, throw_angles_deg, np.arange(len(middles)), middles)


def compute_influence(
    bearings: Bearings, throw_angles_deg: FloatArray, throws: IntArray, positions_mm: FloatArray
) -> Influence:
    """Compute the influence matrices for loads at any positions along the shaft.

    Args:
        bearings: The job's `[engine.bearings]` table.
        throw_angles_deg: (throws,) the direction of each throw, in the sense of rotation.
        throws: (loads,) the throw, counted from 0, in whose axes each load acts.
        positions_mm: (loads,) the position of each load along the shaft.

    Returns:
        The matrices, each (loads, bearings).
    """
    supports = np.array(bearings.positions_mm)
    direction = np.exp(1j * np.radians(throw_angles_deg))
    if bearings.influence == "determinate":
        shares = compute_lever_shares(supports, positions_mm).astype(complex)
        return Influence(shares, shares)
    if bearings.influence == "hybrid":
        hybrid = _read_hybrid_matrices(bearings, direction / direction[0])
        # The matrices hold only loads at the pins. The couple of a load that is offset from its
        # pin goes to the neighbouring bearings.
        middles = np.array(bearings.throw_middles_mm)[throws]
        couple = compute_lever_shares(supports, positions_mm) - compute_lever_shares(
            supports, middles
        )
        return Influence(
            hybrid.radial[throws] + couple, hybrid.tangential[throws] + couple, hybrid.notes
        )
    by_axis = compute_beam_shares(
        supports, positions_mm, *_compute_compliance(bearings, direction)
    ) @ [
        1,
        1j,
    ]

    def share_along(load: ComplexArray) -> ComplexArray:
        load = load[:, None]
        return np.asarray((load.real * by_axis[:, 0] + load.imag * by_axis[:, 1]) / load)

    return Influence(share_along(direction[throws]), share_along(1j * direction[throws]))


def _compute_compliance(
    bearings: Bearings, direction: ComplexArray
) -> tuple[FloatArray, FloatArray]:
    """Return the edges of the beam's pieces, and 1/EI as (pieces, 2, 2) in the shaft's axes."""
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
    throw_axes = direction[np.searchsorted(between_throws, centres), None] * np.array([1, 1j])
    axes = np.stack([throw_axes.real, throw_axes.imag], axis=-1)
    throw_compliance = 1 / stiffness[np.searchsorted(joints, centres)]
    return edges, np.einsum("xk,xkp,xkq->xpq", throw_compliance, axes, axes)


def _read_hybrid_matrices(bearings: Bearings, from_throw1: ComplexArray) -> Influence:
    """Return the matrices that the job or its FE reactions give. They are never rescaled."""
    if bearings.unit_cases is None:
        keys = "engine.bearings.radial_matrix", "engine.bearings.tangential_matrix"
        matrices = np.array([bearings.radial_matrix, bearings.tangential_matrix], complex)
    else:
        keys = f"{KEY}.radial_cases", f"{KEY}.tangential_cases"
        applied = np.array([-from_throw1, 1j * from_throw1])
        matrices = read_unit_bearing_loads(bearings.unit_cases) @ [1, 1j] / applied[:, :, None]
    notes = NoteLog()
    for key, sums in zip(keys, matrices.sum(axis=2), strict=True):
        error = np.abs(sums - 1)
        if bearings.unit_cases is not None and error.max() > _REACTION_SUM_ERROR_LIMIT:
            worst = sums[error.argmax()]
            raise InputError(
                f"{key}[{error.argmax() + 1}]: the bearings take {worst.real:z.3f} times unit_load "
                f"along this load and {worst.imag:z.3f} times across it, not 1 and 0. Check "
                "unit_load, supports, rotation_axis, throw1_direction and the order of the cases."
            )
        if len(rows := np.flatnonzero(error > _ROW_SUM_WARNING_LIMIT)):
            listed = ", ".join(
                f"row {row + 1} sums to {_format_row_sum(sums[row])}" for row in rows
            )
            notes.warn(
                "influence_row_sum",
                f"Each row should sum to 1, but {listed}. So the bearing loads miss the applied "
                f"forces by up to {100 * error.max():.1f} %. The rows are used as they are; check "
                "them.",
                key,
            )
    return Influence(matrices[0], matrices[1], tuple(notes))


def _format_row_sum(total: complex) -> str:
    """Format a row's sum for a message, with any part that acts across the load."""
    across = f" with {total.imag:.4f} across the load" if abs(total.imag) >= 5e-5 else ""
    return f"{total.real:.4f}{across}"
