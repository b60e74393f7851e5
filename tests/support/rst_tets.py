"""Two tetrahedra in a modelled Ansys .rst file, with uniform stresses."""

import numpy as np

from tests.support.rst import Element, Solution, write_rst

TENSOR = np.array([1.0, 2, 3, 4, 5, 6])
TETS = {1: (0, 0, 0), 2: (1, 0, 0), 3: (0, 1, 0), 4: (0, 0, 1), 9: (1, 1, 1)}


def write_tets(path, solutions, materials=(1, 1), extra=(), **options):
    elements = [
        Element(185, [1, 2, 3, 3, 4, 4, 4, 4], materials[0]),
        Element(187, [2, 3, 4, 9, *[0] * 6], materials[1]),
    ]
    return write_rst(path / "tets.rst", TETS, [*elements, *extra], solutions, **options)


def uniform(first, second, **options):
    stress = {0: np.tile(first * TENSOR, 8), 1: np.tile(second * TENSOR, 4)}
    return Solution(stress, **options)


def assert_factors(stress, factors):
    np.testing.assert_allclose(stress, np.outer(factors, TENSOR))
