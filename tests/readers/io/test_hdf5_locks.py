"""HDF5 files that cannot be locked."""

import errno
import os
import shutil
import subprocess
import sys

import h5py
import meshio
import numpy as np
import pytest
import pyvista

from femfatigue_readers import ReadError
from femfatigue_readers.io.hdf5 import open_hdf5

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="replaces the C library's flock")
LOCKING = "HDF5_USE_FILE_LOCKING"
NO_FLOCK = """
#include <errno.h>
#include <stdlib.h>
int flock(int file, int operation) { errno = atoi(getenv("FLOCK_ERRNO")); return -1; }
"""
WRITE_AND_READ_TWICE = """
import pathlib
from femfatigue_readers.io.hdf5 import open_hdf5

path = pathlib.Path("a.h5")
with open_hdf5(path, "x") as file:
    file["answer"] = 42
with open_hdf5(path) as first, open_hdf5(path) as second:
    print(first["answer"][()], second["answer"][()])
"""
READ_EVERY_FORMAT = """
from femfatigue.cli import app
from femfatigue_readers import read

app(["convert", "a.xdmf", "-o", "store.h5", "--stress-unit", "MPa"], standalone_mode=False)
for name in ("store.h5", "store.h5", "a.xdmf", "a.vtkhdf"):
    print("nodes", len(read(name).node_ids))
"""


@pytest.fixture
def run_without_locks(tmp_path):
    """A function that runs Python code in a process where every flock fails with an error."""
    if shutil.which("cc") is None:
        pytest.skip("needs a C compiler")
    library = tmp_path / "no_flock.so"
    build = ["cc", "-shared", "-fPIC", "-x", "c", "-", "-o", library]
    subprocess.run(build, input=NO_FLOCK, text=True, check=True)

    def run(code, number, **variables):
        env = {name: value for name, value in os.environ.items() if name != LOCKING}
        env |= {"LD_PRELOAD": str(library), "FLOCK_ERRNO": str(number), **variables}
        command = [sys.executable, "-c", code]
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)

    return run


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, 524])
def test_a_file_is_written_and_read_without_locks(run_without_locks, number):
    done = run_without_locks(WRITE_AND_READ_TWICE, number)
    assert done.stdout == "42 42\n", done.stderr


def test_a_lock_that_the_environment_demands_is_named_as_the_cause(run_without_locks):
    done = run_without_locks(WRITE_AND_READ_TWICE, errno.ENOLCK, **{LOCKING: "TRUE"})
    assert "ReadError: a.h5: the file cannot be locked" in done.stderr


@pytest.mark.skipif(LOCKING in os.environ, reason="the environment sets HDF5's locking")
def test_a_file_that_another_program_writes_is_not_called_damaged(tmp_path):
    import fcntl

    h5py.File(tmp_path / "a.h5", "w").close()
    with (tmp_path / "a.h5").open("r+b") as writer:
        fcntl.flock(writer, fcntl.LOCK_EX)
        with pytest.raises(ReadError, match="another program has it open for writing"):
            open_hdf5(tmp_path / "a.h5")


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK])
def test_result_files_are_converted_and_read_without_locks(run_without_locks, tmp_path, number):
    stress = {"stress": np.tile(np.eye(3).ravel(), (4, 1))}
    mesh = meshio.Mesh(np.eye(4, 3), {"tetra": [[0, 1, 2, 3]]}, point_data=stress)
    mesh.write(tmp_path / "a.xdmf")
    pyvista.from_meshio(mesh).save(tmp_path / "a.vtkhdf")
    done = run_without_locks(READ_EVERY_FORMAT, number)
    assert done.stdout.count("nodes 4") == 4, done.stderr
