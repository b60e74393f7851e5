"""The list of slow tests names only tests that exist, so that a rename cannot unmark one."""

import re

from tests.support.paths import TESTS
from tests.support.slow import SLOW_FILES, SLOW_TESTS


def test_every_slow_file_and_test_exists():
    files = list(TESTS.rglob("test_*.py"))
    source = "".join(file.read_text("utf-8") for file in files)
    assert set(SLOW_FILES) - {file.name for file in files} == set()
    assert set(SLOW_TESTS) - set(re.findall(r"^def (\w+)", source, re.M)) == set()
