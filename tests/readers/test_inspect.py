"""`femfatigue inspect`."""

import json

import numpy as np
import pytest

from tests.support.cli import command
from tests.support.two_tets import edited, write


def inspect(*arguments):
    return command("inspect", *arguments)


@pytest.fixture
def path(tmp_path):
    """Tension of 100, shear of 100 and pressure of 300, then a case without any result."""
    stresses = np.full((2, 5, 6), np.nan)
    stresses[0, :3] = [[100, 0, 0, 0, 0, 0], [0, 0, 0, 0, 100, 0], [-300, -300, -300, 0, 0, 0]]
    return write(tmp_path / "a.frd.xz", stresses, unit_system="MM_TON_S_C")


def test_text(path):
    result = inspect(path)
    assert (result.exit_code, result.stderr) == (0, "")
    assert {" ".join(line.split()) for line in result.stdout.splitlines()} >= {
        "Nodes 5, numbered 1 to 5",
        "Elements 2 tetra",
        "Extent x -1.5 to 1, y -2.5 to 1, z -3.5 to 1",
        "Stress unit MPa",
        "[1, 1] 1 -300 100 173.205 2 nodes",
        "[2, 1] 2 - - - 5 nodes",
    }


def test_json(path):
    contents = json.loads(inspect(path, "--json").stdout, parse_constant=pytest.fail)
    assert (contents["nodes"], contents["elements"]) == (5, {"tetra": 2})
    assert contents["stress_unit"] == "MPa"
    first, second = contents["cases"]
    assert first["von_mises_max"] == pytest.approx(100 * 3**0.5)
    assert (first["stress_range"]["xx"], first["stress_range"]["yz"]) == ([-300, 100], [0, 100])
    assert (first["nodes_without_stress"], second["nodes_without_stress"]) == (2, 5)
    assert (second["stress_range"], second["von_mises_max"]) == (None, None)


def test_warnings_stay_out_of_the_json_stream(tmp_path):
    result = inspect(write(tmp_path / "a.frd", []), "--json")
    assert result.stderr == f"Warning: {json.loads(result.stdout)['warnings'][0]}\n"


def test_the_unit_is_not_guessed(tmp_path):
    assert "not stated" in inspect(write(tmp_path / "a.frd")).stdout


@pytest.mark.parametrize("old", [b" 9999\n", b"-4.87500E+00"])
def test_a_bad_file_exits_2(tmp_path, old):
    result = inspect(edited(tmp_path, old, b""))
    assert (result.exit_code, result.stdout) == (2, "")
    assert "model.frd" in result.stderr
