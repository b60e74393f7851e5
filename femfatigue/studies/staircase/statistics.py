"""The fatigue limit and the S-N line from tests on specimens."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from femfatigue._core.arrays import FloatArray
from femfatigue._core.errors import InputError

_LEAST_SPREAD = 0.3
"""Of (N B - A²)/N², below which Dixon and Mood's deviation does not hold."""
_LEAST_SPECIMENS = 15
_LEVEL_TOLERANCE = 0.05
"""In steps; it allows for levels that were rounded in print."""


@dataclass(frozen=True)
class Staircase:
    """The fatigue limit's distribution, and the sums behind it."""

    mean_mpa: float
    deviation_mpa: float
    specimens: int
    counted: str
    """The rarer outcome: "failures" or "runouts"."""
    lowest_level_mpa: float
    step_mpa: float
    n: int
    a: int
    b: int
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Basquin:
    """The median line, stress = coefficient × cycles^exponent."""

    coefficient_mpa: float
    exponent: float
    slope: float
    """k = -1/exponent."""
    r_squared: float
    log_life_deviation: float | None
    """Of log10(cycles) about the line; None for two specimens."""
    specimens: int
    cycles_range: tuple[float, float]


def dixon_mood_sums(
    lowest: float, step: float, n: int, a: int, b: int, *, of_failures: bool
) -> tuple[float, float]:
    """Mean and deviation by Dixon and Mood (1948), from N = Σn, A = Σi·n and B = Σi²·n."""
    mean = lowest + step * (a / n + (-0.5 if of_failures else 0.5))
    return mean, 1.62 * step * (max(_spread(n, a, b), _LEAST_SPREAD) + 0.029)


def dixon_mood(stress_mpa: FloatArray, failed: NDArray[np.bool_]) -> Staircase:
    """Evaluate an up-and-down test from each specimen's level and outcome, in any order."""
    if failed.all() or not failed.any():
        raise InputError("a staircase needs both failures and runouts.")
    levels, index = np.unique(stress_mpa, return_inverse=True)
    step = _step(levels)
    failures = np.bincount(index[failed], minlength=len(levels))
    runouts = np.bincount(index[~failed], minlength=len(levels))
    if index[failed].mean() < index[~failed].mean():
        raise InputError(
            "the failures lie at lower stresses than the runouts. Mark a failure with 1 and a "
            "runout with 0."
        )
    of_failures = bool(failures.sum() <= runouts.sum())
    counts = failures if of_failures else runouts
    n, a, b = (int(counts @ np.arange(len(levels)) ** power) for power in range(3))
    lowest = float(levels[0])
    mean, deviation = dixon_mood_sums(lowest, step, n, a, b, of_failures=of_failures)

    warnings = []
    if len(failed) < _LEAST_SPECIMENS:
        warnings.append(
            f"The staircase has {len(failed)} specimens. With fewer than {_LEAST_SPECIMENS} the "
            "mean is rough and the deviation is a guess."
        )
    if (spread := _spread(n, a, b)) < _LEAST_SPREAD:
        warnings.append(
            f"(N B - A^2)/N^2 = {spread:.3g} is below {_LEAST_SPREAD}: the step is too coarse to "
            f"measure the deviation, which is given as its value at {_LEAST_SPREAD}."
        )
    # Each step down from a level undoes a step up to it, so the two counts differ by one at most.
    if np.abs(np.append(failures, 0) - np.append(0, runouts)).max() > 1:
        warnings.append(
            "These counts cannot come from one test that steps down after each failure and up "
            "after each runout, so the mean may be biased. Put 0 in a column 'staircase' for "
            "the specimens that were no part of it."
        )
    counted = "failures" if of_failures else "runouts"
    return Staircase(mean, deviation, len(failed), counted, lowest, step, n, a, b, tuple(warnings))


def basquin(stress_mpa: FloatArray, cycles: FloatArray) -> Basquin:
    """Least squares of log life on log stress, since the test sets the stress; failures only."""
    if len(np.unique(stress_mpa)) < 2:
        raise InputError("a Basquin line needs failures at two or more stresses.")
    x, y = np.log10(stress_mpa), np.log10(cycles)
    rise, intercept = np.polyfit(x, y, 1)
    if rise > -1:
        raise InputError(
            "life hardly falls as the stress rises, so no Basquin line fits. Add failures at "
            "higher stresses."
        )
    residual = float(np.sum((y - intercept - rise * x) ** 2))
    return Basquin(
        coefficient_mpa=float(10 ** (-intercept / rise)),
        exponent=float(1 / rise),
        slope=float(-rise),
        r_squared=1 - residual / float(np.sum((y - y.mean()) ** 2)),
        log_life_deviation=(residual / (len(x) - 2)) ** 0.5 if len(x) > 2 else None,
        specimens=len(x),
        cycles_range=(float(cycles.min()), float(cycles.max())),
    )


def _spread(n: int, a: int, b: int) -> float:
    return (n * b - a**2) / n**2


def _step(levels: FloatArray) -> float:
    if len(levels) < 2:
        raise InputError("a staircase needs two or more stress levels.")
    step = float(levels[-1] - levels[0]) / (len(levels) - 1)
    if np.abs((levels - levels[0]) / step - np.arange(len(levels))).max() > _LEVEL_TOLERANCE:
        listed = ", ".join(f"{level:g}" for level in levels)
        raise InputError(
            f"the levels {listed} MPa are not evenly spaced. Correct them, or put 0 in a column "
            "'staircase' for the specimens that were no part of it and 1 for the others."
        )
    return step
