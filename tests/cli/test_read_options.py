"""The sheet of a stress table, and options that have no effect, from a command to a job."""

import json

import meshio
import numpy as np
import openpyxl
import pytest

import femfatigue
from femfatigue_readers import ReadError, read
from tests.support.cli import command
from tests.support.frd import write_frd

HEADER = ["node", "step", *(f"s{name} [MPa]" for name in ("xx", "yy", "zz", "xy", "yz", "xz"))]
JOB = """
[model]
file = "{file}"
{keys}
[material]
ultimate_strength_mpa = 900
bending_limit_mpa = 400
[analysis]
criteria = ["crossland"]
[[condition]]
name = "cycle"
cases = "all"
{condition}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A workbook with amplitudes of 100 and 200 MPa on its sheets, and a CSV file with 100 MPa."""
    monkeypatch.chdir(tmp_path)
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, amplitude in (("Idle", 100), ("Full load", 200)):
        sheet = book.create_sheet(name)
        for row in (HEADER, [1, 1, amplitude, *[0] * 5], [1, 2, -amplitude, *[0] * 5]):
            sheet.append(row)
    book.save("s.xlsx")
    rows = [",".join(HEADER), "1,1,100,0,0,0,0,0", "1,2,-100,0,0,0,0,0", ""]
    (tmp_path / "s.csv").write_text("\n".join(rows))
    return tmp_path


def invoke(*arguments):
    done = command(*arguments)
    assert done.exit_code == 0, done.output
    return done


def run_job(folder, file, keys="", condition=""):
    """Return the lowest factor, and the warnings on options without effect."""
    (folder / "job.toml").write_text(JOB.format(file=file, keys=keys, condition=condition))
    result = femfatigue.run("job.toml")
    unused = [text for text in result.summary["warnings"] if "has no effect" in text]
    return result.fields["sf_min"].min(), unused


@pytest.mark.parametrize(("sheet", "factor"), [('"Idle"', 4), ('"full load"', 2), ("2", 2)])
def test_a_job_picks_the_sheet(folder, sheet, factor):
    assert run_job(folder, "s.xlsx", f"sheet = {sheet}") == (pytest.approx(factor), [])


@pytest.mark.parametrize(
    ("keys", "message"),
    [("", "Choose one with sheet"), ("sheet = 3", "no sheet 3"), ("sheet = 0", "counted from 1")],
)
def test_a_job_without_a_usable_sheet_is_refused(folder, keys, message):
    with pytest.raises((femfatigue.InputError, ReadError), match=message):
        run_job(folder, "s.xlsx", keys)


def test_a_job_reports_a_sheet_only_if_no_file_has_one(folder):
    _, (warning,) = run_job(folder, "s.csv", "sheet = 2")
    assert "sheet has no effect" in warning
    assert run_job(folder, "s.csv", "sheet = 2", 'file = "s.xlsx"') == (pytest.approx(2), [])


def test_other_formats_report_a_sheet(folder):
    frd = write_frd(folder / "a.frd", np.eye(3), {}, [np.ones((3, 6))])
    vtu = folder / "a.vtu"
    meshio.Mesh(np.eye(3), {"triangle": [[0, 1, 2]]}, {"stress": np.ones((3, 6))}).write(vtu)
    for file in (frd, vtu):
        with read(file, sheet="Idle") as results:
            assert sum("sheet has no effect" in text for text in results.warnings) == 1


def test_the_commands_pick_the_sheet(folder):
    shown = json.loads(invoke("inspect", "s.xlsx", "--sheet", "Full load", "--json").stdout)
    assert shown["cases"][0]["von_mises_max"] == pytest.approx(200)
    invoke("init", "s.xlsx", "--sheet", "Full load", "-o", "new.toml")
    assert '\nsheet = "Full load"\n' in (folder / "new.toml").read_text()
    invoke("convert", "s.xlsx", "--sheet", "Full load", "-o", "s.h5")
    assert run_job(folder, "s.h5") == (pytest.approx(2), [])


@pytest.mark.parametrize(
    "option", ["--sheet=Idle", "--stress-array=S", "--component-order=xx,yy,zz,xy,xz,yz"]
)
def test_convert_prints_an_unused_option_and_does_not_store_it(option):
    assert "has no effect" in invoke("convert", "s.csv", option, "-o", "s.h5").output
    with read("s.csv") as table, read("s.h5") as store:
        assert store.warnings == table.warnings
