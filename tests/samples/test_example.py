"""Each sample's copy stands alone."""

import importlib.util
import shutil
import subprocess
import sys

import pytest

from tests.support.cli import command
from tests.support.paths import SAMPLE_MODELS

SAMPLES = sorted(job.parent.name for job in SAMPLE_MODELS.glob("*/job.toml"))


@pytest.mark.parametrize("name", SAMPLES)
def test_is_listed(name, tmp_path):
    assert name in command("example", "--help").stdout
    assert name in command("example", "?", tmp_path).stderr


def test_the_shared_scripts_are_no_sample(tmp_path):
    assert command("example", "rebuild", tmp_path).exit_code == 2


@pytest.mark.parametrize("name", SAMPLES)
def test_a_copy_has_its_own_and_the_shared_scripts(name, tmp_path):
    assert command("example", name, tmp_path).exit_code == 0
    scripts = [*SAMPLE_MODELS.glob("rebuild/*.py"), *SAMPLE_MODELS.glob(f"{name}/rebuild/*.py")]
    assert {"build.py", "fe_tools.py"} <= {script.name for script in scripts}
    for script in scripts:
        assert (tmp_path / "rebuild" / script.name).read_bytes() == script.read_bytes()


@pytest.mark.skipif(
    not (importlib.util.find_spec("gmsh") and shutil.which("ccx")), reason="needs gmsh and ccx"
)
@pytest.mark.parametrize("name", SAMPLES)
def test_the_rebuild_starts_in_a_checkout_and_in_a_copy(name, tmp_path):
    command("example", name, tmp_path / "copy")
    for folder in (SAMPLE_MODELS / name, tmp_path / "copy"):
        start = [sys.executable, "-B", folder / "rebuild" / "build.py", "--help"]
        done = subprocess.run(start, capture_output=True, text=True, check=False)
        assert "--work" in done.stdout, done.stderr
