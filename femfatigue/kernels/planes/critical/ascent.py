"""Ascend from any plane to a local maximum of the shear amplitude C_a.

While the circle has two support steps, C_a is the shear of half their difference, whose best planes
have a closed form. With three support steps, C_a is their circumradius, which Newton's method
maximises.
"""

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.kernels.history.layout import read_step
from femfatigue.kernels.planes.circle import (
    Circle,
    Steps,
    compute_radius,
    enclose_steps,
    find_smallest_circle,
)
from femfatigue.kernels.planes.critical.local_maxima import (
    TIE,
    LocalMaxima,
    get_normal,
    record_maximum,
)
from femfatigue.kernels.planes.critical.newton import compute_newton_tilt
from femfatigue.kernels.simd.compiling import compiled
from femfatigue.kernels.simd.tensor import (
    Direction,
    blend,
    dot_directions,
    find_shear_planes,
    normalise,
    subtract,
)

_CONVERGED = 3e-4
"""The ascent has converged once a Newton step is this short, in radians."""
_NO_GAIN = 1e-7
"""A third step that widens the circle by less than this share does not continue the ascent."""


@compiled
def ascend_to_maximum(
    history: FloatArray, tiles: IntArray, normal: Direction, guess: Steps, maxima: LocalMaxima
) -> tuple[Direction, Circle]:
    """Ascend to a local maximum of C_a, and record that maximum if it ties with the best.

    Args:
        tiles: The indices of the history's tiles that can hold a support step.
        normal: The unit normal of the plane to start from.
        guess: A guess at the support steps on that plane.
        maxima: The list of local maxima to add to.

    Returns:
        The unit normal at the local maximum, and the smallest circle there.
    """
    circle = find_smallest_circle(history, tiles, normal, guess)
    for _ in range(200):
        first, second, third = circle.steps
        if second == third:
            chord = subtract(read_step(history, first), read_step(history, second))
            shear, one, other = find_shear_planes(chord)
            start = normal
            normal = (
                one
                if abs(dot_directions(one, start)) >= abs(dot_directions(other, start))
                else other
            )
            if abs(dot_directions(normal, start)) > 1.0 - 1e-10:
                break
            circle = find_smallest_circle(history, tiles, normal, circle.steps)
            if compute_radius(circle) <= 0.5 * shear * (1.0 + _NO_GAIN):
                break
        else:
            tilt, share = compute_newton_tilt(history, normal, circle)[0], 1.0
            while share**2 * dot_directions(tilt, tilt) > _CONVERGED**2:
                tilted = normalise(blend(1.0, normal, share, tilt))
                trial = find_smallest_circle(history, tiles, tilted, circle.steps)
                if trial.squared > circle.squared:
                    normal, circle = tilted, trial
                    break
                share *= 0.4
            else:
                normal = normalise(blend(1.0, normal, share, tilt))
                break
    record_maximum(maxima, normal, circle)
    return normal, circle


@compiled
def ascend_from_steps(
    history: FloatArray,
    tiles: IntArray,
    normal: Direction,
    steps: Steps,
    share: float,
    maxima: LocalMaxima,
) -> None:
    """Ascend from near `normal`, if a Newton step on `steps` predicts `share` of the best C_a."""
    circle = enclose_steps(history, normal, steps)
    if circle.steps[1] != circle.steps[2]:
        tilt, squared = compute_newton_tilt(history, normal, circle)
        if squared >= (share * maxima.best[0]) ** 2:
            ascend_to_maximum(
                history, tiles, normalise(blend(1.0, normal, 1.0, tilt)), circle.steps, maxima
            )


@compiled
def ascend_from_adjacent_steps(history: FloatArray, tiles: IntArray, maxima: LocalMaxima) -> None:
    """Ascend again from each three-step maximum, with one support step moved by one time step.

    Sampling a smooth cycle splits one maximum into several small ones, and the first ascent need
    not end on the highest of them.
    """
    steps, k = len(history) // 6, 0
    while k < maxima.found[0]:
        a, b, c = maxima.steps[k, 0], maxima.steps[k, 1], maxima.steps[k, 2]
        normal, amplitude = get_normal(maxima, k), maxima.amplitudes[k]
        k += 1
        if b == c or amplitude < TIE * maxima.best[0]:
            continue
        for _ in range(3):
            for moved in (a - 1 if a else steps - 1, a + 1 if a + 1 < steps else 0):
                ascend_from_steps(history, tiles, normal, (moved, b, c), TIE, maxima)
            a, b, c = b, c, a
