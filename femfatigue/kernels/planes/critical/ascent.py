"""From any plane up to a summit: a local maximum of the shear amplitude C_a.

While the circle rests on two steps, C_a is the shear of half their difference, whose best planes
are known outright. On three steps it is their circumradius, which Newton's method maximises.
"""

from femfatigue._core.arrays import FloatArray, IntArray
from femfatigue.kernels.history.layout import step_at
from femfatigue.kernels.planes.circle import Circle, Steps, circle_on, radius_of, smallest_circle
from femfatigue.kernels.planes.critical.local_maxima import TIE, LocalMaxima, normal_of, record
from femfatigue.kernels.planes.critical.newton import newton_tilt
from femfatigue.kernels.simd.compiling import compiled
from femfatigue.kernels.simd.tensor import Direction, blend, cosine, minus, shear_planes, unit

_ARRIVED = 3e-4
"""A Newton step this short, in radians, lands on the summit."""
_NO_GAIN = 1e-7
"""A third step that widens the circle by less than this share does not lead on uphill."""


@compiled
def ascend_to_maximum(
    history: FloatArray, tiles: IntArray, normal: Direction, guess: Steps, summits: LocalMaxima
) -> tuple[Direction, Circle]:
    """Climb from the plane `normal`, note the summit if it ties with the best, and return it."""
    circle = smallest_circle(history, tiles, normal, guess)
    for _ in range(200):
        first, second, third = circle.steps
        if second == third:
            chord = minus(step_at(history, first), step_at(history, second))
            shear, one, other = shear_planes(chord)
            start = normal
            normal = one if abs(cosine(one, start)) >= abs(cosine(other, start)) else other
            if abs(cosine(normal, start)) > 1.0 - 1e-10:
                break
            circle = smallest_circle(history, tiles, normal, circle.steps)
            if radius_of(circle) <= 0.5 * shear * (1.0 + _NO_GAIN):
                break
        else:
            tilt, share = newton_tilt(history, normal, circle)[0], 1.0
            while share**2 * cosine(tilt, tilt) > _ARRIVED**2:
                tilted = unit(blend(1.0, normal, share, tilt))
                trial = smallest_circle(history, tiles, tilted, circle.steps)
                if trial.squared > circle.squared:
                    normal, circle = tilted, trial
                    break
                share *= 0.4
            else:
                normal = unit(blend(1.0, normal, share, tilt))
                break
    record(summits, normal, circle)
    return normal, circle


@compiled
def climb_swapped(
    history: FloatArray,
    tiles: IntArray,
    normal: Direction,
    steps: Steps,
    share: float,
    summits: LocalMaxima,
) -> None:
    """Climb from beside `normal`, if these three steps promise `share` of the best C_a there."""
    circle = circle_on(history, normal, steps)
    if circle.steps[1] != circle.steps[2]:
        tilt, squared = newton_tilt(history, normal, circle)
        if squared >= (share * summits.best[0]) ** 2:
            ascend_to_maximum(
                history, tiles, unit(blend(1.0, normal, 1.0, tilt)), circle.steps, summits
            )


@compiled
def climb_next_door(history: FloatArray, tiles: IntArray, summits: LocalMaxima) -> None:
    """From each three-step summit, try the step before and after each of its own.

    Sampling ripples the top of a hill, so the summit that a climb ends on need not be its highest.
    """
    steps, k = len(history) // 6, 0
    while k < summits.found[0]:
        a, b, c = summits.steps[k, 0], summits.steps[k, 1], summits.steps[k, 2]
        normal, amplitude = normal_of(summits, k), summits.amplitudes[k]
        k += 1
        if b == c or amplitude < TIE * summits.best[0]:
            continue
        for _ in range(3):
            for moved in (a - 1 if a else steps - 1, a + 1 if a + 1 < steps else 0):
                climb_swapped(history, tiles, normal, (moved, b, c), TIE, summits)
            a, b, c = b, c, a
