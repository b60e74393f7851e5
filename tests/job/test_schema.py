"""The JSON schema, as an independent validator reads it."""

import json
import re
import tomllib

import pytest
from jsonschema import Draft7Validator

from tests.support.cli import command
from tests.support.paths import ROOT

JOBS = sorted([*ROOT.glob("sample_models/*/*.toml"), *ROOT.glob("tests/stored/*/*.toml")])


@pytest.fixture(scope="module")
def validator(tmp_path_factory):
    folder = tmp_path_factory.mktemp("schema")
    assert command("schema", str(folder)).exit_code == 0
    text = (folder / "job.schema.json").read_text("ascii")
    assert text == command("schema").stdout
    assert "null" not in text
    Draft7Validator.check_schema(json.loads(text))
    return Draft7Validator(json.loads(text))


@pytest.mark.parametrize("path", JOBS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_every_shipped_job_fits(validator, path):
    assert [e.message for e in validator.iter_errors(tomllib.loads(path.read_text("utf-8")))] == []


def test_the_manual_shows_only_keys_that_fit(validator):
    pages = (page.read_text("utf-8") for page in ROOT.glob("docs/*.md"))
    parts = [
        tomllib.loads(t) for page in pages for t in re.findall(r"(?s)```toml\n(\[.*?)```", page)
    ]
    errors = [e for part in parts if "project" not in part for e in validator.iter_errors(part)]
    assert len(parts) > 10
    assert [e.message for e in errors if e.validator not in ("required", "anyOf")] == []


@pytest.mark.parametrize(
    ("text", "fits"),
    [
        ('material = { name = "sae_1548" }', True),
        ('analysis = { criteria = ["matake", "my_own"] }', True),
        ("material = { bending_limit_mpa = 300 }", False),
        ('material = { name = "sae_1548", factors = { surface = "shiny" } }', False),
        ('model = { file = "a.frd", stress_unit = "mpa" }', False),
        ('model = { file = "a.frd", unit = "MPa" }', False),
        ('channel = [{ load = "force", case = [1, 2, 3] }]', False),
        ("analysis = { required_safety_factor = -1 }", False),
    ],
)
def test_faults_are_marked(validator, text, fits):
    assert validator.is_valid(tomllib.loads(text)) == fits


def test_keys_are_described(validator):
    key = validator.schema["definitions"]["Channel"]["properties"]["unit_load"]
    assert key["description"] == "The load that the FE case applied."


def test_inherited_keys_are_described(validator):
    tables = validator.schema["definitions"]
    radius = tables["Counterweight"]["properties"]["radius_mm"]
    assert "centre of gravity" in radius["description"]


def test_a_list_of_angles_may_not_be_empty(validator):
    angles = validator.schema["definitions"]["Engine"]["properties"]["firing_angles_deg"]
    assert Draft7Validator(angles).is_valid([0])
    assert not Draft7Validator(angles).is_valid([])
