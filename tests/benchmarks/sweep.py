"""The crankshaft's 40-speed sweep against single conditions, and its curve with a damper.

    python -m tests.benchmarks.sweep [--plot FILE]
    python -m tests.benchmarks.sweep --nodes N [--against CHECKOUT] [--threads N]

With `--nodes`, the whole command sweeps 100 speeds on the crankshaft, copied side by side to at
least N nodes. `--against` runs the job of another checkout, by turns with both codes.
"""

import argparse
import json
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np

import femfatigue
from tests.benchmarks.large_run import SAMPLE, write_tiled
from tests.benchmarks.timing import machine, time_by_turns
from tests.benchmarks.warm_run import describe_command
from tests.support.crankshaft import JOB, load_unrefined_job, read_unrefined_text

DAMPER = {"kind": "viscous", "ring_inertia_kgm2": 0.05, "damping_nms_per_rad": 110}


def timed(job):
    start = time.perf_counter()
    summary = femfatigue.run(job).summary
    return time.perf_counter() - start, summary


def curve_of(summary):
    (sweep,) = summary["sweeps"].values()
    factors = [curve["safety_factor"] for curve in sweep["criteria"].values()]
    return np.array(sweep["speed_rpm"]), np.min(factors, axis=0)


def plot(curves, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    for label, curve in curves.items():
        axes.plot(*curve, ".-", label=label)
    axes.set(xlabel="Speed (rpm)", ylabel="Lowest safety factor")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=110)


def compare_commands(nodes, other, threads):
    checkouts = [*([other.resolve()] if other else []), JOB.parents[2]]
    source = checkouts[0] / "sample_models" / "crankshaft"
    with tempfile.TemporaryDirectory() as folder:
        model, job = Path(folder, "tiled.frd"), Path(folder, "sweep.toml")
        nodes = write_tiled(model, nodes, "binary")[0]
        for table in source.glob("*.csv"):
            shutil.copy(table, folder)
        text = read_unrefined_text(source / job.name)
        text = text.replace("speed_count = 40", "speed_count = 100")
        job.write_text(text.replace(SAMPLE.name, model.name), "utf-8")
        print(f"{machine()}\n100 speeds, {nodes:,} nodes, {threads} threads")
        folders = [Path(folder, f"results{number}") for number in range(len(checkouts))]
        commands = [
            [describe_command(checkout, job, out, f"--threads={threads}")]
            for checkout, out in zip(checkouts, folders, strict=True)
        ]
        seconds, _ = time_by_turns(commands, [2.0, 0.5][-len(commands) :])
        summaries = (json.loads((out / "summary.json").read_text("utf-8")) for out in folders)
        curves = [curve_of(summary)[1] for summary in summaries]
    for checkout, spent in zip(checkouts, seconds, strict=True):
        print(f"{checkout}: {spent:.1f} s")
    if other:
        print(f"Ratio {seconds[1] / seconds[0]:.3f} (target: 0.25 at 200,000 nodes)")
        differences = np.abs(curves[1] / curves[0] - 1)
        print(f"The speeds' lowest factors differ by at most {differences.max():.1e}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--plot", help="where to save the curves")
    parser.add_argument("--nodes", type=int, help="time 100 speeds on this many nodes")
    parser.add_argument("--against", type=Path, help="a checkout whose kernels are compiled")
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    if options.nodes:
        compare_commands(options.nodes, options.against, options.threads)
        return
    path = options.plot
    sweep, plain = load_unrefined_job(JOB.with_name("sweep.toml")), load_unrefined_job()
    speeds = np.linspace(1200, 3300, 40)
    singles = [
        min(plain.condition, key=lambda c: abs(c.speed_rpm - speed)).replace(
            name=f"speed{number}", speed_rpm=float(speed)
        )
        for number, speed in enumerate(speeds)
    ]
    timed(plain)
    (swept, summary), (apart, _) = timed(sweep), timed(plain.replace(condition=singles))
    print(f"{machine()}\nsweep {swept:.1f} s, 40 conditions {apart:.1f} s: {swept / apart:.2f}")
    engine = sweep.engine.replace(torsion=sweep.engine.torsion.replace(damper=DAMPER))
    curves = {
        "Without a damper": curve_of(summary),
        "With a viscous damper": curve_of(timed(sweep.replace(engine=engine))[1]),
    }
    for label, (rpm, factor) in curves.items():
        print(f"{label}: {factor.min():.3f} at {rpm[factor.argmin()]:.0f} rpm")
    if path:
        plot(curves, path)


if __name__ == "__main__":
    main()
