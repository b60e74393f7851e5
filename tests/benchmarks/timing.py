"""Timing that tolerates a busy machine, and a description of the machine."""

import os
import platform
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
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


def time_by_turns(commands, slices_s):
    """The wall and the CPU seconds of whole commands, which run one at a time in short turns.

    A machine whose speed drifts then slows all the commands alike. Each command is a dict of the
    arguments of `subprocess.Popen`. The turns should be in proportion to the expected times.
    """
    running, seconds, cpu = {}, [0.0] * len(commands), [0.0] * len(commands)
    try:
        while len(running) < len(commands) or any(p.returncode is None for p in running.values()):
            for number, (command, turn) in enumerate(zip(commands, slices_s, strict=True)):
                start, before = time.perf_counter(), sum(os.times()[2:4])
                if number not in running:
                    running[number] = subprocess.Popen(**command)
                if (process := running[number]).returncode is None:
                    process.send_signal(signal.SIGCONT)
                    with suppress(subprocess.TimeoutExpired):
                        process.wait(turn)
                    process.send_signal(signal.SIGSTOP)
                    seconds[number] += time.perf_counter() - start
                    cpu[number] += sum(os.times()[2:4]) - before  # This counts once it has ended.
    finally:
        for process in running.values():
            process.kill()
    if failed := [process.args for process in running.values() if process.returncode]:
        sys.exit(f"These commands failed: {failed}")
    return seconds, cpu
