"""What is drawn of a node's cycle. Stresses are in MPa, ordered xx, yy, zz, xy, yz, xz."""

from dataclasses import dataclass

import numpy as np

from femfatigue._core.arrays import Fields, FloatArray
from femfatigue._core.tensors import tensors
from femfatigue.criteria import select
from femfatigue.criteria.dang_van import dang_van_sensitivity
from femfatigue.studies.explanation.ball import centre_weights
from femfatigue.studies.explanation.formulas import haigh_corners, scalar
from femfatigue.studies.explanation.situation import GoverningCase

_MEAN_STRESS_LINES = {
    "goodman": ("ultimate_strength_mpa", 1, 1),
    "soderberg": ("yield_strength_mpa", 1, 1),
    "gerber": ("ultimate_strength_mpa", 2, 1),
    "asme_elliptic": ("yield_strength_mpa", 2, 2),
}
"""The strength S and the powers i and j in (m/S)^i + (a/f)^j = 1."""


@dataclass(frozen=True, eq=False)
class ShearPath:
    """The shear stress on the critical plane."""

    plane: str
    """Which plane that is."""
    normal: FloatArray
    axes: FloatArray
    """(2, 3) unit vectors u and v in the plane."""
    path: FloatArray
    """(steps, 2) along u and v."""
    centre: FloatArray
    radius: float


@dataclass(frozen=True, eq=False)
class DangVanLoop:
    """The limit is shear + sensitivity × hydrostatic = limit."""

    hydrostatic: FloatArray
    shear: FloatArray
    critical_step: int
    sensitivity: float
    limit: float


@dataclass(frozen=True, eq=False)
class HaighDiagram:
    """A criterion's limit curve, and the normal stress on its worst plane."""

    criterion: str
    curve: FloatArray
    """(points, 2) of mean and amplitude."""
    mean: float
    amplitude: float


def shear_path(situation: GoverningCase, stress: FloatArray, criterion: str) -> ShearPath:
    """On the criterion's own plane if it rates shear there, else on that of the largest."""
    if criterion in ("findley", "papuga"):
        plane, field = f"the worst plane by {criterion}", f"{criterion}_plane_normal"
    else:
        plane, field = "the plane of largest shear amplitude", "critical_plane_normal"
        criterion = "matake"
    normal = situation.measures(select(criterion))[field][0].astype(np.float64)
    normal /= np.linalg.norm(normal)
    first = np.cross(normal, np.eye(3)[np.abs(normal).argmin()])
    axes = np.array([first, np.cross(normal, first)]) / np.linalg.norm(first)
    path = tensors(stress) @ normal @ axes.T
    centre = centre_weights(path) @ path
    radius = float(np.linalg.norm(path - centre, axis=1).max())
    return ShearPath(plane, normal, axes, path, centre, radius)


def dang_van_loop(situation: GoverningCase, stress: FloatArray, weights: FloatArray) -> DangVanLoop:
    """`weights @ stress` is the centre of the deviator's smallest ball."""
    principal = np.linalg.eigvalsh(tensors(stress - weights @ stress))
    return DangVanLoop(
        hydrostatic=stress[:, :3].mean(axis=1),
        shear=(principal[:, 2] - principal[:, 0]) / 2,
        critical_step=int(situation.measures(select("dang_van"))["critical_step"][0]),
        sensitivity=scalar(dang_van_sensitivity(situation.strength)),
        limit=scalar(situation.strength.torsion_limit_mpa),
    )


def haigh_diagram(situation: GoverningCase, criterion: str) -> HaighDiagram:
    """Of the criterion if it is a mean-stress line, else of the material's Haigh curve."""
    if criterion in _MEAN_STRESS_LINES:
        key, i, j = _MEAN_STRESS_LINES[criterion]
        static, share = getattr(situation.strength, key), np.sin(np.linspace(0, np.pi / 2, 46))
        amplitude = scalar(situation.strength.bending_limit_mpa) * (1 - share**i) ** (1 / j)
        curve = np.vstack([[-static, amplitude[0]], np.column_stack([static * share, amplitude])])
    else:
        criterion, curve = "haigh", haigh_corners(situation)
    fields: Fields = situation.measures(select(criterion))
    found = (scalar(fields[f"{criterion}_normal_{key}"]) for key in ("mean", "amplitude"))
    return HaighDiagram(criterion, curve, *found)
