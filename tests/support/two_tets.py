"""Two tetrahedra with a common face, and stresses that every encoding holds exactly."""

import numpy as np

from tests.support.frd import write_frd

POINTS = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [-1.5, -2.5, -3.5]])
CELLS = {"tetra": [[0, 1, 2, 3], [1, 2, 3, 4]]}
STRESSES = (np.arange(60.0).reshape(2, 5, 6) - 20.5) / 4
ENCODINGS = ["ascii", "short", "binary", "binary64"]


def write(path, stresses=STRESSES, **options):
    return write_frd(path, POINTS, CELLS, stresses, **options)


def edited(folder, old, new, count=1):
    """The ASCII file with the first `count` of `old` replaced."""
    path = write(folder / "model.frd")
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new, count))
    return path
