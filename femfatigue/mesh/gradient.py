"""The relative stress gradient normal to the surface, G = -(d stress / d depth) / stress.

G earns notch support, so wherever there is doubt it is the lower value, or 0.
"""

from typing import TYPE_CHECKING

import numpy as np

from femfatigue._core.errors import InputError
from femfatigue.mesh.elements import solids
from femfatigue.mesh.rays import Rays, inward_rays
from femfatigue_readers.mesh.midside import midside_nodes
from femfatigue_readers.results import FloatArray

if TYPE_CHECKING:
    import meshio

_NOISE = 1e-3  # of a state's highest stress
_TENSOR = np.diag([1.0, 1, 1, 2, 2, 2])
_DEVIATOR = _TENSOR - np.pad(np.full((3, 3), 1 / 3), (0, 3))


class SurfaceGradient:
    """The geometry of a solid mesh's surface, worked out once for any number of stresses."""

    def __init__(self, mesh: "meshio.Mesh") -> None:
        blocks = solids(mesh)
        if not blocks:
            raise InputError(
                "The stress gradient needs solid elements, and the mesh has none. "
                "Give a result file with its elements, or do without notch support."
            )
        self._count = len(mesh.points)
        self._rays = inward_rays(np.asarray(mesh.points, np.float64), blocks)
        self._midside = midside_nodes(mesh.cells)

    def __call__(self, stress: FloatArray) -> FloatArray:
        """(points,) G >= 0 in 1 / the mesh's length unit; NaN only where the stress is missing.

        `stress` is (points, 6). G is 0 below the surface and where the stress rises inward.
        """
        stress = _finite(stress)
        size = _size(stress, _TENSOR)
        fall, rise = np.zeros((2, self._count))
        with np.errstate(invalid="ignore", divide="ignore"):
            for rays in self._rays:
                along = _along(rays, stress)
                np.maximum.at(fall, rays.point, along)
                np.minimum.at(rise, rays.point, along)
            gradient: FloatArray = np.where(fall + rise > 0, fall + rise, 0.0)
        noise = size <= _NOISE * np.fmax.reduce(size)
        gradient[noise] = 0
        # Solvers only interpolate the stress at a midside node, so it has no gradient of its own.
        middle, first, second = self._midside.T
        gradient[middle] = np.minimum(gradient[first], gradient[second]) * ~noise[middle]
        gradient[np.isnan(size)] = np.nan
        return gradient


def _along(rays: Rays, stress: FloatArray) -> FloatArray:
    """(rays,) the least of two secants and the tangent, of the tensor's norm and of von Mises."""
    surface, inner = stress[rays.point], (rays.weights @ stress[rays.cell]).swapaxes(0, 1)
    near, far = rays.depths.T
    slopes = []
    for metric in (_TENSOR, _DEVIATOR):
        size = _size(surface, metric)
        halfway, through = (1 - _signed(below, surface, metric) / size for below in inner)
        short, long = halfway / near, through / far
        slopes += [short, long, (short * far - long * near) / (far - near)]
    slope: FloatArray = np.min(slopes, axis=0)
    return slope


def _signed(stress: FloatArray, surface: FloatArray, metric: FloatArray) -> FloatArray:
    """The size, or the negative part along `surface` where the stress has passed through zero."""
    along = (stress @ metric * surface).sum(axis=1) / _size(surface, metric)
    size = _size(stress, metric)
    return np.where(along < -0.9 * size, along, size)


def _size(stress: FloatArray, metric: FloatArray) -> FloatArray:
    size: FloatArray = np.sqrt(abs(np.einsum("nc,nc->n", stress @ metric, stress)))
    return size


def _finite(stress: FloatArray) -> FloatArray:
    return np.where(np.isfinite(stress), stress, np.nan).astype(np.float64, copy=False)
