"""Run every benchmark of docs/performance.md, one after another and each in a new process.

    python -m tests.benchmarks CHECKOUT [--rst FILE]

CHECKOUT is a checkout of commit 13518d7. The run takes about 45 minutes, and needs an idle machine.
"""

import argparse
import subprocess
import sys
import time
from pathlib import Path


def list_commands(other, rst):
    return [
        ["warm_run", other, "--rounds", "12"],
        ["first_run", other],
        ["sweep", "--nodes", "200000", "--against", other],
        ["large_run", "--nodes", "2000000", "--speed-up", other],
        ["criteria", "--check", "300"],
        ["long_history", "--no-runs"],
        ["rainflow"],
        ["large_run"],
        ["layers"],
        ["refine"],
        ["design_loop"],
        ["checks"],
        ["modal"],
        ["prepare"],
        ["cluster", "--seconds", "60"],
        ["read_frd", "--nodes", "100000"],
        ["read_rst", *rst],
        ["read_table"],
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--rst", nargs=1, default=[], help="the Ansys result file to read")
    options = parser.parse_args()
    failed = []
    for name, *arguments in list_commands(options.checkout, options.rst):
        print("\n##", name, *arguments, flush=True)
        start = time.perf_counter()
        if subprocess.run([sys.executable, "-m", f"{__package__}.{name}", *arguments]).returncode:
            failed.append(name)
        print(f"({time.perf_counter() - start:.0f} s)", flush=True)
    if failed:
        sys.exit(f"These benchmarks failed: {', '.join(failed)}.")


if __name__ == "__main__":
    main()
