"""Estimate from the nodal stresses how far the true stress on a surface may exceed the solver's.

On a free surface the traction σ·n is zero, so the traction that a mesh leaves there is a sign of
its error. Five signs are taken on the faces round a node. The first four are shares of the highest
stress in the face's cell:

- the traction t is the mean of |σ·n| over a face's nodes. Each node counts with the square of its
  share of the highest stress, because an error at a node of low stress says little about the peak;
- the shear q is the mean of the part of σ·n that lies in the face;
- the range r is that of the stress over the face;
- the drop d is the range of the stress over the face and the corners beneath the face;
- the turn a is the largest distance between the face's unit normals, about their angle in radians.

The estimate is t (c₁ + c₂ r + c₃ a) + c₄ q r + d (c₅ a + c₆). Each sign falls in proportion to the
element size, so their products fall as the error of quadratic elements does. The constants are
fitted to CalculiX solves of shoulders, grooves and holes. `tests/benchmarks/mesh_error.py` checks
them on other shapes.
"""

from dataclasses import dataclass

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue._core.blocks import compute_in_order
from femfatigue._core.tensors import von_mises
from femfatigue.mesh.free_faces import FACES_AT_ONCE, Faces

LARGEST_ERROR = 10.0
"""The estimate stops here, for it has no bound at a node without stress."""
_SHEAR_UNDER_PRESSURE = 0.25
"""A false traction points any way. A traction with a smaller share of shear than this is real."""
_PRESSURE_ON_CURVE = 0.2
"""On a curved face, that holds only above this share of the stress.

Regular bricks in a notch leave a small false traction that is almost normal to the face.
"""
_FLAT = 1e-3
_TRACTION_UNDER_LOAD = 0.03
"""On a loaded face, t is taken as at least this share of d, since a load may hide the error."""


@dataclass(frozen=True)
class _Calibration:
    """The constants of one kind of element."""

    weights: tuple[float, float, float, float, float, float]
    """c₁ to c₆."""
    largest_traction: float
    """No free face of the calibration had a higher mean traction. A face with more is loaded."""
    largest_traction_per_drop: float
    """The same for the mean traction over d."""


# By the number of the cell's corners, and whether it is quadratic. Wedges are not calibrated, and
# take the larger constants of tetrahedra and bricks.
_CALIBRATIONS = {
    (4, True): _Calibration((0.75, 2, 0, 2, 0.05, 0), 0.45, 0.8),
    (6, True): _Calibration((0.75, 2, 4, 2, 0.15, 0), 0.45, 0.8),
    (8, True): _Calibration((0.5, 1, 4, 0, 0.15, 0), 0.45, 0.8),
    (4, False): _Calibration((1, 3, 0, 10, 0, 3), 0.9, 4.0),
    (6, False): _Calibration((1, 4, 0, 10, 0, 3), 0.9, 4.0),
    (8, False): _Calibration((1, 4, 0, 0, 0, 0.1), 0.6, 1.5),
}


def estimate_error(surface: list[Faces], stress: FloatArray, threads: int = 1) -> FloatArray:
    """Estimate the share by which the true stress may exceed the given one at each surface node.

    Args:
        surface: The free faces.
        stress: (points, parts, 6) in any unit, with NaN where there is none. The parts, such as an
            amplitude and a mean, count by the root of their summed squares.
        threads: The number of threads. The result does not depend on it.

    Returns:
        (points,) where 0.2 is 20 %. NaN at a point that has no stress, or that lies on no face
        which has a stress at all of its nodes.
    """
    parts = np.array_split(stress, 1 + len(stress) // FACES_AT_ONCE)
    level = np.concatenate(list(compute_in_order(compute_level, parts, threads)))
    surface = [part for faces in surface for part in faces.split()]

    def measure(faces: Faces) -> tuple[Faces, _Calibration, FloatArray]:
        faces = faces.select(np.isfinite(level[faces.nodes]).all(axis=1))
        corners = faces.corners.shape[1] + faces.beneath.shape[1]
        calibration = _CALIBRATIONS[corners, faces.is_quadratic]
        return faces, calibration, _measure_signs(faces, stress, level, calibration)

    signs: dict[_Calibration, FloatArray] = {}
    for faces, calibration, measured in compute_in_order(measure, surface, threads):
        if calibration not in signs:
            signs[calibration] = np.full((len(measured), len(level)), -np.inf, level.dtype)
        nodes = faces.nodes.ravel()
        for at_points, on_faces in zip(signs[calibration], measured, strict=True):
            np.maximum.at(at_points, nodes, on_faces.repeat(faces.nodes.shape[1]))

    excess = np.full(len(level), np.nan, level.dtype)
    for calibration, largest in signs.items():
        largest[largest < 0] = np.nan
        highest, a, t, q, r, d = largest
        largest[2:] /= np.where(highest == 0, 1, highest)
        c1, c2, c3, c4, c5, c6 = calibration.weights
        share = t * (c1 + c2 * r + c3 * a) + c4 * q * r + d * (c5 * a + c6)
        excess = np.fmax(excess, highest * share)
    excess = _inherit_from_below(surface, level, excess, threads)
    error = excess / np.where(excess == 0, 1, np.maximum(level, excess / LARGEST_ERROR))
    return np.asarray(np.minimum(error, LARGEST_ERROR))


def compute_level(stress: FloatArray) -> FloatArray:
    """Return the root of the summed squared von Mises values of (..., parts, 6) stresses."""
    return np.asarray(np.sqrt((von_mises(stress) ** 2).sum(axis=-1)))


def split_traction(faces: Faces, stress: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the sizes of the normal and the shear traction at the faces' nodes.

    Args:
        faces: The faces.
        stress: (points, parts, 6).

    Returns:
        Two arrays of (nodes, faces) in the stress's unit, with NaN at a collapsed corner. NumPy
        reduces over the first axis many times faster than over a short last axis.
    """
    x, y, z = np.ascontiguousarray(faces.normals.T)
    normal, shear = np.zeros((2, *x.shape), np.result_type(stress, x))
    for part in np.moveaxis(stress.take(faces.nodes.T, axis=0), 2, 0):
        xx, yy, zz, xy, yz, xz = np.moveaxis(part, 2, 0).copy()
        tx, ty, tz = xx * x + xy * y + xz * z, xy * x + yy * y + yz * z, xz * x + yz * y + zz * z
        along = tx * x + ty * y + tz * z
        normal += along**2
        shear += (tx - along * x) ** 2 + (ty - along * y) ** 2 + (tz - along * z) ** 2
    return np.sqrt(normal), np.sqrt(shear)


def _inherit_from_below(
    surface: list[Faces], level: FloatArray, excess: FloatArray, threads: int
) -> FloatArray:
    """Raise each node's possible excess to reach the possible stress of its lower neighbours.

    On a coarse mesh the true peak often reads lower than a node beside it, and that node becomes
    the hot spot. All arrays are (points,) in the stress's unit.
    """

    def find_reach(faces: Faces) -> tuple[IntArray, FloatArray]:
        nodes = np.ascontiguousarray(faces.nodes.T)
        levels, excesses = level[nodes], excess[nodes]
        belows = (own - levels for own in levels)
        reach = [np.fmax.reduce((excesses - each) * (each >= 0), initial=0) for each in belows]
        return nodes.ravel(), np.concatenate(reach)

    raised = np.nan_to_num(excess)
    for nodes, reach in compute_in_order(find_reach, surface, threads):
        np.maximum.at(raised, nodes, reach)
    return np.where(np.isnan(excess), np.nan, raised)


def _measure_signs(
    faces: Faces, stress: FloatArray, level: FloatArray, calibration: _Calibration
) -> FloatArray:
    """Return (6, faces): the highest stress, the turn, and t, q, r and d in the stress's unit."""
    on_face = level.take(faces.nodes.T)
    in_cell = np.vstack([on_face, level.take(faces.beneath.T)])
    highest = np.fmax.reduce(in_cell)
    drop = highest - np.fmin.reduce(in_cell)
    normals = np.ascontiguousarray(faces.normals.swapaxes(0, 1))
    chords = (normals[1 + node :] - normal for node, normal in enumerate(normals[:-1]))
    squares = np.vstack([np.einsum("nfi,nfi->nf", chord, chord) for chord in chords])
    turn = np.sqrt(np.fmax.reduce(squares, initial=0))

    normal, shear = split_traction(faces, stress)
    at_nodes = np.sqrt(normal**2 + shear**2)
    weighted = at_nodes * (on_face / np.where(highest == 0, 1, highest)) ** 2
    traction, weighted, normal, shear = (
        np.nanmean(each, axis=0) for each in (at_nodes, weighted, normal, shear)
    )
    is_loaded = traction > np.minimum(
        calibration.largest_traction * highest, calibration.largest_traction_per_drop * drop
    )
    is_loaded |= (shear < _SHEAR_UNDER_PRESSURE * normal) & (
        (turn < _FLAT) | (normal > _PRESSURE_ON_CURVE * highest)
    )
    # A pressure and a plane of symmetry have no shear traction, and a plane of antisymmetry has no
    # normal traction. An even load does not vary, and the load on a shaft's end varies in step with
    # the stress. The least of the four is taken as false.
    in_step = at_nodes * highest / np.where(on_face == 0, 1, on_face)
    spreads = [np.fmax.reduce(each) - np.fmin.reduce(each) for each in (at_nodes, in_step)]
    false = np.maximum(np.min([normal, shear, *spreads], axis=0), _TRACTION_UNDER_LOAD * drop)
    weighted, shear = np.where(is_loaded, false, [weighted, shear])
    return np.array([highest, turn, weighted, shear, np.ptp(on_face, axis=0), drop], level.dtype)


def measure_element_size(surface: list[Faces], points: FloatArray, level: FloatArray) -> float:
    """Measure the size of some faces in the direction in which the stress changes.

    Args:
        surface: The faces round one node.
        points: (points, 3) the coordinates.
        level: (points,) the stress.

    Returns:
        The mean length of the faces' edges, each weighted by the squared slope of the stress along
        the edge. So a brick that is long round a shaft counts with its size along the fillet.
    """
    start = np.concatenate([faces.corners.ravel() for faces in surface])
    end = np.concatenate([np.roll(faces.corners, 1, axis=1).ravel() for faces in surface])
    lengths = np.linalg.norm(points[start] - points[end], axis=1)
    steps, lengths = np.nan_to_num(level[start] - level[end])[lengths > 0], lengths[lengths > 0]
    return float(np.average(lengths, weights=(steps / lengths) ** 2 if steps.any() else None))
