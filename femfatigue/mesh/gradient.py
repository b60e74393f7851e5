"""Compute the relative stress gradient at the surface, G = -(d stress / d depth) / stress.

A higher G gives more notch support and so a higher safety factor. Wherever G is in doubt, this
module therefore takes the lower value, or 0.
"""

from typing import TYPE_CHECKING

import numpy as np

from femfatigue._core.errors import InputError
from femfatigue._core.tensors import NORM_WEIGHTS
from femfatigue.mesh.elements import list_solid_blocks
from femfatigue.mesh.rays import Rays, cast_inward_rays
from femfatigue_readers.mesh.midside import find_midside_nodes
from femfatigue_readers.results import Float64Array

if TYPE_CHECKING:
    import meshio

_NOISE = 1e-3
"""A stress below this share of the field's highest stress is noise, and has no gradient."""
_TENSOR = np.diag(NORM_WEIGHTS)
_DEVIATOR = _TENSOR - np.pad(np.full((3, 3), 1 / 3), (0, 3))


class SurfaceGradient:
    """Computes G for any number of stress fields, from a surface geometry that is found once."""

    def __init__(self, mesh: "meshio.Mesh") -> None:
        blocks = list_solid_blocks(mesh)
        if not blocks:
            raise InputError(
                "The stress gradient needs solid elements, and the mesh has none. "
                "Give a result file with its elements, or do without notch support."
            )
        self._count = len(mesh.points)
        self._rays = cast_inward_rays(np.asarray(mesh.points, np.float64), blocks)
        self._midside = find_midside_nodes(mesh.cells)

    def __call__(self, stress: Float64Array) -> Float64Array:
        """Compute the relative stress gradient of one stress field.

        Args:
            stress: (points, 6) in any unit.

        Returns:
            (points,) G >= 0, in 1 / the mesh's length unit. G is 0 below the surface and where the
            stress rises inward. G is NaN only where the stress is missing.
        """
        stress = _replace_infinities(stress)
        size = _compute_norm(stress, _TENSOR)
        fall, rise = np.zeros((2, self._count))
        with np.errstate(invalid="ignore", divide="ignore"):
            for rays in self._rays:
                along = _estimate_on_rays(rays, stress)
                np.maximum.at(fall, rays.point, along)
                np.minimum.at(rise, rays.point, along)
            gradient: Float64Array = np.where(fall + rise > 0, fall + rise, 0.0)
        noise = size <= _NOISE * np.fmax.reduce(size)
        gradient[noise] = 0
        # Solvers only interpolate the stress at a midside node, so it has no gradient of its own.
        middle, first, second = self._midside.T
        gradient[middle] = np.minimum(gradient[first], gradient[second]) * ~noise[middle]
        gradient[np.isnan(size)] = np.nan
        return gradient


def _estimate_on_rays(rays: Rays, stress: Float64Array) -> Float64Array:
    """Return the lowest estimate of G on each ray, (rays,).

    The estimates are two secants and the tangent, each of the tensor's norm and of von Mises
    stress.
    """
    surface, inner = stress[rays.point], (rays.weights @ stress[rays.cell]).swapaxes(0, 1)
    near, far = rays.depths.T
    slopes = []
    for metric in (_TENSOR, _DEVIATOR):
        size = _compute_norm(surface, metric)
        halfway, through = (
            1 - _compute_signed_norm(below, surface, metric) / size for below in inner
        )
        short, long = halfway / near, through / far
        slopes += [short, long, (short * far - long * near) / (far - near)]
    slope: Float64Array = np.min(slopes, axis=0)
    return slope


def _compute_signed_norm(
    stress: Float64Array, surface: Float64Array, metric: Float64Array
) -> Float64Array:
    """Return the norm or, where the stress has reversed, its negative part along `surface`."""
    along = (stress @ metric * surface).sum(axis=1) / _compute_norm(surface, metric)
    size = _compute_norm(stress, metric)
    return np.where(along < -0.9 * size, along, size)


def _compute_norm(stress: Float64Array, metric: Float64Array) -> Float64Array:
    size: Float64Array = np.sqrt(abs(np.einsum("nc,nc->n", stress @ metric, stress)))
    return size


def _replace_infinities(stress: Float64Array) -> Float64Array:
    return np.where(np.isfinite(stress), stress, np.nan).astype(np.float64, copy=False)
