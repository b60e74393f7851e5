"""Compute the numbers behind the three diagrams of a node: shear path, Dang Van and Haigh.

Stresses are in MPa, and tensors are ordered xx, yy, zz, xy, yz, xz.
"""

from dataclasses import dataclass

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue._core.tensors import expand_to_matrices
from femfatigue.criteria import Criterion
from femfatigue.criteria.critical_plane import MATAKE
from femfatigue.criteria.dang_van import DANG_VAN, compute_dang_van_sensitivity
from femfatigue.criteria.mean_stress import HAIGH
from femfatigue.studies.explanation.ball import find_centre_weights
from femfatigue.studies.explanation.formulas import take_scalar
from femfatigue.studies.explanation.governing_case import GoverningCase


@dataclass(frozen=True, eq=False)
class ShearPath:
    """The path of the shear stress on the critical plane, and the smallest circle around it."""

    plane: str
    """How the plane was chosen, in words."""
    normal: FloatArray
    axes: FloatArray
    """(2, 3) unit vectors u and v in the plane."""
    path: FloatArray
    """(steps, 2) shear stresses along u and v."""
    centre: FloatArray
    radius: float


@dataclass(frozen=True, eq=False)
class DangVanLoop:
    """The node's path in Dang Van's diagram, and the line shear + sensitivity × p = limit."""

    hydrostatic: FloatArray
    shear: FloatArray
    critical_step: int
    sensitivity: float
    limit: float


@dataclass(frozen=True, eq=False)
class HaighDiagram:
    """A criterion's limit curve, and the normal stress on that criterion's worst plane."""

    criterion: str
    curve: FloatArray
    """(points, 2) mean stresses and amplitudes."""
    mean: float
    amplitude: float


def trace_shear_path(case: GoverningCase, stress: FloatArray, criterion: Criterion) -> ShearPath:
    """Trace the shear stress on the critical plane.

    Args:
        case: The node's governing cycle.
        stress: (steps, 6) stress history of that cycle.
        criterion: The governing criterion. If it rates shear on a plane that it searches for, that
            plane is drawn. Otherwise the plane of largest shear amplitude is drawn.
    """
    if f"{criterion.name}_shear_amplitude" in criterion.fields:
        plane, field = f"the worst plane by {criterion.name}", f"{criterion.name}_plane_normal"
    else:
        plane, field = "the plane of largest shear amplitude", "critical_plane_normal"
        criterion = MATAKE
    normal = case.compute_fields([criterion])[field][0].astype(np.float64)
    normal /= np.linalg.norm(normal)
    first = np.cross(normal, np.eye(3)[np.abs(normal).argmin()])
    axes = np.array([first, np.cross(normal, first)]) / np.linalg.norm(first)
    path = expand_to_matrices(stress) @ normal @ axes.T
    centre = find_centre_weights(path) @ path
    radius = float(np.linalg.norm(path - centre, axis=1).max())
    return ShearPath(plane, normal, axes, path, centre, radius)


def trace_dang_van_loop(
    case: GoverningCase, stress: FloatArray, weights: FloatArray
) -> DangVanLoop:
    """Trace the shear stress against the hydrostatic stress, as Dang Van's criterion sees them.

    Args:
        case: The node's governing cycle.
        stress: (steps, 6) stress history of that cycle.
        weights: (steps,) such that `weights @ stress` is the centre of the deviator's smallest
            ball.
    """
    principal = np.linalg.eigvalsh(expand_to_matrices(stress - weights @ stress))
    return DangVanLoop(
        hydrostatic=stress[:, :3].mean(axis=1),
        shear=(principal[:, 2] - principal[:, 0]) / 2,
        critical_step=int(case.compute_fields([DANG_VAN])["critical_step"][0]),
        sensitivity=take_scalar(compute_dang_van_sensitivity(case.strength)),
        limit=take_scalar(case.strength.torsion_limit_mpa),
    )


def build_haigh_diagram(case: GoverningCase, criterion: Criterion) -> HaighDiagram:
    """Place the node under the criterion's limit curve, or else under the Haigh curve."""
    if criterion.limit_curve is None:
        criterion = HAIGH
    assert criterion.limit_curve is not None
    fields = case.compute_fields([criterion])
    return HaighDiagram(
        criterion.name,
        criterion.limit_curve(case.strength),
        mean=take_scalar(fields[f"{criterion.name}_normal_mean"]),
        amplitude=take_scalar(fields[f"{criterion.name}_normal_amplitude"]),
    )
