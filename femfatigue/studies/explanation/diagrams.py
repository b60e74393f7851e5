"""What is drawn of a node's cycle. Stresses are in MPa, ordered xx, yy, zz, xy, yz, xz."""

from dataclasses import dataclass

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue._core.tensors import tensors
from femfatigue.criteria import Criterion
from femfatigue.criteria.critical_plane import MATAKE
from femfatigue.criteria.dang_van import DANG_VAN, compute_dang_van_sensitivity
from femfatigue.criteria.mean_stress import HAIGH
from femfatigue.studies.explanation.ball import centre_weights
from femfatigue.studies.explanation.formulas import scalar
from femfatigue.studies.explanation.situation import GoverningCase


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


def shear_path(situation: GoverningCase, stress: FloatArray, criterion: Criterion) -> ShearPath:
    """On the criterion's own plane if it rates shear there, else on that of the largest."""
    if f"{criterion.name}_shear_amplitude" in criterion.fields:
        plane, field = f"the worst plane by {criterion.name}", f"{criterion.name}_plane_normal"
    else:
        plane, field = "the plane of largest shear amplitude", "critical_plane_normal"
        criterion = MATAKE
    normal = situation.measures([criterion])[field][0].astype(np.float64)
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
        critical_step=int(situation.measures([DANG_VAN])["critical_step"][0]),
        sensitivity=scalar(compute_dang_van_sensitivity(situation.strength)),
        limit=scalar(situation.strength.torsion_limit_mpa),
    )


def haigh_diagram(situation: GoverningCase, criterion: Criterion) -> HaighDiagram:
    if criterion.limit_curve is None:
        criterion = HAIGH
    assert criterion.limit_curve is not None
    fields = situation.measures([criterion])
    return HaighDiagram(
        criterion.name,
        criterion.limit_curve(situation.strength),
        mean=scalar(fields[f"{criterion.name}_normal_mean"]),
        amplitude=scalar(fields[f"{criterion.name}_normal_amplitude"]),
    )
