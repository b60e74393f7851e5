"""Files from several versions of CalculiX and from PrePoMax."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from femfatigue_readers import ReadError, read
from tests.support.cells import assert_not_twisted

STRESS = np.array([2, 4, 6, 4, 5, 6])
TEXT_FILES = [
    "ccx223_all_elements",
    "hex20_ascii",
    "prepomax_ccx222_trimmed",
    "pycalculix_dam_2016",
    *(f"made_here/{name}" for name in ["h20", "ori", "reset2", "s8", "steps", "sub2", "w15"]),
]


@pytest.fixture
def folder(shared_data):
    return shared_data / "calculix"


@pytest.mark.parametrize("name", TEXT_FILES)
def test_every_stress_equals_its_text(folder, name):
    path = folder / f"{name}.frd"
    blocks = re.findall(r"(?s) -4  STRESS.*?\n -3", path.read_text("latin-1"))
    with read(path) as results:
        assert_not_twisted(results.mesh)
        for case, block in zip(results.cases, blocks, strict=True):
            rows = {
                int(line[3:13]): [float(line[at : at + 12]) for at in range(13, 85, 12)]
                for line in block.splitlines()
                if line.startswith(" -1")
            }
            for cells in results.mesh.cells:
                if cells.type.startswith("line"):  # beams are not assessed
                    rows |= dict.fromkeys(results.node_ids[cells.data].ravel(), [np.nan] * 6)
            expected = [rows.get(node, [np.nan] * 6) for node in results.node_ids]
            assert_allclose(results.stress(case), expected, rtol=1e-15)


@pytest.mark.parametrize("name", ["h20", "w15", "w6", "t10", "bin", "dbl"])
def test_known_uniform_stress(folder, name):
    with read(folder / f"made_here/{name}.frd") as results:
        assert_allclose(results.stress(1), [STRESS] * len(results.node_ids), rtol=1e-4)


@pytest.mark.parametrize(
    ("one", "other"),
    [("hex20_ascii", "hex20_binary"), ("made_here/ori", "made_here/windows_3digit")],
)
def test_twins(folder, one, other):
    with read(folder / f"{one}.frd") as first, read(folder / f"{other}.frd") as second:
        assert_allclose(first.stress(1), second.stress(1), rtol=5e-6)
        assert_allclose(first.mesh.points, second.mesh.points, rtol=5e-6)
        assert_array_equal(first.mesh.cells[0].data, second.mesh.cells[0].data)


def test_steps_at_one_time_stay_apart(folder):
    with read(folder / "made_here/reset2.frd") as results:
        for step in (1, 2, 3):
            assert_allclose(results.stress(step)[0], step * STRESS, rtol=1e-4)


def test_steps_and_increments(folder):
    with read(folder / "made_here/steps.frd") as results:
        assert list(map(str, results.cases)) == ["[1, 1]", "[2, 1]", "[2, 2]", "[3, 1]"]
        assert results.case(2).time == 2


def test_prepomax_states_its_unit(folder):
    with read(folder / "prepomax_ccx222_trimmed.frd") as results:
        assert (results.stress_unit, len(results.node_ids)) == ("MPa", 6266)


@pytest.mark.parametrize("name", ["bin", "dbl", "sub2"])
def test_cut_off_at_any_byte(folder, tmp_path, name):
    whole, path = (folder / f"made_here/{name}.frd").read_bytes().rstrip(), tmp_path / "a.frd"
    path.write_bytes(whole)
    with path.open("r+b") as file:
        for length in reversed(range(len(whole))):
            file.truncate(length)
            with pytest.raises(ReadError, match=r"cut off|empty"):
                read(path)
