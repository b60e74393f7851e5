"""The reader that docs/python.md shows, installed as another package would be."""

import re
import sys

import numpy as np
import pytest

from femfatigue_readers import ReadError, read
from tests.support.paths import DOCS

PAGE = DOCS / "python.md"


@pytest.fixture
def installed(tmp_path, monkeypatch):
    page = PAGE.read_text("utf-8")
    (tmp_path / "npz_reader.py").write_text(re.search("(# npz_reader.py.*?)```", page, re.S)[1])
    group, entry = re.search(r'entry-points\."(.*)"\]\n(.*)', page).groups()
    record = tmp_path / "npz_reader-1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: npz-reader\nVersion: 1.0\n")
    entries = [f"[{group}]", entry.replace('"', ""), "broken = no_such_module:FORMAT"]
    (record / "entry_points.txt").write_text("\n".join(entries))
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    sys.modules.pop("npz_reader", None)


def test_the_documented_reader_works_beside_a_broken_one(installed):
    stress = np.arange(96.0).reshape(2, 8, 6)
    mesh = {"points": np.eye(8, 3), "cells": [range(8)], "node_ids": np.arange(1, 9)}
    np.savez(installed / "a.npz", stress_mpa=stress, **mesh)
    with read(installed / "a.npz", stress_array="ignored") as results:
        assert np.array_equal(results.stress(2), stress[1])


def test_an_unknown_suffix_names_the_installed_readers(installed):
    (installed / "a.odb").touch()
    with pytest.raises(ReadError, match=r'\.npz\. The installed reader "broken" cannot be loaded'):
        read(installed / "a.odb")
