"""Choosing cases and nodes."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from femfatigue_readers import ReadError, read
from tests.support.two_tets import STRESSES, write

THREE = np.array([*STRESSES, -STRESSES[0]])


@pytest.fixture(params=["ascii", "binary"])
def results(tmp_path, request):
    steps = [(1, 1), (1, 2), (4, 1)]
    with read(write(tmp_path / "a.frd", THREE, steps=steps, encoding=request.param)) as opened:
        yield opened


@pytest.mark.parametrize(("key", "index"), [(1, 1), ((1, 1), 0), ([1, 2], 1), (np.int64(4), 2)])
def test_a_step_means_its_last_increment(results, key, index):
    assert_array_equal(results.stress(key), THREE[index])


@pytest.mark.parametrize("key", [2, 0, -1, (1, 3), "bending", True, 1.0, None])
def test_a_missing_case_lists_the_others(results, key):
    with pytest.raises(ReadError, match=r"no case .*\[1, 1\], \[1, 2\], \[4, 1\]"):
        results.stress(key)


@pytest.mark.parametrize("points", [slice(1, 3), slice(3, 99), slice(2, 2), np.array([0, 2, 4])])
def test_blocks(results, points):
    expected = THREE[[2, 0]][:, points].swapaxes(0, 1)
    assert_array_equal(results.stress_block([4, (1, 1)], points), expected)


@pytest.mark.parametrize(
    ("points", "error"), [([5], IndexError), ([-1], IndexError), ([True] * 5, TypeError)]
)
def test_bad_points(results, points, error):
    with pytest.raises(error):
        results.stress_block([1], np.array(points))


def test_threads_share_a_file(results):
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(results.stress, results.cases * 20)), [*THREE] * 20)


def test_a_returned_array_is_the_callers(results):
    results.stress(4)[:] = 0
    assert_array_equal(results.stress(4), THREE[2])


def test_closed(results):
    results.close()
    with pytest.raises(ReadError, match="closed"):
        results.stress(1)


def test_no_stresses(tmp_path):
    with read(write(tmp_path / "a.frd", [])) as results:
        assert "*EL FILE" in results.warnings[0]
        with pytest.raises(ReadError, match="holds no stresses"):
            results.stress(1)
