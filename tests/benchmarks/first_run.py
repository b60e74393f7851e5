"""The time that a first run spends compiling, here and in another checkout.

    python -m tests.benchmarks.first_run OTHER_CHECKOUT

Both checkouts run the other checkout's crankshaft job, each in a new process with an empty cache.
The time is the processor time that the run's own threads spend compiling the kernels and the .frd
reader, which is how long the run waits on an idle machine with two cores. The time of a second
process that compiles meanwhile is printed apart, with its start-up. The checkouts take turns, and
the ratio is that of the summed times, because the machine's speed may drift.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.timing import machine
from tests.support.paths import ROOT

ROUNDS = 4
PROGRAM = """
import atexit, json, os, runpy, sys, time
from numba.core import event

class Clock(event.Listener):
    seconds, starts = {}, []

    def on_start(self, _):
        self.starts.append(time.thread_time())

    def on_end(self, ended):
        spent = time.thread_time() - self.starts.pop()
        if not self.starts:
            name = ended.data["dispatcher"].py_func.__name__
            self.seconds[name] = self.seconds.get(name, 0.0) + spent

def save(path=sys.argv.pop(1)):
    with open(path, "w") as file:
        json.dump([Clock.seconds, sum(os.times()[2:4])], file)

event.register("numba:compile", Clock())
atexit.register(save)
runpy.run_module("femfatigue", run_name="__main__")
"""


def time_compiling(checkout, job):
    """Return a first run's seconds on each function, and in other processes."""
    with tempfile.TemporaryDirectory() as folder:
        times, results = Path(folder, "times.json"), Path(folder, "results")
        settings = {
            "NUMBA_CACHE_DIR": str(Path(folder, "cache")),
            "PYTHONPATH": os.pathsep.join([str(checkout), str(checkout / "readers")]),
        }
        done = subprocess.run(
            [sys.executable, "-c", PROGRAM, times, "run", job, "-o", results],
            env=os.environ | settings,
            cwd=checkout,
            capture_output=True,
            text=True,
        )
        if not (results / "safety.vtu").exists():
            sys.exit(f"The run in {checkout} failed:\n{done.stderr}")
        return json.loads(times.read_text())


def main():
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    other = Path(sys.argv[1]).resolve()
    job = other / "sample_models" / "crankshaft" / "job.toml"
    print(machine())
    totals = {other: [], ROOT: []}
    for checkout in ROUNDS * (other, ROOT):
        seconds, beside = time_compiling(checkout, job)
        totals[checkout].append(sum(seconds.values()))
        parts = ", ".join(f"{name} {spent:.1f} s" for name, spent in seconds.items())
        print(f"{checkout}: {totals[checkout][-1]:.1f} s ({parts})")
        print(f"  and {beside:.1f} s in other processes", flush=True)
    print(f"This checkout takes {sum(totals[ROOT]) / sum(totals[other]):.2f} of the other's time.")


if __name__ == "__main__":
    main()
