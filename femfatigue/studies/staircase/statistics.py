"""The statistics of fatigue tests: Dixon and Mood's staircase method, and the Basquin line."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from femfatigue._core.arrays import FloatArray
from femfatigue._core.errors import InputError
from femfatigue._core.notes import HasNotes, Note, NoteLog

_MIN_SPREAD = 0.3
"""Dixon and Mood's standard deviation holds only where (N B - A²)/N² reaches this value."""
_MIN_SPECIMENS = 15
_LEVEL_TOLERANCE = 0.05
"""How far a level may lie from even spacing, in steps. This allows for rounded levels."""


@dataclass(frozen=True)
class Staircase(HasNotes):
    """The mean and standard deviation of the fatigue limit, and the sums N, A and B behind them."""

    mean_mpa: float
    deviation_mpa: float
    specimens: int
    counted: str
    """The rarer outcome, which the sums count: "failures" or "runouts"."""
    lowest_level_mpa: float
    step_mpa: float
    n: int
    a: int
    b: int
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class Basquin:
    """The median S-N line, stress = coefficient × cycles^exponent."""

    coefficient_mpa: float
    exponent: float
    slope: float
    """k = -1/exponent."""
    r_squared: float
    log_life_deviation: float | None
    """The standard deviation of log10(cycles) about the line. Two specimens give None."""
    specimens: int
    cycles_range: tuple[float, float]


def evaluate_staircase_sums(
    lowest: float, step: float, n: int, a: int, b: int, *, of_failures: bool
) -> tuple[float, float]:
    """Compute the fatigue limit from the sums of a staircase, by Dixon and Mood (1948).

    Args:
        lowest: The stress in MPa of the level i = 0.
        step: The distance between levels in MPa.
        n: N = Σ n_i, where n_i counts the rarer outcome at level i.
        a: A = Σ i n_i.
        b: B = Σ i² n_i.
        of_failures: True if the sums count failures, and False if they count runouts.

    Returns:
        The mean and the standard deviation in MPa.
    """
    mean = lowest + step * (a / n + (-0.5 if of_failures else 0.5))
    return mean, 1.62 * step * (max(_compute_spread(n, a, b), _MIN_SPREAD) + 0.029)


def evaluate_staircase(stress_mpa: FloatArray, failed: NDArray[np.bool_]) -> Staircase:
    """Evaluate a staircase (up-and-down) test. The specimens may come in any order.

    Args:
        stress_mpa: (specimens,) stress amplitudes, on evenly spaced levels.
        failed: (specimens,) True for a failure, and False for a runout.
    """
    if failed.all() or not failed.any():
        raise InputError(
            "a staircase needs both failures and runouts. Check the outcomes, or add specimens."
        )
    levels, index = np.unique(stress_mpa, return_inverse=True)
    step = _find_step(levels)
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
    mean, deviation = evaluate_staircase_sums(lowest, step, n, a, b, of_failures=of_failures)

    notes = NoteLog()
    if len(failed) < _MIN_SPECIMENS:
        notes.warn(
            "few_specimens",
            f"The staircase has {len(failed)} specimens. With fewer than {_MIN_SPECIMENS}, the "
            "mean is rough and the standard deviation is a guess. Test more specimens if you "
            "can.",
        )
    if (spread := _compute_spread(n, a, b)) < _MIN_SPREAD:
        notes.warn(
            "coarse_staircase_step",
            f"(N B - A^2)/N^2 = {spread:.3g} is below {_MIN_SPREAD}, so the step is too coarse to "
            "measure the standard deviation. The deviation is given for a ratio of "
            f"{_MIN_SPREAD}. Test with a smaller step to measure it.",
        )
    # Each step down from a level undoes a step up to it, so the two counts differ by one at most.
    if np.abs(np.append(failures, 0) - np.append(0, runouts)).max() > 1:
        notes.warn(
            "inconsistent_staircase",
            "These counts cannot come from one test that steps down after each failure and up "
            "after each runout, so the mean may be biased. Put 0 in a column 'staircase' for the "
            "specimens that were not part of the staircase.",
        )
    counted = "failures" if of_failures else "runouts"
    return Staircase(mean, deviation, len(failed), counted, lowest, step, n, a, b, tuple(notes))


def fit_basquin(stress_mpa: FloatArray, cycles: FloatArray) -> Basquin:
    """Fit a Basquin line to failed specimens.

    The test sets the stress and measures the life, so log life is fitted to log stress by least
    squares.

    Args:
        stress_mpa: (failures,) stress amplitudes.
        cycles: (failures,) cycles to failure.
    """
    if len(np.unique(stress_mpa)) < 2:
        raise InputError(
            "a Basquin line needs failures at two or more stresses. Add failures at another stress."
        )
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


def _compute_spread(n: int, a: int, b: int) -> float:
    return (n * b - a**2) / n**2


def _find_step(levels: FloatArray) -> float:
    if len(levels) < 2:
        raise InputError(
            "a staircase needs two or more stress levels. Check the stresses, or add specimens."
        )
    step = float(levels[-1] - levels[0]) / (len(levels) - 1)
    if np.abs((levels - levels[0]) / step - np.arange(len(levels))).max() > _LEVEL_TOLERANCE:
        listed = ", ".join(f"{level:g}" for level in levels)
        raise InputError(
            f"the levels {listed} MPa are not evenly spaced. Correct the levels, or add a column "
            "'staircase' with 1 for the specimens of the staircase and 0 for the others."
        )
    return step
