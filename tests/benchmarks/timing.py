"""Timing that tolerates a busy machine, and a description of the machine."""

import os
import platform
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from itertools import chain
from pathlib import Path


def best_seconds(works, rounds=5):
    """The least time of each of the named calls. They take turns, after a round that warms up."""
    best = dict.fromkeys(works, float("inf"))
    for round_ in range(rounds + 1):
        for name, work in works.items():
            start = time.perf_counter()
            work()
            if round_:
                best[name] = min(best[name], time.perf_counter() - start)
    return best


def machine():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{named[1] if named else platform.processor()}, Python {platform.python_version()}"


def time_by_turns(groups, slices_s):
    """The wall and the CPU seconds of groups of whole commands. The groups take short turns.

    A machine whose speed drifts then slows all the groups alike. The commands of one group run at
    once, and each is a dict of the arguments of `subprocess.Popen`. The turns should be in
    proportion to the expected times.
    """
    started, seconds, cpu = [[] for _ in groups], [0.0] * len(groups), [0.0] * len(groups)
    try:
        while not all(own and all(p.returncode is not None for p in own) for own in started):
            for number, (group, turn) in enumerate(zip(groups, slices_s, strict=True)):
                start, before = time.perf_counter(), sum(os.times()[2:4])
                started[number] = started[number] or [subprocess.Popen(**each) for each in group]
                if running := [each for each in started[number] if each.returncode is None]:
                    _give_turn(running, start + turn)
                    seconds[number] += time.perf_counter() - start
                    cpu[number] += sum(os.times()[2:4]) - before  # This counts once it has ended.
    finally:
        for process in chain(*started):
            process.kill()
    if failed := [process.args for process in chain(*started) if process.returncode]:
        sys.exit(f"These commands failed: {failed}")
    return seconds, cpu


def _give_turn(processes, until):
    for process in processes:
        process.send_signal(signal.SIGCONT)
    for process in processes:
        with suppress(subprocess.TimeoutExpired):
            process.wait(max(until - time.perf_counter(), 0))
    for process in processes:
        process.send_signal(signal.SIGSTOP)
