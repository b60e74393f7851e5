"""What users stored with format 1 keeps opening. The files in format_1 are never rewritten."""

import json

import numpy as np

import femfatigue
from tests.support import bar
from tests.support.paths import TESTS

FOLDER = TESTS / "stored" / "format_1"


def keys(value, path=()):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield (*path, key)
            yield from keys(inner, (*path, key))
    elif isinstance(value, list):
        for inner in value:
            yield from keys(inner, path)


def test_the_job_and_its_store_give_the_closed_form():
    fields = femfatigue.run(FOLDER / "job.toml").fields
    expected = bar.crossland(-bar.TENSION, bar.TENSION)
    np.testing.assert_array_equal(fields["node_id"], bar.NODE_IDS)
    np.testing.assert_allclose(fields["sf_crossland.pull"], expected, 1e-4)


def test_every_key_of_the_summary_is_still_written():
    stored = json.loads((FOLDER / "summary.json").read_text("utf-8"))
    assert stored["format_version"] == 1
    assert set(keys(stored)) <= set(keys(femfatigue.run(FOLDER / "job.toml").summary))
