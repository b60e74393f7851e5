"""Tell whether the stress at a surface node would rise without limit on ever finer meshes."""

from typing import Literal, TypeAlias

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue.mesh.free_faces import Faces, select_faces_at

Singularity: TypeAlias = Literal["sharp corner", "point load", "support"]

QUADRATIC_KINK_DEG = 40.0
"""Quadratic faces that meet in a hollow at more than this angle form a sharp corner."""
LINEAR_KINK_DEG = 55.0
"""The same for linear faces, which turn by 45° at a time in a fillet with one or two elements."""


def find_singularity(
    surface: list[Faces], points: FloatArray, stress: FloatArray, point: int
) -> Singularity | None:
    """Name the singularity at a surface node, if there is one."""
    touching = select_faces_at(surface, np.array([point]))
    return "sharp corner" if _is_at_sharp_corner(touching, points) else None


def _is_at_sharp_corner(touching: list[Faces], points: FloatArray) -> bool:
    nodes = np.concatenate([faces.nodes.ravel() for faces in touching])
    normals = np.concatenate([faces.normals.reshape(-1, 3) for faces in touching])
    across = np.concatenate(
        [(points[f.nodes].mean(axis=1)[:, None] - points[f.nodes]).reshape(-1, 3) for f in touching]
    )
    a, b = np.nonzero(nodes[:, None] == nodes)
    is_quadratic = all(faces.is_quadratic for faces in touching)
    limit = np.cos(np.radians(QUADRATIC_KINK_DEG if is_quadratic else LINEAR_KINK_DEG))
    is_kink = (normals[a] * normals[b]).sum(axis=1) < limit
    is_hollow = ((normals[a] - normals[b]) * (across[a] - across[b])).sum(axis=1) < 0
    return bool((is_kink & is_hollow).any())
