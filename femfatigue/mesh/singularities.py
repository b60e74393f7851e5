"""Tell whether the stress at a surface node would rise without limit on ever finer meshes.

A result file does not say where the loads and the supports are, so both are recognised by the
traction that they leave on the surface. The peak of a singularity often lies one node beside its
cause, so the search covers all the faces that touch the node.
"""

from typing import Literal, TypeAlias

import numpy as np

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue._core.tensors import expand_to_matrices
from femfatigue.mesh.error_estimate import compute_level, split_traction
from femfatigue.mesh.free_faces import Faces, select_faces_at, select_rings
from femfatigue.mesh.surface import match_indices

Singularity: TypeAlias = Literal["sharp corner", "point load", "support"]

RINGS = 3
"""The search needs this many rings of faces round the node."""
SHARP_KINK_DEG = 55.0
"""Faces that meet in a hollow at more than this angle always form a sharp corner.

Straight-sided elements turn by 45° at a time in a fillet that has one or two of them.
"""
LONE_KINK_DEG = 25.0
"""A hollow kink above this angle is a sharp corner if the surface is smooth on both its sides."""
_SMOOTH = 0.1
"""Beside a kink, the surface is smooth where it kinks by less than this share of that kink."""
_REAL_TRACTION = 0.4
"""A load or a support leaves a traction of at least this share of the hot spot's stress."""
_SPIKE = 2.5
"""At a point load, the traction is at least this many times the mean at the corners round it."""
_RIDGE = 0.7
"""Along a loaded line, the traction at a corner is at least this share of that at the next."""
_HELD_STRAIN = 0.2
"""On a held face, the strain in the face is below this share of the strain normal to the face.

A face that is free to contract has √2 times Poisson's ratio, or 0.42.
"""
_HELD_TRACTION = 0.2
"""On a held face, the shear and the normal part are each above this share of the traction.

A pressure has no shear, and a torque on a shaft's end has no normal part.
"""
_POISSON = 0.3


def find_singularity(
    surface: list[Faces], points: FloatArray, stress: FloatArray, point: int
) -> Singularity | None:
    """Name the singularity at a surface node, or return None if there is no sign of one.

    Args:
        surface: At least `RINGS` rings of faces round the node.
        points: (points, 3) the coordinates.
        stress: (points, parts, 6) in any unit.
        point: The index of the node.
    """
    touching = select_faces_at(surface, np.array([point]))
    nearby = np.unique(np.concatenate([faces.nodes.ravel() for faces in touching]))
    least_traction = _REAL_TRACTION * float(compute_level(stress[point]))
    if _has_traction_spike(surface, stress, nearby, least_traction):
        return "point load"
    if _has_sharp_corner(surface, points, nearby):
        return "sharp corner"
    two_rings = select_rings(surface, np.array([point]), 2)
    if any(_has_held_face(faces, stress, least_traction) for faces in two_rings):
        return "support"
    return None


def _has_sharp_corner(surface: list[Faces], points: FloatArray, nearby: IntArray) -> bool:
    """Tell whether two faces meet in a sharp, hollow kink at any of the `nearby` nodes."""
    kinks = _measure_kinks(surface, points)
    # A fillet of straight-sided elements has faces that kink at every corner. The faces at a
    # chamfer's edge do not, if the chamfer is at least two elements wide.
    beside = np.zeros(len(points))
    for faces in surface:
        np.maximum.at(beside, faces.nodes, kinks[faces.corners].min(axis=1, keepdims=True))
    is_lone = (kinks > LONE_KINK_DEG) & (beside < _SMOOTH * kinks)
    corners = np.intersect1d(nearby, np.concatenate([faces.corners.ravel() for faces in surface]))
    return bool((kinks[nearby] > SHARP_KINK_DEG).any() or is_lone[corners].any())


def _measure_kinks(surface: list[Faces], points: FloatArray) -> FloatArray:
    """Return (points,) the largest angle in degrees at which two faces meet in a hollow there."""
    nodes = np.concatenate([faces.nodes.ravel() for faces in surface], dtype=np.int64)
    normals = np.vstack([faces.normals.reshape(-1, 3) for faces in surface])
    centres = np.vstack(
        [points[faces.nodes].mean(axis=1).repeat(faces.nodes.shape[1], axis=0) for faces in surface]
    )
    order = np.argsort(nodes)
    a, b = match_indices(nodes, nodes[order])
    b = order[b]
    angles = np.degrees(np.arccos(np.clip((normals[a] * normals[b]).sum(axis=1), -1, 1)))
    # In a hollow, each of the two faces lies in front of the other.
    is_hollow = ((centres[b] - points[nodes[a]]) * normals[a]).sum(axis=1) > 0
    is_hollow &= ((centres[a] - points[nodes[a]]) * normals[b]).sum(axis=1) > 0
    kinks = np.zeros(len(points))
    np.maximum.at(kinks, nodes[a[is_hollow]], angles[is_hollow])
    return kinks


def _has_traction_spike(
    surface: list[Faces], stress: FloatArray, nearby: IntArray, least_traction: float
) -> bool:
    """Tell whether one of the `nearby` nodes has far more traction than the corners round it."""
    # A point load shows on every face at its node, which the rim of a plane of symmetry does not.
    lowest, highest = np.full((2, len(stress)), np.nan)
    for faces in surface:
        traction = np.hypot(*split_traction(faces, stress)).T
        np.fmin.at(lowest, faces.nodes, traction)
        np.fmax.at(highest, faces.nodes, traction)
    # A loaded line peaks where it ends at an edge of the part, and shows one ring farther in.
    wider = np.unique(np.concatenate([f.corners.ravel() for f in select_faces_at(surface, nearby)]))
    for node in np.intersect1d(np.r_[nearby, wider], np.flatnonzero(lowest > least_traction)):
        corners = [faces.corners.ravel() for faces in select_faces_at(surface, node)]
        around = np.sort(highest[np.setdiff1d(np.concatenate(corners), node)])
        # A loaded line runs through two of the corners, with about the node's own traction.
        if len(around) > 4 and _RIDGE * around[-1] < lowest[node] < around[-2] / _RIDGE:
            around = around[:-2]
        elif node not in nearby:
            continue
        if lowest[node] > _SPIKE * around.mean():
            return True
    return False


def _has_held_face(faces: Faces, stress: FloatArray, least_traction: float) -> bool:
    """Tell whether a face carries pressure and shear, and yet does not stretch in its own plane."""
    normal, shear = split_traction(faces, stress)
    traction = np.hypot(normal, shear).mean(axis=0)
    has_both = np.minimum(normal.mean(axis=0), shear.mean(axis=0)) > _HELD_TRACTION * traction
    if not (is_loaded := has_both & (traction > least_traction)).any():
        return False
    tensors = expand_to_matrices(stress[faces.nodes])
    traces = np.einsum("...ii", tensors)[..., None, None]
    strain = (1 + _POISSON) * tensors - _POISSON * traces * np.eye(3)
    across = np.einsum("fni,fnj->fnij", faces.normals, faces.normals)[:, :, None]
    along = np.eye(3) - across
    in_face, through_face = (
        np.sqrt((each**2).sum(axis=(2, 3, 4))).mean(axis=1)
        for each in (along @ strain @ along, across @ strain @ across)
    )
    return bool((is_loaded & (in_face < _HELD_STRAIN * through_face)).any())
