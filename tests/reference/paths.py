"""Stress histories, (steps, 6) in MPa, that trouble a search for balls, circles and planes."""

import numpy as np
from scipy.spatial.transform import Rotation

from tests.reference.circles import matrices

XX, YY, ZZ, XY, YZ, XZ = np.eye(6)
PRESSURE = XX + YY + ZZ


def turned(history, seed):
    """The same stresses in randomly turned axes."""
    turn = Rotation.from_quat(np.random.default_rng(seed).normal(size=4)).as_matrix()
    return (turn @ matrices(history) @ turn.T)[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]


def awkward_paths():
    rng = np.random.default_rng(7)
    angle = np.linspace(0, 2 * np.pi, 120, endpoint=False)[:, None]
    sin, cos = np.sin(angle), np.cos(angle)
    a, b, c, d = rng.normal(0, 80, (4, 6))
    corners = np.linspace(0, 2 * np.pi, 3, endpoint=False)[:, None]
    paths = {
        "one step": a[None],
        "two steps": np.array([a, b]),
        "three steps": np.array([a, b, c]),
        "repeated points": np.array([a, a, b, b, b, c, a, c, c, b] * 5),
        "collinear points": a + rng.uniform(-1, 1, (50, 1)) * b,
        "nearly collinear points": a + sin * b + 1e-6 * cos * c,
        "coplanar points": a + rng.normal(size=(80, 2)) @ np.array([b, c]),
        "constant stress": np.tile(a + 100 * XX, (20, 1)),
        "no stress": np.zeros((5, 6)),
        "pure pressure": (50 + 300 * sin) * PRESSURE,
        "pressure on a steady deviator": a + 300 * sin * PRESSURE,
        "cone": 300 * sin * XX,
        "cone with steady shear": 300 * sin * XX + 150 * XY + 60 * XZ,
        "cone with steady tension across": 300 * sin * XX + 200 * YY + 70 * YZ,
        "cone, equibiaxial": 300 * sin * (XX + YY) + 200 * XZ,
        "cone, tied all round": sin * (300 * XX + 0.15 * YY) + 200 * YY,
        "cone, tied in part": sin * (300 * XX + 1.2 * YY) + 200 * YY + 90 * XY,
        "fan": 300 * sin * XX + 150 * cos * XY,
        "fan with a mean": (200 + 300 * sin) * XX + (80 + 150 * cos) * XY,
        "fan of rotating shear": 150 * (sin * XZ + cos * YZ) + 120 * XX + 50 * XY,
        "fan of rotating axes": 150 * (sin * (XX - YY) + cos * XY) + 90 * XX + 40 * XY,
        "equilateral triangle": 200 * (np.sin(corners) * XZ + np.cos(corners) * YZ) + d,
        "sphere": 150
        * (lambda x: x / np.linalg.norm(x, axis=1)[:, None])(rng.normal(size=(90, 6))),
        "cloud": rng.normal(0, 80, (200, 6)),
        "lissajous": a * sin + b * np.sin(2 * angle + 1) + c * np.cos(3 * angle) + d,
        "large mean": 2e4 * (XY - YZ) + a * sin + b * cos,
        "huge pressure": -1e6 * PRESSURE + a * sin + b * cos,
        "large mean, tiny amplitude": 900 * XX + 1e-3 * (a * sin + b * cos),
    }
    return paths | {f"{name}, turned": turned(paths[name], k) for k, name in enumerate(paths)}


def nearly_equal_tresca(seed, steps, spread=0.0):
    """States whose largest shear about one mean stress is 100 MPa, within the share `spread`.

    Many planes then have nearly the largest shear amplitude, with very different normal stress.
    """
    rng = np.random.default_rng([seed, steps])
    return _on_tresca_surface(rng.normal(size=(steps, 6)), rng, spread)


def smooth_with_nearly_equal_tresca(seed, steps, spread=0.0):
    """A smooth cycle of up to four harmonics with the same property as `nearly_equal_tresca`."""
    rng = np.random.default_rng([seed, steps])
    angle = np.linspace(0, 2 * np.pi, steps, endpoint=False)[:, None] * np.arange(1, 2 + seed % 4)
    waves = np.hstack([np.sin(angle), np.cos(angle)])
    return _on_tresca_surface(waves @ rng.normal(size=(waves.shape[1], 6)), rng, spread)


def _on_tresca_surface(states, rng, spread):
    principal = np.linalg.eigvalsh(matrices(states))
    size = 100 * (1 + spread * rng.uniform(-1, 1, len(states)))
    return states * (2 * size / np.ptp(principal, axis=1))[:, None] + rng.normal(0, 80, 6)
