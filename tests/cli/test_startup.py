"""What a run imports, compiles and skips, and how it stops."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import femfatigue
import femfatigue_readers
from femfatigue.assessment.block import BlockAssessor
from femfatigue.cli import app
from femfatigue.kernels.simd import compiling
from femfatigue.output.data import vtu
from tests.support import bar
from tests.support.bar import edit

# The kernels take long to compile, so a small function stands in, compiled as they are.
PROBE = """
from femfatigue.kernels.simd.compiling import entry_point, is_cached

@entry_point
def double(x):
    return 2 * x
"""
USE_COMPILED_CODE = """
import numpy as np
from femfatigue.kernels.probe import double, is_cached
from femfatigue_readers.formats.frd.blocks import find_element_starts, walk_elements

known = is_cached(double)
assert double(21) == 42
assert find_element_starts(np.array([1, 11, 0, 1, 5, 6], np.int32))[1] == 6
print(known, len(double.stats.cache_hits), len(walk_elements.stats.cache_hits))
"""
# Without the interrupt this run would last for hundreds of blocks. It reports each block it begins.
SLOW_RUN = """
import os, signal, time
from femfatigue._core import blocks
from femfatigue.assessment.block import BlockAssessor
from femfatigue.cli import main

def slow(self, stress, assess=BlockAssessor.__call__):
    os.write(1, b"block\\n")
    time.sleep(0.3)
    return assess(self, stress)

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background shell ignores it
BlockAssessor.__call__, blocks.SMALLEST_BLOCK, blocks.LARGEST_BLOCK = slow, 1, 1
main()
"""


@pytest.fixture
def job(tmp_path):
    return bar.write_job(tmp_path, report=True)


def python(*arguments, **keys):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **keys)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("right", "wrong"),
    [('"force"', '"farce"'), ("bar.frd", "absent.frd"), ("pull.csv", "absent.csv")],
)
def test_a_job_error_imports_neither_numba_nor_vtk(job, right, wrong):
    edit(job, right, wrong)
    done = python("-X", "importtime", "-m", "femfatigue", "run", job)
    assert done.returncode == 2
    assert wrong.strip('"') in done.stderr
    assert " numpy" in done.stderr
    assert " numba" not in done.stderr
    assert " vtkmodules" not in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache folder is set the XDG way")
@pytest.mark.parametrize("writable", ["install", "user", "nothing"])
def test_compiled_code_is_cached_wherever_it_can_be(tmp_path, writable):
    site, user = tmp_path / "site", tmp_path / "user"
    for package in (femfatigue, femfatigue_readers):
        skipped = shutil.ignore_patterns("__pycache__")
        shutil.copytree(Path(package.__file__).parent, site / package.__name__, ignore=skipped)
    (site / "femfatigue/kernels/probe.py").write_text(PROBE, "utf-8")
    # A file in a folder's place keeps out even root.
    if writable != "install":
        (site / "femfatigue/kernels/__pycache__").touch()
        (site / "femfatigue/kernels/simd/__pycache__").touch()
        (site / "femfatigue_readers/formats/frd/__pycache__").touch()
    if writable != "user":
        user.touch()
    env = os.environ | {"XDG_CACHE_HOME": str(user), "NUMBA_CACHE_DIR": ""}

    def use():
        return python("-c", USE_COMPILED_CODE, cwd=site, env=env, check=True).stdout.strip()

    assert use() == "False 0 0"
    if writable != "nothing":
        assert use() == "True 1 1"


@pytest.mark.parametrize("folder", ["", "simd", "history", "damage", "planes/critical"])
def test_a_change_in_any_kernel_folder_renames_the_cache(tmp_path, folder):
    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(femfatigue.__file__).parent, tmp_path / "femfatigue", ignore=skipped)
    script = "from femfatigue.kernels.simd.compiling import _DIGEST; print(_DIGEST)"
    with (tmp_path / "femfatigue/kernels" / folder / "__init__.py").open("a") as file:
        file.write("# A change.\n")
    changed = python("-c", script, cwd=tmp_path, check=True).stdout.strip()
    assert len(changed) == len(compiling._DIGEST)
    assert changed != compiling._DIGEST


@pytest.mark.parametrize("cached", [False, True])
def test_only_a_run_that_compiles_says_so(job, monkeypatch, cached):
    monkeypatch.setattr("femfatigue.kernels.is_compiled", lambda: cached)
    done = CliRunner().invoke(app, ["run", str(job)])
    assert done.exit_code == 0
    assert done.stderr.count("Compiling") == (not cached)


def test_a_later_process_compiles_nothing(job):
    femfatigue.run(job)
    script = (
        "import sys, femfatigue.kernels\n"
        "from numba.core.event import install_recorder\n"
        "known = femfatigue.kernels.is_compiled()\n"
        "with install_recorder('numba:compile') as events:\n"
        "    femfatigue.run(sys.argv[1])\n"
        "print(known, len(events.buffer))"
    )
    assert python("-c", script, job, check=True).stdout.split() == ["True", "0"]


def test_only_the_cases_of_the_job_are_parsed(job):
    expected = femfatigue.run(job).fields["sf_min"]
    model = job.with_name("bar.frd")
    head, mark, third = model.read_bytes().rpartition(b" -1")
    model.write_bytes(head + mark + third.replace(b"E", b"?"))
    assert np.array_equal(femfatigue.run(job).fields["sf_min"], expected)
    edit(job, "case = 2", "case = 3")
    with pytest.raises(femfatigue_readers.ReadError, match="damaged"):
        femfatigue.run(job)


def test_only_the_skin_reaches_the_criteria(job, monkeypatch):
    seen, assess = [], BlockAssessor.__call__

    def counting(self, stress):
        seen.append(len(stress))
        return assess(self, stress)

    monkeypatch.setattr(BlockAssessor, "__call__", counting)
    edit(job, "[analysis]", '[analysis]\nnodes = "surface"')
    # The count ends with the pass over the nodes, because the hot spots are assessed again later.
    counts = []
    femfatigue.run(job, progress=lambda *_: counts.append(sum(seen)))
    on_skin = ((bar.MESH.points == 0) | (bar.MESH.points == [16, 4, 4])).any(axis=1)
    assert counts[-1] == on_skin.sum() < len(on_skin)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("threads", ["1", "2"])
def test_ctrl_c_stops_a_run_and_leaves_earlier_output_whole(job, threads):
    folder = job.with_name("results")
    femfatigue.run(job, folder)
    earlier = contents(folder)
    command = [sys.executable, "-c", SLOW_RUN, "run", job, "--threads", threads]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        for _ in range(3):
            assert run.stdout.readline() == b"block\n"
        run.send_signal(signal.SIGINT)
        later, errors = run.communicate()
    assert run.returncode == 130
    assert b"Traceback" not in errors
    assert later.count(b"block") < 10 < len(bar.X) / 10
    assert contents(folder) == earlier


def test_ctrl_c_while_writing_leaves_earlier_output_whole(job, monkeypatch):
    folder = job.with_name("results")
    femfatigue.run(job, folder)
    earlier = contents(folder)
    monkeypatch.setattr(vtu, "b64encode", lambda data: signal.default_int_handler(2, None))
    with pytest.raises(KeyboardInterrupt):
        femfatigue.run(job, folder)
    assert contents(folder) == earlier


@pytest.mark.parametrize(("threads", "started"), [("1", 0), ("2", 1)])
def test_a_first_run_survives_a_second_compiler_that_cannot_start(
    job, monkeypatch, threads, started
):
    commands = []

    def refuse(command, **_):
        commands.append(command)
        raise OSError("No more processes.")

    monkeypatch.setattr("femfatigue.kernels.is_compiled", lambda: False)
    monkeypatch.setattr("femfatigue.cli.shared.compile_ahead.subprocess.Popen", refuse)
    assert CliRunner().invoke(app, ["run", str(job), "--threads", threads]).exit_code == 0
    assert sum("-P" in command for command in commands) == started


def test_a_fault_in_the_job_file_is_found_before_the_rest_is_imported(job):
    edit(job, "[analysis]", "[analysys]")
    script = (
        "import atexit, sys, femfatigue.cli\n"
        "atexit.register(lambda: print(*sys.modules))\n"
        "femfatigue.cli.main()"
    )
    done = python("-c", script, "run", job)
    assert done.returncode == 2
    assert "femfatigue.cli.run" in done.stdout.split()
    assert not {"femfatigue._run", "femfatigue.cli.engine.torsion"} & set(done.stdout.split())


def test_the_package_imports_its_names_on_first_use():
    script = (
        "import sys, femfatigue\n"
        "assert 'pydantic' not in sys.modules\n"
        "assert set(femfatigue.__all__) <= set(dir(femfatigue))\n"
        "assert femfatigue.job.Job is femfatigue.Job\n"
        "assert not hasattr(femfatigue, 'absent')\n"
        "from femfatigue import *"
    )
    assert python("-c", script).stderr == ""


def test_a_run_without_refining_imports_no_slow_part_of_scipy(job):
    done = python("-X", "importtime", "-m", "femfatigue", "run", job)
    assert (job.parent / "results" / "report.html").is_file()
    assert " scipy.optimize" not in done.stderr
    assert " scipy.sparse" not in done.stderr
