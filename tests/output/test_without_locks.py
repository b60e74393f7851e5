"""Writing output on a file system that has no locks."""

import errno
import json
import socket
import subprocess
import sys

import pytest

from femfatigue.output.folder.replace import write_together

fcntl = pytest.importorskip("fcntl")
CRAY_NOT_SUPPORTED = 524


@pytest.fixture(
    autouse=True,
    params=[errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL, CRAY_NOT_SUPPORTED],
)
def no_locks(request, monkeypatch):
    def refuse(*_):
        raise OSError(request.param, "no locks")

    monkeypatch.setattr(fcntl, "flock", refuse)


def writers(text):
    return dict.fromkeys("ab", lambda path: path.write_text(text))


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_a_lone_command_writes_and_replaces_its_files(tmp_path):
    for text in ("first", "second"):
        write_together(tmp_path, writers(text))
        assert contents(tmp_path) == {"a": text, "b": text}


def test_the_workspace_of_a_running_command_is_left_alone(tmp_path):
    def meanwhile(path):
        write_together(tmp_path, writers("quick"))
        path.write_text("slow")

    write_together(tmp_path, writers("slow") | {"b": meanwhile})
    assert contents(tmp_path) == {"a": "slow", "b": "slow"}


@pytest.mark.parametrize("is_this_computer", [True, False])
def test_a_workspace_goes_only_if_its_command_is_known_to_have_ended(tmp_path, is_this_computer):
    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        pass
    space = tmp_path / ".femfatigue-writing-1"
    space.mkdir()
    computer = socket.gethostname() + ("" if is_this_computer else "-other")
    (space / "owner.json").write_text(json.dumps([computer, ended.pid]))
    write_together(tmp_path, writers("new"))
    assert space.exists() != is_this_computer
