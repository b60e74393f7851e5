"""A command in a process of its own, which is killed or runs out of room."""

import itertools
import multiprocessing
import os
import signal
import sys
from pathlib import Path

from femfatigue.cli import main
from femfatigue.cli.shared.stopping import stop_on_sigterm

KILLED = 9


def status_of(arguments, **mishap):
    """Forked from one server, which spares each process the imports."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["pytest", "femfatigue.cli"])
    process = context.Process(target=suffer, args=(list(map(str, arguments)),), kwargs=mishap)
    process.start()
    process.join(120)
    return abs(process.exitcode)


def suffer(arguments, at_move=None, send="SIGKILL", most_bytes=None):
    """`at_move` counts renamings and removals from 0; the signal comes just before that one."""
    import resource

    moves = itertools.count()

    def count(event, _):
        if event in ("os.rename", "os.remove", "os.rmdir") and next(moves) == at_move:
            os.kill(os.getpid(), getattr(signal, send))

    sys.stdout = sys.stderr = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
    sys.argv, sys.dont_write_bytecode = ["femfatigue", *arguments], True
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background shell ignores it
    sys.addaudithook(count)
    if most_bytes is not None:
        resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))
    with stop_on_sigterm():
        main()


def tree(folder):
    """Everything below `folder`, hidden or not; None for a folder."""
    return {
        path.relative_to(folder).as_posix(): None if path.is_dir() else path.read_bytes()
        for path in folder.rglob("*")
    }


def shown(folder):
    """The files, less the lock and what is being written."""
    hidden = (".femfatigue-writing-", ".femfatigue-lock")
    return {n: data for n, data in tree(folder).items() if data and not n.startswith(hidden)}
