"""The stress gradient that earns a node notch support in each condition."""

from collections.abc import Iterator, Mapping

import numpy as np

from femfatigue._core.arrays import FloatArray
from femfatigue._core.blocks import split
from femfatigue._core.errors import InputError
from femfatigue.conditions.histories import (
    AnyCondition,
    StateSequence,
    SuperposedHistory,
    iter_speeds,
)
from femfatigue.job.values import MM_PER_UNIT
from femfatigue.mesh.gradient import SurfaceGradient
from femfatigue.model.result_files import ResultFiles
from femfatigue.model.superposition import Superposition

MINOR = 0.1
"""A stress below this share of a node's largest has no say in its gradient."""
ASSUMPTION = (
    "Notch support scales the fatigue limits with the relative stress gradient. The gradient is "
    "computed for each channel's stress amplitude, and each node uses the lowest. Channels that "
    "vary in proportion are summed first. A channel below 10 % of the node's largest amplitude is "
    "ignored. With stress states, each state minus the mean state takes a channel's place. Nodes "
    "inside the part or between materials count as having no gradient."
)
IN_A_SWEEP = "In a sweep, a node's notch support at every speed is that of its lowest gradient."


def gradients_of(
    conditions: Mapping[str, AnyCondition],
    superposition: Superposition,
    sources: ResultFiles,
    length_unit: str,
) -> dict[str, FloatArray]:
    """By condition, (points,) in 1/mm. One stress field is held at a time."""
    try:
        gradient_of = SurfaceGradient(sources.model.mesh)
    except InputError as error:
        raise InputError(f"analysis.notch_support: {error}") from None
    count = len(sources.model.node_ids)

    def stress(weights: FloatArray) -> FloatArray:
        used = np.flatnonzero(weights)
        cases = superposition.only(used)
        blocks = split(count, 1, 1, len(used))
        total = np.concatenate([weights[used] @ cases.unit_stress(block) for block in blocks])
        if sources.sides is not None:
            total[sources.sides.between] = np.nan  # a jump is no gradient
        return total

    def varying(condition: SuperposedHistory | StateSequence) -> Iterator[FloatArray]:
        if isinstance(condition, SuperposedHistory):
            yield from map(stress, _amplitudes(condition.factors))
        elif condition.varies:
            mean = stress(np.bincount(condition.columns) / condition.steps)
            for column in np.unique(condition.columns):
                yield stress(np.eye(1, column + 1, column)[0]) - mean

    gradients = {}
    for name, condition in conditions.items():
        lowest = np.full(count, np.inf)
        for cycle in iter_speeds(condition):
            largest = np.zeros(count)
            for field in varying(cycle):
                np.maximum(largest, _size(field), out=largest)
            for field in varying(cycle):
                gradient = gradient_of(np.asarray(field, np.float64))
                np.minimum(lowest, gradient, out=lowest, where=_size(field) > MINOR * largest)
        lowest[~np.isfinite(lowest)] = 0
        gradients[name] = (lowest / MM_PER_UNIT[length_unit]).astype(np.float32)
    return gradients


def _amplitudes(factors: FloatArray) -> Iterator[FloatArray]:
    """(cases,) the signed amplitudes of each set of cases whose factors vary in proportion."""
    amplitude = np.ptp(factors, axis=1) / 2
    left = np.flatnonzero(amplitude)
    shape = factors[left] - factors[left].mean(axis=1, keepdims=True)
    shape /= np.linalg.norm(shape, axis=1, keepdims=True)
    while len(left):
        cosine = shape @ shape[0]
        alike = ~(np.abs(cosine) < 0.999)
        weights = np.zeros(len(factors))
        weights[left[alike]] = amplitude[left[alike]] * np.sign(cosine[alike])
        yield weights
        left, shape = left[~alike], shape[~alike]


def _size(stress: FloatArray) -> FloatArray:
    """The tensor's norm."""
    size: FloatArray = np.sqrt(stress**2 @ [1.0, 1, 1, 2, 2, 2])
    return size
