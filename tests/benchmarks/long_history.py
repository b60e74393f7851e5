"""A whole run with life over a long random load table: its peak memory, and time against steps."""

import argparse
import resource
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.signal import butter, lfilter

import femfatigue
from tests.benchmarks.timing import machine
from tests.support.frd import write_frd
from tests.support.meshes import box

JOB = """
model = { file = "unit.frd", stress_unit = "MPa" }
life = { method = "normal_stress", miner = "elementary", mean_stress = "goodman" }
condition = [{ name = "track", loads = "track.csv" }]
channel = [{ load = "a", case = 1 }, { load = "b", case = 2 }, { load = "c", case = 3 }]

[material]
ultimate_strength_mpa = 900
bending_limit_mpa = 300
sn = { knee_cycles = 1e6, slope = 5 }
"""


def seconds(folder, mesh, steps):
    """Of a run on three independent loads, each with a peak every 60 steps or so."""
    rng = np.random.default_rng(0)
    stress = rng.normal(0, 25, (3, len(mesh.points), 6))
    write_frd(folder / "unit.frd", mesh.points, mesh.cells_dict, stress)
    loads = lfilter(*butter(4, 0.04), rng.normal(size=(steps, 3)), axis=0)
    np.savetxt(folder / "track.csv", loads / loads.std(), "%.5f", ",", header="a,b,c", comments="")
    (folder / "job.toml").write_text(JOB)
    start = time.perf_counter()
    femfatigue.run(folder / "job.toml", folder / "results", report=False)
    return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=13, help="along each edge of the cube")
    cells = parser.parse_args().cells
    print(machine())
    with tempfile.TemporaryDirectory() as name:
        folder, small, large = Path(name), box(3, 3, 3), box(cells, cells, cells)
        _, short, long = (seconds(folder, small, steps) for steps in (1000, 10_000, 100_000))
        print(f"10,000 to 100,000 steps: {long / short:.1f} times the time", flush=True)
        taken = seconds(folder, large, 100_000)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20  # Linux counts KiB
    print(f"{len(large.points):,} nodes by 100,000 steps: {taken:.0f} s, {peak:.2f} GiB")


if __name__ == "__main__":
    main()
