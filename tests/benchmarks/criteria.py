"""Time and error of the criteria on the crankshaft's stresses, at 720 steps."""

import argparse
from functools import partial

import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

import femfatigue
from femfatigue._core.blocks import count_threads
from femfatigue.criteria.registry import BUILT_IN, DEFAULT_CRITERIA
from tests.benchmarks.errors import crankshaft_errors, describe, relative_errors
from tests.benchmarks.rivals import floor, on_threads, pylife_envelope
from tests.benchmarks.scan import thesis_scan
from tests.benchmarks.timing import best_seconds, machine
from tests.reference.paths import awkward_paths
from tests.support.crankshaft import crankshaft

STRIDE, SLOW_STRIDE = 20, 500
"""Each further criterion gets every 20th node, the slow rivals every 500th, the rest every 5th."""
FURTHER = [name for name in BUILT_IN if name not in DEFAULT_CRITERIA]
WITH_SHEAR = ("papuga", "findley")
INVARIANT = ["sines", "crossland", "kakuno_kawada"]


def microseconds(stress, conditions, steel, threads):
    """Per node and condition, by the name of the work."""

    def rival(work, nodes, **options):
        def run():
            for loads in conditions:
                on_threads(partial(work, loads=loads, **options), nodes, threads)

        return run, len(nodes)

    def ours(criteria, nodes):
        def run():
            for loads in conditions:
                femfatigue.evaluate_channels(nodes, loads, steel, criteria, threads)

        return run, len(nodes)

    few, some = stress[::SLOW_STRIDE], stress[::STRIDE]
    floors = {size: rival(floor, stress[::5], nodes_per_call=size) for size in (8, 16, 64)}
    works = floors | {
        "The thesis's scan, compiled": rival(thesis_scan, few),
        "pyLife, largest principal stress": rival(pylife_envelope, few, name="max_principal"),
        "pyLife, largest von Mises stress": rival(pylife_envelope, stress[::5], name="mises"),
        "femfatigue, three invariant criteria": ours(INVARIANT, stress[::5]),
        "femfatigue, six default criteria": ours(None, stress[::5]),
    }
    works["femfatigue, papuga and the six"] = ours(["papuga", *DEFAULT_CRITERIA], some)
    works |= {name: ours([name], some) for name in FURTHER}
    seconds = best_seconds({name: run for name, (run, _) in works.items()}, rounds=10)
    times = {name: 1e6 * seconds[name] / works[name][1] / len(conditions) for name in works}
    return {"The floor: superposition by BLAS": min(times.pop(size) for size in floors)} | times


def print_errors(stress, conditions, steel, nodes, threads):
    for criteria, title in ((DEFAULT_CRITERIA, "the six"), (WITH_SHEAR, " and ".join(WITH_SHEAR))):
        paths = [
            relative_errors(path[None], np.eye(len(path)), steel, criteria=criteria)
            for path in awkward_paths().values()
        ]
        print(f"\nError of {title}\n  on the awkward paths:", describe(np.vstack(paths)))
        errors = crankshaft_errors(stress, conditions, steel, nodes, threads, criteria)
        print("  on crankshaft nodes: ", describe(errors), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", type=int, default=60, help="nodes to find the errors at, or 0")
    nodes = parser.parse_args().check
    stress, by_name, steel = crankshaft()
    steel = steel.replace(yield_strength_mpa=800)
    conditions, cores = list(by_name.values()), count_threads(None)
    print(machine())
    for blas in threadpool_info():
        print(f"{blas['internal_api']} {blas['version']}, kernel {blas.get('architecture')}")
    with threadpool_limits(1):
        one, every = (microseconds(stress, conditions, steel, count) for count in (1, cores))
        least = next(iter(one.values()))
        print(f"\n{'us per node and condition':40}  1 thread   x floor {cores} threads")
        for name, time in one.items():
            print(f"{name:40}{time:10.1f}{time / least:10.1f}{every[name]:10.1f}", flush=True)

        if nodes:
            print_errors(stress, conditions, steel, nodes, cores)


if __name__ == "__main__":
    main()
