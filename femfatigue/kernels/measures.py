"""The types that go into the kernels and come out of them."""

from dataclasses import dataclass
from enum import IntFlag

from femfatigue._core.arrays import FloatArray, Values

LARGEST_NORMAL = 2 / 3**0.5
"""A deviator with sqrt(J2) = 1 puts at most this normal stress on a plane."""


class MeasureGroup(IntFlag):
    """The groups of measures. A kernel computes only the groups that are asked for."""

    NONE = 0
    INVARIANTS = 1
    DANG_VAN = 2
    CRITICAL_PLANE = 4
    PRINCIPAL = 8
    RESOLVED_SHEAR = 16
    PLANE_MEANS = 32


@dataclass(frozen=True)
class Measures:
    """The measures of one load cycle at many nodes.

    Each array is (nodes,) and in MPa unless stated otherwise. A value is NaN where the node lacks
    stress, or where the value's group was not asked for.
    """

    von_mises_max: FloatArray
    hydrostatic_amplitude: FloatArray
    hydrostatic_mean: FloatArray
    """The middle of the range of the hydrostatic stress."""
    hydrostatic_max: FloatArray
    deviatoric_amplitude: FloatArray
    """J_a: the radius of the smallest 5-D ball around the deviator's path."""
    dang_van_shear: FloatArray
    """The largest shear stress about that ball's centre, at `critical_step`."""
    dang_van_hydrostatic: FloatArray
    critical_step: FloatArray
    """The step, from 0, where Dang Van's equivalent stress is highest."""
    shear_amplitude: FloatArray
    """The largest C_a: the radius of the smallest circle around a plane's shear path."""
    normal_stress_max: FloatArray
    """N_max: the highest normal stress on the critical plane."""
    critical_plane_normal: FloatArray
    """(nodes, 3) the unit normal of the critical plane."""
    principal_max: FloatArray
    """The highest principal stress over the cycle."""
    principal_min: FloatArray
    tresca_max: FloatArray
    """The largest difference between two principal stresses of one step."""
    coulomb_mohr_max: FloatArray
    """The largest max(σ1, 0) + max(-σ3, 0) Sut/Suc at one step."""
    resolved_shear_amplitude: FloatArray
    """The root of 5 × the mean, over planes and directions, of the shear's squared half range."""
    shear_amplitude_rms: FloatArray
    """The root mean square of C_a over all planes."""
    shear_mean_rms: FloatArray
    """The root mean square of the mean shear C_m, with each plane weighted by C_a²."""
    normal_amplitude_rms: FloatArray
    """The root mean square of N_a over all planes."""
    normal_mean_average: FloatArray
    """The mean of N_m over all planes, each weighted by N_a²."""


@dataclass(frozen=True)
class PlaneCriterion:
    """The coefficients of a criterion that is evaluated on one plane.

    The plane is at the fatigue limit where the linear and quadratic terms sum to 1. Each
    coefficient is a number or (nodes,), in 1/MPa or 1/MPa². `shear` multiplies C_a. `amplitude` and
    `mean` multiply those of the normal stress, and `tension` multiplies the mean normal stress
    where that is positive.
    """

    shear: Values = 0.0
    amplitude: Values = 0.0
    mean: Values = 0.0
    tension: Values = 0.0
    shear_squared: Values = 0.0
    amplitude_squared: Values = 0.0
    tension_squared: Values = 0.0
    curve: FloatArray | None = None
    """In place of the terms, a Haigh polyline: ([nodes,] points, 2) of mean and amplitude.

    Seen from the origin the points run clockwise, from (compression, 0) to (tension, 0).
    """


@dataclass(frozen=True)
class WorstPlane:
    """The plane on which a `PlaneCriterion` is nearest its limit. Arrays are (nodes,), in MPa."""

    utilisation: FloatArray
    """The reciprocal of the safety factor."""
    shear_amplitude: FloatArray
    """C_a, which is NaN unless the criterion has a shear term."""
    normal_amplitude: FloatArray
    normal_mean: FloatArray
    plane_normal: FloatArray
    """(nodes, 3) the unit normal of the plane."""
    von_mises_max: FloatArray
    """The highest von Mises stress of the cycle, which the search needs for its bounds."""


@dataclass(frozen=True)
class MeasureBounds:
    """Proven limits on the measures of pairs of a cycle and a node. Each array is (pairs,), in MPa.

    A value is an upper limit unless stated otherwise, and is NaN where the node lacks stress.
    """

    deviator_max: FloatArray
    """Limits sqrt(J2) at any step."""
    deviatoric_amplitude: FloatArray
    shear_amplitude: FloatArray
    """Limits C_a on any plane."""
    hydrostatic_max: FloatArray
    hydrostatic_min: FloatArray
    """A lower limit."""
    hydrostatic_error: FloatArray
    """The true extremes lie at most this far inside the two limits above."""
    principal_max: FloatArray
    normal_base: FloatArray
    normal_growth: FloatArray
    """Every plane has an angle x with C_a <= J_a cos(x) and N_max <= base + growth sin(x)."""

    def select(self, pairs: slice) -> "MeasureBounds":
        """Return the limits of some of the pairs."""
        return MeasureBounds(*(values[pairs] for values in vars(self).values()))
