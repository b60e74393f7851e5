"""A kill, a full disk or a second run never leaves a mix of two runs."""

import itertools
import json
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import femfatigue
from femfatigue.output.folder.replace import write_together
from femfatigue.output.folder.stale import LOAD_TABLE_LIST
from femfatigue.output.folder.swap import lock_folder, repair
from femfatigue.output.viewer.saved import read_saved
from tests.support import bar
from tests.support.cli import command
from tests.support.mishaps import KILLED, shown, status_of, tree

posix = pytest.mark.skipif(sys.platform == "win32", reason="forks, signals and limits file sizes")


def assert_unmixed(now, old, new, last):
    assert now.items() <= old.items() or now.items() <= new.items()
    assert last not in now or now in (old, new)


@pytest.fixture
def job(tmp_path):
    return bar.write_job(tmp_path, report=True)


@pytest.fixture
def loads(job):
    """A command that replaces a table, adds one and removes one; the folder before and after."""
    out, old, new = (job.with_name(name) for name in ("out", "old", "new"))
    command("loads", job, "-o", old)
    (old / "notes.txt").write_text("mine")
    bar.edit(job, 'name = "twist"', 'name = "turn"')
    bar.edit(job.with_name("pull.csv"), "1000", "900")
    command("loads", job, "-o", shutil.copytree(old, new))
    assert set(tree(new)) == {"pull.csv", "turn.csv", "notes.txt", LOAD_TABLE_LIST}
    return ["loads", job, "-o", shutil.copytree(old, out)], old, new


def reset(out, to):
    shutil.rmtree(out)
    shutil.copytree(to, out)


@posix
@pytest.mark.parametrize(("send", "status", "step"), [("SIGKILL", KILLED, 1), ("SIGTERM", 143, 3)])
def test_a_signal_at_every_move(loads, send, status, step):
    line, old, new = loads
    out, outcomes = line[-1], []
    for move in itertools.count(0, step):
        reset(out, old)
        if not (found := status_of(line, at_move=move, send=send)):
            break
        assert found == status
        assert_unmixed(shown(out), shown(old), shown(new), LOAD_TABLE_LIST)
        assert send == "SIGKILL" or shown(out) in (shown(old), shown(new))
        repair(out)
        outcomes.append([tree(old), tree(new)].index(tree(out)))
    assert outcomes == sorted(outcomes)
    assert outcomes.count(0) > 6 / step
    assert tree(out) == tree(new)


@posix
def test_a_kill_while_putting_right(loads):
    line, old, new = loads
    out, broken = line[-1], old.with_name("broken")
    for move in itertools.count():
        reset(out, old)
        assert status_of(line, at_move=move) == KILLED
        if (out / "turn.csv").exists():
            break
    shutil.copytree(out, broken)
    for move in range(7):
        reset(out, broken)
        assert status_of(line, at_move=move) == KILLED
        assert_unmixed(shown(out), shown(old), shown(new), LOAD_TABLE_LIST)
        repair(out)
        assert tree(out) == tree(old)


def test_view_finds_a_whole_run_after_a_stop_at_every_move(job, monkeypatch):
    out, states, replace = job.with_name("out"), [], Path.replace
    job.write_text(job.read_text() + '[output]\nanimation = "pull"\nreport = false\n')
    femfatigue.run(job, out)
    old = shown(out)

    def copy_then_move(source, target):
        states.append(shutil.copytree(out, job.with_name(f"state{len(states)}")))
        return replace(source, target)

    bar.edit(job.with_name("pull.csv"), "1000", "2000")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", copy_then_move)
        femfatigue.run(job, out)
    assert len(states) == 10
    for state in states:
        assert_unmixed(shown(state), old, shown(out), "summary.json")
        assert read_saved(state).warnings == ()
        assert shown(state) == old
        assert not list(state.glob(".*"))


@posix
@pytest.mark.parametrize("most_bytes", [0, 30, 100])
def test_a_full_disk_leaves_the_earlier_tables(loads, most_bytes):
    line, old, _ = loads
    assert status_of(line, most_bytes=most_bytes) == 2
    assert tree(line[-1]) == tree(old)


@posix
def test_a_full_disk_leaves_the_earlier_store_and_no_half_job(job):
    line = ["convert", job.with_name("bar.frd"), "-o", job.with_name("bar.h5")]
    command(*line)
    before = tree(job.parent)
    assert status_of(line, most_bytes=len(before["bar.h5"]) - 100) == 2
    assert status_of(["init", line[1], "-o", job.with_name("new.toml")], most_bytes=100) == 2
    assert tree(job.parent) == before


def writers(text):
    return dict.fromkeys(["a", "in/b", "c"], lambda path: path.write_bytes(text))


def test_a_live_writer_is_left_alone_and_the_last_to_end_stands(tmp_path):
    def meanwhile(path):
        write_together(tmp_path, writers(b"quick"))
        assert set(shown(tmp_path).values()) == {b"quick"}
        path.write_bytes(b"slow")

    write_together(tmp_path, writers(b"slow") | {"c": meanwhile})
    assert tree(tmp_path) == {"a": b"slow", "in": None, "in/b": b"slow", "c": b"slow"}


def test_threads_do_not_mix_their_files(tmp_path):
    def write_and_look(number):
        write_together(tmp_path, writers(b"%d" % number))
        with lock_folder(tmp_path):
            return {(tmp_path / name).read_bytes() for name in writers(b"")}

    with ThreadPoolExecutor(6) as pool:
        assert {len(seen) for seen in pool.map(write_and_look, range(30))} == {1}
    assert set(tree(tmp_path)) == {"a", "in", "in/b", "c"}


def test_a_journal_that_leads_out_of_the_folder_moves_nothing(tmp_path):
    space = tmp_path / "out" / ".femfatigue-writing-1"
    (space / "new").mkdir(parents=True)
    for path in (tmp_path / "mine", space / "new" / "a"):
        path.touch()
    (space / "moves.json").write_text(json.dumps({"going": [], "coming": ["../mine", "a"]}))
    repair(space.parent)
    assert tree(tmp_path) == {"mine": b"", "out": None}
