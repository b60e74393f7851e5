"""`femfatigue material`."""

import json
import re

import pytest

from tests.support.cli import command
from tests.support.paths import DOCS

JOB = """
[material]
material_class = "steel"
ultimate_strength_mpa = 1000

[material.factors]
surface = 0.8

[[region]]
name = "fillet"
nodes = [1]
factors = { other = 1.5 }
"""


def material_command(*arguments):
    return command("material", *arguments)


def test_a_job_with_a_region_and_an_option(tmp_path):
    (job := tmp_path / "job.toml").write_text(JOB)
    report = json.loads(material_command(job, "--json", "--load", "axial").stdout)
    assert [s["bending_limit_mpa"] for s in report["chain"]] == pytest.approx([500, 400, 280])
    assert report["regions"]["fillet"]["limits"]["bending_limit_mpa"] == pytest.approx(420)
    done = material_command(job)
    assert "Region 'fillet'" in done.stdout
    assert "Assumed: bending_limit_mpa is not given" in done.stderr


def test_options_alone():
    done = material_command(
        "--material-class", "aluminium", "--ultimate-strength-mpa", 300, "--surface", 0.5
    )
    assert re.search(r"\nbending_limit_mpa +60.0\n", done.stdout)
    assert "Warning: Aluminium" in done.stderr


def test_the_manual_shows_what_is_printed():
    page = (DOCS / "materials.md").read_text("utf-8")
    arguments, shown = re.search(r"\$ femfatigue material (.*?)\n(.*?)```", page, re.S).groups()
    assert material_command(*arguments.split()).stdout == shown


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "Give a job file"),
        (["gh19"], "Did you mean 'gh190'"),
        (["absent.toml"], "absent.toml"),
        (["gh190", "--surface", "rough"], "machined"),
        (["--ultimate-strength-mpa", "900"], "material_class"),
    ],
)
def test_bad_input(arguments, words):
    done = material_command(*arguments)
    assert done.exit_code == 2
    assert words in done.stderr


def test_a_fault_in_the_job_has_its_line(tmp_path):
    (job := tmp_path / "job.toml").write_text(JOB.replace("0.8", "80"))
    assert "line 7: material.factors.surface" in material_command(job).stderr
