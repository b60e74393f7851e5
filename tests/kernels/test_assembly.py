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

@numba.njit
def scans(stress, history, shears):
    scale = copy_states(stress, history).scale
    centre = (0.0, 0.0, 0.0, 0.0, 0.0)
    circle = find_smallest_circle(history, np.arange(2), (0.0, 0.0, 1.0), (0, 1, 1))
    shear = fill_shears(history, centre, 0.0, shears)[0]
    distance = find_farthest_step(history, centre)[0] ** 0.5
    return scale * distance, scale * circle.squared**0.5, scale * shear

stress = np.zeros((32, 6))
stress[:, 4] = np.arange(32)
values = scans(stress, allocate_aligned(6 * 32), allocate_aligned(32))
code = [next(iter(f.inspect_asm().values())) for f in (scans, find_smallest_circle, fill_shears)]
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
