"""The scans are vector code, on this processor and on ones without AVX-512."""

import json
import os
import platform
import re
import subprocess
import sys

import pytest

from tests.support.paths import ROOT

PROGRAM = """
import json, numba, numpy as np
from femfatigue.kernels.history.ball import find_farthest_step
from femfatigue.kernels.planes.circle import find_smallest_circle
from femfatigue.kernels.history.layout import allocate_aligned, copy_states
from femfatigue.kernels.history.extremes import fill_shears

CENTRE = (0.0, 0.0, 0.0, 0.0, 0.0)

@numba.njit
def ball(stress, history, shears):
    scale = copy_states(stress, history).scale
    return scale * find_farthest_step(history, CENTRE)[0] ** 0.5

@numba.njit
def circle(stress, history, steps):
    scale = copy_states(stress, history).scale
    return scale * find_smallest_circle(history, steps, (0.0, 0.0, 1.0), (0, 1, 1)).squared**0.5

@numba.njit
def shear(stress, history, shears):
    scale = copy_states(stress, history).scale
    return scale * fill_shears(history, CENTRE, 0, 0.0, shears)[0]

stress = np.zeros((32, 6))
stress[:, 4] = np.arange(32)
scans = {ball: None, circle: np.arange(2), shear: allocate_aligned(32)}
values = [scan(stress, allocate_aligned(6 * 32), work) for scan, work in scans.items()]
code = [next(iter(scan.inspect_asm().values())) for scan in scans]
print(json.dumps([values, code]))
"""


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="reads x86 assembly")
@pytest.mark.parametrize("processor", [{}, {"NUMBA_CPU_NAME": "generic"}], ids=["host", "sse2"])
def test_the_scans_use_packed_arithmetic(processor):
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM],
        env=os.environ | processor,
        cwd=ROOT,
        capture_output=True,
        check=True,
    )
    values, listings = json.loads(done.stdout)
    assert values == pytest.approx([31, 15.5, 31], rel=1e-5)
    for listing in listings:
        assert re.search(r"\bv?(mul|fmadd\d+)ps\b", listing)
        assert re.search(r"\bv?maxps\b", listing)
        assert not (processor and "zmm" in listing)
