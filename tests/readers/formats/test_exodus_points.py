"""Exodus stresses at integration points. The files are modelled."""

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from femfatigue_readers import read
from tests.support.grids import NAMES, bar
from tests.support.notes import codes
from tests.support.paths import RESULT_CASES


def write(path, normal, pattern="stress_{component}_{point}"):
    """Write a bar of four bricks and a spring. `normal` is xx as (steps, bricks, points)."""
    grid = bar()
    with h5py.File(path, "w") as file:
        file["coord"] = np.vstack([grid.points, [9, 9, 9]]).T
        file["connect1"], file["connect2"] = grid.cell_connectivity.reshape(4, 8) + 1, [[1, 21]]
        file["connect1"].attrs["elem_type"], file["connect2"].attrs["elem_type"] = "HEX8", "SPRING"
        file["time_whole"] = np.arange(len(normal), dtype=float)
        names = []
        for component in NAMES:
            for point in range(normal.shape[2]):
                names.append(pattern.format(component=component, point=point + 1))
                file[f"vals_elem_var{len(names)}eb1"] = normal[..., point] * (component == "xx")
        file["name_elem_var"] = np.array(names, "S33").view("S1").reshape(len(names), -1)
    return path


def test_eight_points_are_one_case_that_keeps_the_peak():
    results = read(RESULT_CASES / "exodus_gauss_points/gauss.e")
    assert len(results.cases) == 1
    assert results.stress(1)[:, 0].max() == 150
    assert codes(results)[0] == "worst_gauss_point"


@pytest.mark.parametrize("pattern", ["stress_{component}_{point}", "sig_ip{point}_{component}"])
@pytest.mark.parametrize("points", [4, 27])
def test_neighbours_do_not_average_the_peak_away(tmp_path, pattern, points):
    normal = np.full((1, 4, points), 10.0)
    normal[0, 1, -1] = -200
    stress = read(write(tmp_path / "a.e", normal, pattern)).stress(1)[:, 0]
    assert_array_equal(stress[:5], [10, -200, -200, 10, 10])
    assert np.isnan(stress[-1])


def test_reversed_bending_keeps_its_amplitude(tmp_path):
    """A node that followed the worst point of each step would see +100 twice."""
    normal = np.repeat([[[100.0, -99.0]], [[-99.0, 100.0]]], 4, axis=1)
    results = read(write(tmp_path / "a.e", normal))
    assert_array_equal(np.abs(results.stress(1) - results.stress(2))[:20, 0], 199)
