"""Find the centre of the smallest ball around a stress path. The kernels give only the radius."""

from itertools import combinations

import numpy as np

from femfatigue._core.arrays import FloatArray


def find_centre_weights(path: FloatArray) -> FloatArray:
    """Find the centre of the smallest ball around a path, as a weighted mean of its steps.

    The search keeps the few steps that lie on the ball, and adds the farthest step until no step
    lies outside. Each round maximises the weighted variance of the kept steps, which is the dual of
    the smallest-ball problem.

    Args:
        path: (steps, dimensions) points.

    Returns:
        (steps,) weights that sum to 1, such that `weights @ path` is the centre.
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
        best = max((_fit_sphere(path, steps) for steps in subsets), key=lambda found: found[0])
        if best[0] <= squared:
            break
        squared, held, weights = best
    return np.bincount(held, weights, len(path)).astype(np.float64)


def _fit_sphere(path: FloatArray, steps: list[int]) -> tuple[float, list[int], FloatArray]:
    """Fit a sphere through the steps. Return its squared radius, the steps and the weights.

    The squared radius is given as 0 if the centre does not lie between the steps.
    """
    edges = path[steps[1:]] - path[steps[0]]
    gram = edges @ edges.T
    along = np.linalg.lstsq(gram, gram.diagonal() / 2)[0]
    weights = np.array([1 - along.sum(), *along])
    variance = weights @ ((path[steps] - weights @ path[steps]) ** 2).sum(axis=1)
    return float(variance) if weights.min() >= 0 else 0.0, steps, weights
