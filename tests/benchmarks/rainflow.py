"""The rainflow counter against typhoon-rainflow and pyLife, on a million random points."""

import numpy as np
import typhoon
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder

from femfatigue.kernels.damage.rainflow import count_cycles
from tests.benchmarks.timing import best_seconds, machine


def main():
    longer = np.random.default_rng(0).normal(size=10_000_000)
    signal = longer[:1_000_000]
    single = signal.astype(np.float32)
    seconds = best_seconds(
        {
            "femfatigue": lambda: count_cycles(signal),
            "femfatigue, ten times the steps": lambda: count_cycles(longer),
            "pyLife": lambda: FourPointDetector(recorder=LoopValueRecorder()).process(signal),
            "typhoon-rainflow": lambda: typhoon.rainflow(single),
            "typhoon-rainflow, binned": lambda: typhoon.rainflow(single, bin_size=0.1),
        }
    )
    print(machine())
    for name, time in seconds.items():
        print(f"{name:34}{1e3 * time:8.1f} ms{time / seconds['femfatigue']:7.1f} times")


if __name__ == "__main__":
    main()
