"""Damage by exhaustion: the three-point rule of ASTM E1049, 5.4.5, on thousands of planes."""

import numpy as np
from numba import njit

from tests.reference.circles import matrices
from tests.reference.further import spiral


@njit(cache=True, nogil=True)
def rainflow(signal):
    """Rows of (amplitude, mean). The history is rearranged to start and end at its highest peak."""
    top = signal.argmax()
    stack, cycles = [signal[top]], [(0.0, 0.0)]
    for value in np.concatenate((signal[top + 1 :], signal[: top + 1])):
        if value == stack[-1]:
            continue
        if len(stack) > 1 and (value > stack[-1]) == (stack[-1] > stack[-2]):
            stack.pop()
        stack.append(value)
        while len(stack) > 2 and abs(stack[-1] - stack[-2]) >= abs(stack[-2] - stack[-3]):
            cycles.append((abs(stack[-2] - stack[-3]) / 2, (stack[-2] + stack[-3]) / 2))
            del stack[-3:-1]
    return np.array(cycles)[1:]


def worst_damage(histories, repeats, cycles_at, planes=4000):
    """The largest summed damage over the planes; `cycles_at(amplitude, mean)` is the life."""
    normals = spiral(planes)
    dyads = (normals[:, :, None] * normals[:, None]).reshape(-1, 9)
    total = np.zeros(planes)
    for history, count in zip(histories, repeats, strict=True):
        signals = dyads @ matrices(history).reshape(-1, 9).T
        cycles = [rainflow(signal) for signal in signals]
        plane = np.repeat(np.arange(planes), list(map(len, cycles)))
        total += count * np.bincount(plane, 1 / cycles_at(*np.vstack(cycles).T), planes)
    return total.max()
