"""The wall time of a warm `femfatigue run`, against that of another checkout.

    python -m tests.benchmarks.warm_run OTHER_CHECKOUT [--rounds N]

Both checkouts run the other checkout's crankshaft job, by turns and each in a new process. A first
round compiles the kernels and is not counted. The output goes to a temporary folder.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from tests.benchmarks.timing import best_seconds, machine

HERE = Path(__file__).resolve().parents[2]
JOB = Path("sample_models", "crankshaft", "job.toml")


def describe_command(checkout, job, output, *options):
    """The arguments of `subprocess.Popen` that run the job with the code of `checkout`."""
    paths = os.pathsep.join(map(str, (checkout, checkout / "readers")))
    command = [sys.executable, "-m", "femfatigue", "run", job, "-o", output, *options]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return {"args": command, "cwd": checkout, "env": os.environ | {"PYTHONPATH": paths}} | quiet


def run_command(checkout, job, output):
    command = describe_command(checkout, job, output) | {"stderr": subprocess.PIPE}
    done = subprocess.run(**command)
    if done.returncode:
        sys.exit(f"The run in {checkout} failed:\n{done.stderr.decode()}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("other", type=Path, help="the folder of the other checkout")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    other = options.other.resolve()
    if not (other / JOB).is_file():
        parser.error(f"{other} is no checkout of femfatigue, as it has no {JOB}")
    with tempfile.TemporaryDirectory() as folder:
        runs = {
            name: partial(run_command, checkout, other / JOB, Path(folder, name))
            for name, checkout in (("other", other), ("this", HERE))
        }
        seconds = best_seconds(runs, options.rounds)
    print(machine())
    for name, spent in seconds.items():
        print(f"  {name + ' checkout':16}{spent:6.2f} s")
    print(f"  this / other: {seconds['this'] / seconds['other']:.2f} (target: 0.5 of 13518d7)")


if __name__ == "__main__":
    main()
