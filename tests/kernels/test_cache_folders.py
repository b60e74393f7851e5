"""What the kernels report about their cache, with entry points in several subfolders."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import femfatigue

PROBE = """
from femfatigue.kernels.simd.compiling import entry_point

@entry_point
def double(x):
    return 2 * x
"""
REPORT = """
from femfatigue.kernels.planes.critical import probe, namesake
from femfatigue.kernels.simd.compiling import find_kernel_cache, is_cached

print(is_cached(probe.double), is_cached(namesake.double), find_kernel_cache())
probe.double(1)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache folder is set the XDG way")
@pytest.mark.parametrize("writable", ["install", "user", "nothing"])
def test_the_named_folder_holds_the_kernels_of_a_subfolder(tmp_path, writable):
    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(femfatigue.__file__).parent, tmp_path / "femfatigue", ignore=skipped)
    kernels, user = tmp_path / "femfatigue/kernels", tmp_path / "user"
    for name in ("probe", "namesake"):
        (kernels / f"planes/critical/{name}.py").write_text(PROBE, "utf-8")
    # A file in a folder's place keeps out even root.
    if writable != "install":
        for package in list(kernels.rglob("__init__.py")):
            package.with_name("__pycache__").touch()
    if writable != "user":
        user.touch()
    env = os.environ | {"XDG_CACHE_HOME": str(user), "NUMBA_CACHE_DIR": ""}
    folder = {"install": kernels, "user": user / "numba", "nothing": None}[writable]

    def report():
        command = [sys.executable, "-c", REPORT]
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True).strip()

    assert report() == f"False False {folder}"
    if folder:
        assert list(folder.rglob("*probe.double*.nbc"))
        assert report() == f"True False {folder}"
