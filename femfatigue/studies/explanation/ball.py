"""The centre of a path's smallest ball, for drawing: the kernels return its radius alone."""

from itertools import combinations

import numpy as np

from femfatigue._core.arrays import FloatArray


def centre_weights(path: FloatArray) -> FloatArray:
    """(steps,) weights that sum to 1; `weights @ path` is the centre for a (steps, n) path.

    The farthest step joins those that hold the ball, until none is outside. Each round maximises
    the weighted variance of the held steps, which is the dual of the smallest-ball problem.
    """
    path = path - path[0]
    held, squared = [0], 0.0
    weights: FloatArray = np.ones(1)
    while True:
        distances = ((path - weights @ path[held]) ** 2).sum(axis=1)
        farthest = int(distances.argmax())
        if distances[farthest] <= squared * (1 + 1e-9):
            break
        subsets = (
            [farthest, *others]
            for count in range(1, min(len(held), path.shape[1]) + 1)
            for others in combinations(held, count)
        )
        best = max((_on_sphere(path, steps) for steps in subsets), key=lambda found: found[0])
        if best[0] <= squared:
            break
        squared, held, weights = best
    return np.bincount(held, weights, len(path)).astype(np.float64)


def _on_sphere(path: FloatArray, steps: list[int]) -> tuple[float, list[int], FloatArray]:
    """The squared radius through these steps, or 0 if the centre is not between them."""
    edges = path[steps[1:]] - path[steps[0]]
    gram = edges @ edges.T
    along = np.linalg.lstsq(gram, gram.diagonal() / 2)[0]
    weights = np.array([1 - along.sum(), *along])
    variance = weights @ ((path[steps] - weights @ path[steps]) ** 2).sum(axis=1)
    return float(variance) if weights.min() >= 0 else 0.0, steps, weights
