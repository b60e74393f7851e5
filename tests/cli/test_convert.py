import pytest
import pyvista
from numpy.testing import assert_allclose

from tests.support import bar
from tests.support.cli import command


@pytest.fixture
def job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return bar.write_job(tmp_path)


def test_a_job_gives_the_same_factors_from_a_store(job):
    bar.write_model(job.parent / "pull.frd", bar.unit_cases()[:1])
    bar.write_model(job.parent / "twist.frd", bar.unit_cases()[1:])
    done = command("convert", "pull.frd", "twist.frd", "-o", "bar.h5", "--stress-unit", "MPa")
    assert done.exit_code == 0
    assert "[2, 1] twist.frd [1, 1]" in " ".join(done.stdout.split())
    assert command("run", job, "-o", "frd").exit_code == 0
    bar.edit(job, '"bar.frd"\nstress_unit = "MPa"', '"bar.h5"')
    assert command("run", job, "-o", "h5").exit_code == 0
    direct, stored = (pyvista.read(f"{name}/safety.vtu") for name in ("frd", "h5"))
    assert_allclose(stored["sf_min"], direct["sf_min"], rtol=1e-6)


def test_no_unit_is_guessed(job):
    assert "No file states its unit" in command("convert", "bar.frd", "-o", "bar.h5").stderr
    bar.edit(job, '"bar.frd"\nstress_unit = "MPa"', '"bar.h5"')
    assert "does not state its unit" in command("check", job).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("bar.h5 -o bar.h5", "is also an input"),
        ("bar.frd -o pull.csv", "ends in .h5"),
        ("bar.frd bar.frd -o new.h5", "given twice"),
        ("absent.frd -o bar.h5", "no such file"),
        ("bar.frd job.toml -o bar.h5", "not a known kind"),
        ("bar.frd -o new.h5 --stress-unit bar", "Use one of Pa"),
        ("bar.frd -o pull.csv/new.h5", "cannot be written"),
    ],
)
def test_bad_input_changes_no_file(job, arguments, message):
    command("convert", "bar.frd", "-o", "bar.h5")
    before = {path: path.read_bytes() for path in job.parent.iterdir()}
    done = command("convert", *arguments.split())
    assert done.exit_code == 2
    assert message in done.stderr
    assert {path: path.read_bytes() for path in job.parent.iterdir()} == before
