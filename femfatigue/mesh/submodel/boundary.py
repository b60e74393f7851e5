"""Recover what acts on a patch from its nodal stresses: displacements, loads and symmetry planes.

A coarse mesh leaves a false traction on a free surface, which can be as large as a real pressure.
So the patch is first solved on the model's own cells with a free surface. That solution has the
same false traction as the file, and the traction by which the two differ is the real load.
"""

from dataclasses import dataclass, replace

import numpy as np

from femfatigue._core.arrays import BoolArray, FloatArray, IntArray
from femfatigue.mesh.submodel.elasticity import ElasticPatch
from femfatigue.mesh.submodel.faces import SurfaceFaces
from femfatigue.mesh.submodel.patch import Patch

_LOADED = 0.05
"""A face is loaded from this share of the largest stress round it."""
_STAYS_FLAT = 0.02
"""A plane stays flat if it warps by less than this share of its strain times its extent."""


@dataclass(frozen=True, eq=False)
class Boundary:
    """What acts on the model's surface faces, by the faces' numbers."""

    is_loaded: BoolArray
    """(numbers, cases) whether the face carries a load or a support's reaction."""
    guides: FloatArray
    """(numbers, 3) the normal of a face that slides in a symmetry plane, or else zeros."""

    def compute_tractions(self, faces: SurfaceFaces, load_stress: FloatArray) -> FloatArray:
        """The (faces, 9, cases, 3) loads, without the reactions of symmetry planes."""
        tractions = (
            faces.compute_tractions(load_stress) * self.is_loaded[faces.numbers, None, :, None]
        )
        normals = self.guides[faces.numbers]
        loads: FloatArray = tractions - np.einsum(
            "fqki,fi,fj->fqkj", tractions, normals, normals, optimize=True
        )
        return loads

    def project_guides(self, faces: SurfaceFaces, count: int) -> FloatArray:
        """(count, 3, 3) for each point, a matrix whose range is the directions that planes hold."""
        normals, guides = self.guides[faces.numbers], np.zeros((count, 3, 3))
        np.add.at(guides, faces.nodes, (normals[:, :, None] * normals[:, None])[:, None])
        return guides


@dataclass(frozen=True, eq=False)
class Solution:
    """A solved patch."""

    patch: Patch
    faces: SurfaceFaces
    boundary: Boundary
    displacements: FloatArray
    """(points, 3, cases) for a Young's modulus of 1."""
    stress: FloatArray
    """(points, cases, 6)."""
    load_stress: FloatArray
    """(points, cases, 6) a stress whose traction on the loaded faces is their load."""


def recover_solution(patch: Patch, stress: FloatArray, poisson: float) -> Solution:
    """Solve a patch of the model's own cells so that it gives the file's (points, cases, 6) stress."""
    elastic, faces = ElasticPatch(patch, poisson), SurfaceFaces(patch)
    fitted = elastic.fit_displacements(stress)
    sizes = np.linalg.norm(stress, axis=2)[faces.nodes].max(axis=1)
    in_file = faces.average(faces.compute_tractions(stress))
    count = patch.surface_faces.max(initial=0) + 1
    boundary = Boundary(np.zeros((count, stress.shape[1]), np.bool_), np.zeros((count, 3)))
    for plane in _find_planes(patch, faces):
        normal = faces.normals[plane[0], 0]
        if _flatten_symmetry_plane(patch, np.unique(faces.nodes[plane]), normal, stress, fitted):
            boundary.guides[faces.numbers[plane]] = normal
    balance = elastic.hold(boundary.project_guides(faces, len(patch.points)))
    displacements = balance(fitted, np.zeros_like(fitted))
    solved, load_stress = elastic.compute_stress(displacements), np.zeros_like(stress)

    everywhere = replace(boundary, is_loaded=~boundary.is_loaded)
    missing = faces.average(everywhere.compute_tractions(faces, stress - solved))
    # A load shows in both tractions. Either alone also holds the error of the mesh or of the fit.
    load = np.minimum(np.linalg.norm(missing, axis=2), np.linalg.norm(in_file, axis=2))
    boundary.is_loaded[faces.numbers] = load > _LOADED * sizes
    if boundary.is_loaded.any():
        for _ in range(2):  # The second pass takes out the error that the mesh adds to the load.
            load_stress += stress - solved
            forces = faces.compute_forces(boundary.compute_tractions(faces, load_stress))
            displacements = balance(fitted, forces)
            solved = elastic.compute_stress(displacements)
    return Solution(patch, faces, boundary, displacements, solved, load_stress)


def solve_finer(coarse: Solution, cells: IntArray, poisson: float) -> Solution:
    """Split the given cells of a solved patch, and solve them with their cuts held."""
    part, used = coarse.patch.select(cells)
    patch, interpolation = part.split()
    displacements, load_stress = (
        (interpolation @ values[used].reshape(len(used), -1)).reshape(-1, *values.shape[1:])
        for values in (coarse.displacements, coarse.load_stress)
    )
    elastic, faces, boundary = ElasticPatch(patch, poisson), SurfaceFaces(patch), coarse.boundary
    forces = np.zeros_like(displacements)
    if boundary.is_loaded[faces.numbers].any():
        forces = faces.compute_forces(boundary.compute_tractions(faces, load_stress))
    balance = elastic.hold(boundary.project_guides(faces, len(patch.points)))
    displacements = balance(displacements, forces)
    stress = elastic.compute_stress(displacements)
    return Solution(patch, faces, boundary, displacements, stress, load_stress)


def _find_planes(patch: Patch, faces: SurfaceFaces) -> list[IntArray]:
    """Group the flat faces by their plane, and return each group of three or more faces."""
    normals, centres = faces.normals[:, 0], patch.points[faces.nodes].mean(axis=1)
    left = np.flatnonzero(np.ptp(faces.normals, axis=1).max(axis=1) < 2e-3)
    tolerance, planes = 2e-3 * np.ptp(patch.points, axis=0).max(), []
    while len(left):
        normal, offsets = normals[left[0]], centres[left] - centres[left[0]]
        is_same = (normals[left] @ normal > 1 - 1e-5) & (abs(offsets @ normal) < tolerance)
        is_same[0] = True
        planes.append(left[is_same])
        left = left[~is_same]
    return [plane for plane in planes if len(plane) >= 3]


def _flatten_symmetry_plane(
    patch: Patch, nodes: IntArray, normal: FloatArray, stress: FloatArray, fitted: FloatArray
) -> bool:
    """Tell whether a plane carries normal stress and yet stays flat in every case.

    If so, the little warping that the fit has left on its nodes is taken out of `fitted`.
    """
    x, y, z = normal
    across = stress[nodes] @ np.array([x * x, y * y, z * z, 2 * x * y, 2 * y * z, 2 * x * z])
    size = np.sqrt((stress[nodes] ** 2).sum(axis=2).mean(axis=0))
    offsets = patch.points[nodes] - patch.points[nodes].mean(axis=0)
    extent = np.sqrt((offsets**2).sum(axis=1).mean())
    basis = np.c_[np.ones(len(nodes)), offsets / extent]
    lift = normal @ fitted[nodes]
    warp = lift - basis @ np.linalg.lstsq(basis, lift, rcond=1e-2)[0]
    overall = np.sqrt((stress**2).sum(axis=2).mean(axis=0))
    is_flat = warp.std(axis=0) <= _STAYS_FLAT * overall * extent
    is_stressed = np.sqrt((across**2).mean(axis=0)) > 2 * _LOADED * size
    if not (is_flat.all() and is_stressed.any()):
        return False
    fitted[nodes] -= normal[:, None] * warp[:, None]
    return True
