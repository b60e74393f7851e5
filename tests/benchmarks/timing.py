"""Timing that tolerates a busy machine, and a description of the machine."""

import os
import platform
import re
import signal
import sys
import tempfile
import time
from contextlib import suppress
from itertools import chain
from pathlib import Path
from subprocess import Popen, TimeoutExpired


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
    with tempfile.TemporaryFile("a+") as errors:
        try:
            while not all(own and all(p.returncode is not None for p in own) for own in started):
                for number, (group, turn) in enumerate(zip(groups, slices_s, strict=True)):
                    start, before = time.perf_counter(), sum(os.times()[2:4])
                    if not started[number]:
                        started[number] = [Popen(**each | {"stderr": errors}) for each in group]
                    if running := [each for each in started[number] if each.returncode is None]:
                        _give_turn(running, start + turn)
                        seconds[number] += time.perf_counter() - start
                        cpu[number] += sum(os.times()[2:4]) - before  # This counts at its end.
        finally:
            for process in chain(*started):
                process.kill()
        if failed := [(each.args, each.returncode) for each in chain(*started) if each.returncode]:
            errors.seek(0)
            sys.exit(f"These commands ended with these statuses: {failed}\n{errors.read()}")
    return seconds, cpu


def _give_turn(processes, until):
    for process in processes:
        process.send_signal(signal.SIGCONT)
    for process in processes:
        with suppress(TimeoutExpired):
            process.wait(max(until - time.perf_counter(), 0))
    for process in processes:
        process.send_signal(signal.SIGSTOP)
