"""Estimate from the nodal stresses how far the true stress on a surface may exceed the solver's."""

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue._core.tensors import expand_to_matrices, von_mises
from femfatigue.mesh.free_faces import Faces

LARGEST_ERROR = 10.0


def compute_level(stress: FloatArray) -> FloatArray:
    """Return the root sum of squares of the von Mises values of (..., parts, 6) stresses."""
    return np.asarray(np.sqrt((von_mises(stress) ** 2).sum(axis=-1)))


def compute_tractions(faces: Faces, stress: FloatArray) -> FloatArray:
    """Return σ·n, (faces, nodes, parts, 3), from (points, parts, 6) stresses."""
    return np.einsum("fnpij,fnj->fnpi", expand_to_matrices(stress[faces.nodes]), faces.normals)


def estimate_error(surface: list[Faces], stress: FloatArray) -> FloatArray:
    """Estimate the error at each node of the surface."""
    level = compute_level(stress)
    excess = np.full(len(stress), np.nan)
    for faces in surface:
        traction = np.sqrt((compute_tractions(faces, stress) ** 2).sum(axis=(2, 3)))
        np.fmax.at(excess, faces.nodes, 1.6 * np.fmax.reduce(traction, axis=1)[:, None])
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.minimum(excess / level, LARGEST_ERROR)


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
