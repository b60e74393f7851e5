"""Every path of the Python API may start with `~/`."""

import shutil

import pytest

import femfatigue
from femfatigue_readers import read, store
from tests.support.paths import RESULT_CASES

BAR = RESULT_CASES / "ccx_springs_dilute"


@pytest.fixture
def home(tmp_path, monkeypatch):
    folder = shutil.copytree(BAR, tmp_path / "home")
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(folder))
    monkeypatch.chdir(tmp_path)
    yield folder
    assert not (tmp_path / "~").exists()


def test_run_and_explain(home):
    result = femfatigue.run("~/job.toml", "~/out", report=False)
    assert result.summary["lowest"]["safety_factor"] == pytest.approx(4, rel=1e-3)
    assert (home / "out" / "safety.vtu").is_file()
    femfatigue.explain("~/job.toml", 5, output="~/why")
    assert (home / "why" / "node_5.json").is_file()


def test_read_and_convert(home):
    store.convert(["~/s_spring1.frd"], "~/bar.h5")
    with read("~/bar.h5") as results:
        assert results.path == home / "bar.h5"
        assert results.stress(1)[0, 0] == pytest.approx(100, rel=1e-3)
