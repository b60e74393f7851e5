"""Files past the limits are refused by a process that has little memory, disk and time."""

import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from femfatigue_readers import ReadError, read
from femfatigue_readers.io import files as _files
from femfatigue_readers.io.limits import check_unpacked
from tests.support import seeds
from tests.support.frd import write_frd
from tests.support.oversized import FILES

# The libraries' own address space depends on the machine, so the cap lies 1 GiB above it.
CAPPED = """
import json, resource, sys
from femfatigue_readers import ReadError, read

def outcome(path):
    try:
        with read(path) as results:
            for case in results.cases:
                results.stress(case)
    except ReadError as error:
        return str(error)
    return ""

sound, oversized = json.loads(sys.argv[1])
assert not any(map(outcome, sound))
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**30,) * 2)
resource.setrlimit(resource.RLIMIT_FSIZE, (2**29,) * 2)
for name, path in oversized.items():
    print(json.dumps([name, outcome(path)]), flush=True)
"""


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    pytest.importorskip("resource")
    if sys.platform != "linux":
        pytest.skip("only Linux enforces RLIMIT_AS")
    paths = {name: str(make(tmp_path_factory.mktemp(name))) for name, (make, _) in FILES.items()}
    sound = [paths[name] for name, (_, message) in FILES.items() if message is None]
    sound = [path for path in sound if path.endswith((".frd", ".rst"))]
    sound.append(paths["vtu_points"].replace("a.vtu", "source.vtu"))
    command = [sys.executable, "-c", CAPPED, json.dumps([sound, paths])]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    return dict(map(json.loads, done.stdout.splitlines())), done.stderr


@pytest.mark.parametrize("name", FILES)
def test_under_a_cap(outcomes, name):
    said, errors = outcomes
    assert name in said, errors
    if (message := FILES[name][1]) is None:
        assert said[name] == ""
    else:
        assert re.search(message, said[name])
        assert name[:30] in said[name]  # the folder, so the file is named


def test_the_refusal_gives_file_count_limit_and_remedy():
    check_unpacked("a.h5", 2**28 + 2000 * 10, 10)
    with pytest.raises(ReadError, match=r"^a.h5: 268,455,457 .* of 268,455,456\. If .*, write"):
        check_unpacked("a.h5", 2**28 + 2000 * 10 + 1, 10)


@pytest.mark.parametrize("suffix", ["gz", "xz"])
def test_stresses_of_zero_pass_by_their_ratio_alone(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr("femfatigue_readers.io.limits.FREE_BYTES", 0)
    zeros = np.zeros((20_000, 6))
    with read(write_frd(tmp_path / f"a.frd.{suffix}", zeros[:, :3], {}, [zeros])) as results:
        assert not results.stress(1).any()


def test_unpacking_stops_before_the_disk_is_full(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=99)
    monkeypatch.setattr(_files, "FREE_BYTES", 100)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(ReadError, match=r"nearly full.*Set TMPDIR"):
        read(seeds.frd(tmp_path, "a.frd.gz"))


def test_a_lack_of_memory_is_a_read_error(tmp_path, monkeypatch):
    monkeypatch.setattr("femfatigue_readers.formats.frd.read", lambda _: bytes(2**62))
    with pytest.raises(ReadError, match=r"a\.frd: there is not enough memory"):
        read(seeds.frd(tmp_path))
