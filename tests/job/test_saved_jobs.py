"""Jobs as editors save them, and paths that start at the home folder."""

import pytest

from femfatigue import load_job
from femfatigue.job import Model
from tests.support import bar
from tests.support.cli import command

TITLE = "Kurbelwelle Ø 63 \u2013 geprüft bei 90 °C, 5 €"
JOB = f'# Maße in µm\ntitle = "{TITLE}"\n[model]\nfile = "pièce.frd"\n'


@pytest.fixture
def home(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    (tmp_path / "home").mkdir()
    return tmp_path / "home"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_job_reads_alike_however_it_is_saved(tmp_path, encoding, line_end):
    (tmp_path / "job.toml").write_bytes(JOB.replace("\n", line_end).encode(encoding))
    job = load_job(tmp_path / "job.toml")
    assert (job.title, job.model.file) == (TITLE, tmp_path / "pièce.frd")


def test_every_path_of_a_job_may_start_at_the_home_folder(tmp_path, home):
    six = ", ".join(f'{name} = "~/{name}.txt"' for name in ("xx", "yy", "zz", "xy", "yz", "xz"))
    (home / "job.toml").write_text(
        f"[model]\nfile = {{ {six} }}\n"
        "[temperature]\nunit = 'C'\nfile = '~\\heat\\t.frd'\n"
        "[[condition]]\nname = 'a'\nloads = '~/l.csv'\n"
        "[[condition]]\nname = 'b'\nfiles = ['~/1.vtu', '~2.vtu']\n"
    )
    job = load_job("~/job.toml")
    assert job.model.file["xy"] == home / "xy.txt"
    assert job.temperature.file == home / "heat" / "t.frd"
    assert job.condition[0].loads == home / "l.csv"
    assert job.condition[1].files == (home / "1.vtu", home / "~2.vtu")
    assert Model(file="~/a.frd").file == home / "a.frd"


def test_paths_on_the_command_line_may_start_at_the_home_folder(home, monkeypatch):
    monkeypatch.chdir(home.parent)
    bar.write_job(home)
    assert command("loads", "~/job.toml", "--output=~/out").exit_code == 0
    assert any((home / "out").iterdir())
    assert command("inspect", "~/bar.frd").exit_code == 0
