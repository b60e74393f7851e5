"""Names with spaces, accents and other scripts, on consoles and disks that are not in UTF-8."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import PureWindowsPath

import pytest

from femfatigue.cli.shared.printing import quote_for_shell
from tests.support import bar
from tests.support.cli import command

# Any text file that femfatigue opens without naming its encoding is an error here.
STRICT = """
import warnings
warnings.filterwarnings("error", category=EncodingWarning, module="femfatigue")
from femfatigue.cli import main
main()
"""
ASCII_NAMES = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
linux = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere file names are Unicode")


@pytest.fixture
def job(tmp_path):
    (tmp_path / "Zoë's café").mkdir()
    job = bar.write_job(tmp_path / "Zoë's café", report=True)
    bar.edit(job, "Bar [red]", "Barre é 曲轴")
    bar.edit(job, '"pull"', '"ροπή"')
    return job


def piped(*arguments, **settings):
    line = [sys.executable, "-X", "warn_default_encoding", "-c", STRICT, *arguments]
    return subprocess.run(line, capture_output=True, env=os.environ | settings, timeout=300)


def test_a_run_on_a_console_that_lacks_the_letters(job):
    done = piped("run", job, PYTHONIOENCODING="cp437")
    assert done.returncode == 0, done.stderr
    assert done.stdout.decode("cp437").startswith("Barre é \\u66f2\\u8f74")
    summary = json.loads((job.parent / "results" / "summary.json").read_text("utf-8"))
    assert summary["title"] == "Barre é 曲轴"
    assert "ροπή" in (job.parent / "results" / "report.html").read_text("utf-8")


@linux
def test_a_name_that_the_locale_cannot_spell(job):
    done = piped("loads", job, "-o", job.parent, **ASCII_NAMES)
    assert done.returncode == 2
    assert b"\\u03c1\\u03bf\\u03c0\\u03ae.csv" in done.stderr
    assert b"PYTHONUTF8=1" in done.stderr


@linux
def test_init_writes_no_job_that_cannot_name_its_file(tmp_path):
    model = bar.write_model(tmp_path / os.fsdecode("pièce.frd".encode("latin-1")))
    done = command("init", str(model), "-o", str(tmp_path / "job.toml"))
    assert done.exit_code == 2
    assert "rename" in done.stderr
    assert not (tmp_path / "job.toml").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="splits as a POSIX shell does")
def test_the_next_command_can_be_pasted(job):
    def suggested(*arguments):
        done = command(*arguments)
        return shlex.split(done.stdout.rpartition("femfatigue ")[2])

    new, copy = job.with_name("new $job.toml"), job.with_name("copy")
    assert suggested("init", job.with_name("bar.frd"), "-o", new) == ["check", str(new)]
    assert suggested("example", "notched_shaft", copy) == ["run", str(copy / "job.toml")]


def test_windows_gets_double_quotes(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        shown = [
            quote_for_shell(PureWindowsPath(path)) for path in ("C:/a/job.toml", "R&D/job.toml")
        ]
    assert shown == [r"C:\a\job.toml", r'"R&D\job.toml"']
