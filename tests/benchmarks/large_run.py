"""Peak memory of a whole run on a large model, and its time in each stage.

    python -m tests.benchmarks.large_run [--nodes N] [--threads N] [--store] [--speed-up [CHECKOUT]]

The model is the crankshaft sample, copied side by side. At 3 million nodes the temporary folder
needs 6 GB. With --speed-up, the whole command is timed on one thread and on two instead, in short
turns. The job is then the crankshaft job of CHECKOUT, if one is given.
"""

import argparse
import filecmp
import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

import femfatigue
import femfatigue_readers
from femfatigue._core.blocks import count_threads
from tests.benchmarks.timing import machine, time_by_turns
from tests.benchmarks.warm_run import HERE, describe_command
from tests.support.crankshaft import JOB, load_unrefined_job, read_unrefined_text
from tests.support.frd import write_frd

SAMPLE = JOB.with_name("unit_cases.frd.xz")
OVERHEAD = ("opening", "checksums", "reading blocks", "hot spots", "writing", "the rest")


def write_tiled(path, nodes, encoding):
    """Write whole copies of the sample, to `nodes` or just above. Returns (nodes, cases)."""
    with femfatigue_readers.read(SAMPLE) as sample:
        mesh, size = sample.mesh, len(sample.node_ids)
        copies = np.arange(-(-nodes // size))[:, None, None]
        pitch = 1.1 * np.ptp(mesh.points, axis=0) * [0, 1, 0]
        points = (mesh.points + copies * pitch).reshape(-1, 3)
        cells = {
            block.type: (block.data + copies * size).reshape(-1, block.data.shape[1])
            for block in mesh.cells
        }
        stresses = (np.tile(sample.stress(case), (len(copies), 1)) for case in sample.cases)
        write_frd(path, points, cells, stresses, encoding=encoding)
        return len(points), len(sample.cases)


def write_job(model, source=JOB):
    """A job of the sample, in plain steel and without `refine`, on this model and beside it."""
    for table in source.parent.glob("*.csv"):
        shutil.copy(table, model.parent)
    job = model.with_name(f"{model.name}.toml")
    job.write_text(read_unrefined_text(source).replace(SAMPLE.name, model.name), "utf-8")
    return job


def measure(job, threads):
    """Run the job in this process, with a clock around each stage."""
    from femfatigue import _run
    from femfatigue.assessment import block as task
    from femfatigue.assessment import run as assessment
    from femfatigue.model import superposition
    from femfatigue.output import write_run

    spans = defaultdict(list)

    def clocked(work, name):
        def timed(*arguments, **keys):
            start = time.perf_counter()
            result = work(*arguments, **keys)
            spans[name].append((start, time.perf_counter()))
            return result

        return timed

    def clock(owner, name):
        setattr(owner, name, clocked(getattr(owner, name), name))

    def spent(name, since=0.0):
        return sum(stop - start for start, stop in spans[name] if start >= since)

    # The report is prepared while the model is open. With several threads it is drawn while the
    # other files are written, and that time counts for the report.
    clock(_run, "study_for_report")
    clock(write_run, "render_report")
    clock(_run, "list_checksums")
    clock(_run, "write_output")
    clock(assessment, "_run_pass")
    clock(assessment, "find_hotspots")
    clock(superposition.Superposition, "unit_stress")
    clock(task.BlockAssessor, "__call__")
    begin = time.perf_counter()
    result = femfatigue.run(job, job.with_name("results"), threads)
    total = time.perf_counter() - begin

    # Threads read and assess by turns, so that stage is shared out by their time in each.
    blocks_begin = spans["_run_pass"][0][0]
    reading, assessing = spent("unit_stress", since=blocks_begin), spent("__call__")
    seconds = {
        "criteria": spent("_run_pass") * assessing / (reading + assessing),
        "opening": blocks_begin - begin - spent("list_checksums"),
        "checksums": spent("list_checksums"),
        "reading blocks": spent("_run_pass") * reading / (reading + assessing),
        "hot spots": spent("find_hotspots"),
        "writing": spent("write_output") - spent("render_report"),
        "report": spent("study_for_report") + spent("render_report"),
    }
    seconds["the rest"] = total - sum(seconds.values())
    page = job.with_name("results") / "report.html"
    return {
        "seconds": seconds,
        "report_mb": page.stat().st_size / 1e6 if spans["render_report"] else 0.0,
        "peak_gib": peak_gib(),
        "lowest": result.summary["lowest"],
    }


def peak_gib():
    """This process's peak resident memory. On Linux, `ru_maxrss` would include its parent's."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 2**20
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**30
    return float("nan")


def in_subprocess(job, threads):
    command = [sys.executable, "-m", __spec__.name, "--job", job, "--threads", str(threads)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def report(model, run):
    seconds = run["seconds"]
    overhead = sum(seconds[name] for name in OVERHEAD)
    print(f"\n{model.name}, {model.stat().st_size / 1e9:.2f} GB")
    for name, spent in seconds.items():
        print(f"  {name:16}{spent:7.1f} s")
    ratio, share = overhead / seconds["criteria"], seconds["report"] / sum(seconds.values())
    print(f"  all else but the report / criteria: {ratio:.2f} (target: under 1)")
    print(f"  report / whole run: {share:.2f} (target: under 0.25)")
    print(f"  report.html: {run['report_mb']:.1f} MB (target: under 25)")
    print(f"  peak memory: {run['peak_gib']:.2f} GiB (target: under 2 at 3 million nodes)")
    print(f"  lowest factor: {run['lowest']['safety_factor']}", flush=True)


def report_speed_up(job, nodes):
    """Time the whole command, in a new process, on one thread and on two.

    Two separate runs at once share nothing but the machine, and so show what its two cores gain.
    """
    print(f"{machine()}, {nodes:,} nodes")
    folders = [job.with_name(f"results{number}") for number in range(4)]
    commands = [
        describe_command(HERE, job, folder, f"--threads={threads}")
        for folder, threads in zip(folders, (1, 2, 1, 1), strict=True)
    ]
    groups = [commands[:1], commands[1:2], commands[2:]]
    (one, two, both), cpu = time_by_turns(groups, [1.8, 1.0, 1.9])
    print(f"  one thread {one:.1f} s, two threads {two:.1f} s: {one / two:.2f} (target: 1.8)")
    print(f"  {cpu[1] / two:.2f} cores are busy, and the CPU time is {cpu[1] / cpu[0]:.2f} times")
    print(f"  two separate one-thread runs at once {both:.1f} s: they gain {2 * one / both:.2f}")
    print(f"  two threads reach {both / 2 / two:.0%} of that gain")
    is_same = filecmp.cmp(*(each / "safety.vtu" for each in folders[:2]), shallow=False)
    print(f"  the two VTU files are the same: {is_same}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--nodes", type=int, default=3_000_000)
    parser.add_argument("--threads", type=int, default=count_threads(None))
    parser.add_argument(
        "--speed-up", type=Path, nargs="?", const=HERE, help="compare two threads with one"
    )
    parser.add_argument("--store", action="store_true", help="also run from an HDF5 store")
    parser.add_argument("--job", type=Path, help="measure this job alone, and print JSON")
    options = parser.parse_args()
    if options.job:
        print(json.dumps(measure(options.job, options.threads)))
        return

    # This run also compiles the kernels.
    expected = femfatigue.run(load_unrefined_job()).summary["lowest"]["safety_factor"]
    with tempfile.TemporaryDirectory() as folder:
        frd, store = Path(folder, "tiled.frd"), Path(folder, "tiled.h5")
        nodes, cases = write_tiled(frd, options.nodes, "binary")
        if options.speed_up:
            source = options.speed_up.resolve() / JOB.relative_to(HERE)
            report_speed_up(write_job(frd, source), nodes)
            return
        print(f"{machine()}, {options.threads} threads")
        print(f"{nodes:,} nodes, {cases} cases; the sample's factor is {expected}")
        report(frd, in_subprocess(write_job(frd), options.threads))
        if not options.store:
            return
        convert = ["convert", frd, "-o", store, "--stress-unit=MPa"]
        subprocess.run(
            [sys.executable, "-m", "femfatigue", *convert], check=True, stdout=subprocess.DEVNULL
        )
        report(store, in_subprocess(write_job(store), options.threads))


if __name__ == "__main__":
    main()
