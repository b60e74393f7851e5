"""Modelled files that hold less than they seem to: no Euler angles, one part, or one sector."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from femfatigue_readers import ReadError, read
from femfatigue_readers.store import convert
from tests.support.notes import codes, note
from tests.support.rst import Element, Solution, write_rst
from tests.support.rst_tets import TENSOR, TETS, assert_factors, uniform, write_tets

FIRST, SECOND = [1, 2, 3, 4, *[0] * 6], [2, 3, 4, 9, *[0] * 6]
QUARTER_TURN = [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]
SYSTEMS = {1: (1, np.eye(3)), 12: (0, np.eye(3)), 13: (0, QUARTER_TURN)}
NODES_OF_RUN, TABLE_OF_ALL_NODES, PROCESSES = 49, 50, 59


def solve_tets(count, angles=0, step=1):
    stress = dict.fromkeys(range(count), np.tile(TENSOR, 4))
    return Solution(stress, dict.fromkeys(range(count), angles), step=step)


def write_in_systems(folder, first, second, solutions, **options):
    elements = [Element(187, FIRST, system=first), Element(187, SECOND, system=second)]
    return write_rst(folder / "a.rst", TETS, elements, solutions, systems=SYSTEMS, **options)


@pytest.mark.parametrize("system", [1, 13, 99], ids=["cylindrical", "turned", "undefined"])
def test_stresses_in_unknown_axes_are_nan(tmp_path, system):
    path = write_in_systems(tmp_path, 0, system, [solve_tets(2, -3), solve_tets(2, step=2)])
    convert([path], tmp_path / "a.h5")
    for results in (read(path), read(tmp_path / "a.h5")):
        with results:
            assert_factors(results.stress(1), [1] * 5)
            assert_factors(results.stress(2), [1, *[np.nan] * 4])
            assert codes(results) == ["unknown_element_axes"]
            warning = note(results, "unknown_element_axes")
            assert "step 2, 1 of the elements" in warning
            assert "OUTRES,EANGL,ALL" in warning


def test_a_model_wholly_in_unknown_axes_is_refused(tmp_path):
    with pytest.raises(ReadError, match=r"no Euler angles.*OUTRES,EANGL,ALL"):
        read(write_in_systems(tmp_path, 1, 13, [solve_tets(2)]))


def test_axes_parallel_to_the_global_ones_need_no_angles(tmp_path):
    results = read(write_in_systems(tmp_path, 0, 12, [solve_tets(2)]))
    assert_factors(results.stress(1), [1] * 5)
    assert results.warnings == ()


@pytest.mark.parametrize(("angles", "axes"), [(0, "turn with each element"), (-3, "global axes")])
def test_large_deflection_names_the_axes(tmp_path, angles, axes):
    results = read(write_in_systems(tmp_path, 0, 0, [solve_tets(2, angles)], items={35: 1}))
    assert axes in note(results, "large_deflection")


def write_part(path, number, nodes, processes=2):
    """Write a part with one solid. The part lists all five nodes of the run."""
    items = {NODES_OF_RUN: 5, TABLE_OF_ALL_NODES: int(number == 0), PROCESSES: processes}
    elements = [Element(187, nodes)]
    solution = Solution({0: np.tile((1 + 2 * number) * TENSOR, 4)})
    return write_rst(path, TETS, elements, [solution], items=items, first_element=99 - 10 * number)


@pytest.mark.parametrize("job", ["file", "run2_", "v1"])
@pytest.mark.parametrize("processes", [0, 2])
def test_parts_that_list_every_node(tmp_path, job, processes):
    first = write_part(tmp_path / f"{job}0.rst", 0, FIRST, processes)
    with pytest.raises(ReadError, match=rf"{job}1\.rst is missing"):
        read(first)
    second = write_part(tmp_path / f"{job}1.rst", 1, SECOND, processes)
    assert_factors(read(first).stress(1), [1, 2, 2, 2, 3])
    for part in (second, write_part(tmp_path / "renamed.rst", 0, FIRST, processes)):
        with pytest.raises(ReadError, match="only one part"):
            read(part)


def test_every_process_must_have_its_part(tmp_path):
    write_part(tmp_path / "file1.rst", 1, SECOND, processes=3)
    with pytest.raises(ReadError, match=r"file2\.rst is missing"):
        read(write_part(tmp_path / "file0.rst", 0, FIRST, processes=3))


def test_contact_on_absent_elements_betrays_a_lone_part(tmp_path):
    nodes = TETS | {10: (2, 1, 1), 11: (1, 2, 1)}
    elements = [Element(187, FIRST), Element(174, [9, 10, 11, 11])]
    options = {"items": {NODES_OF_RUN: 7, PROCESSES: 2}}
    with pytest.raises(ReadError, match="only one part"):
        read(write_rst(tmp_path / "file1.rst", nodes, elements, [solve_tets(1)], **options))
    renamed = write_rst(tmp_path / "shaft.rst", nodes, elements, [solve_tets(1)], **options)
    assert "may be only one of the 2 parts" in note(read(renamed), "distributed_run_incomplete")


def test_a_merged_file_may_have_a_name_like_a_part(tmp_path):
    first = write_part(tmp_path / "case0.rst", 0, FIRST)
    contact = [Element(174, [1, 2, 3, 3]), Element(174, [10, 10, 10, 10])]
    elements = [Element(187, FIRST), Element(187, SECOND), *contact]
    nodes, items = TETS | {10: (5, 5, 5)}, {NODES_OF_RUN: 5, PROCESSES: 2}
    merged = write_rst(tmp_path / "case1.rst", nodes, elements, [solve_tets(2)], items=items)
    assert read(merged).warnings == ()
    with pytest.raises(ReadError, match="come from different runs"):
        read(first)


def test_a_multistage_model_is_cyclic_though_it_gives_one_sector(tmp_path):
    path = write_tets(tmp_path, [uniform(1, 1)], items={21: 1}, geometry_items={54: 2})
    assert "multistage cyclic model" in note(read(path), "cyclic_symmetry")


@pytest.mark.parametrize(
    ("routine", "name"), [(188, "BEAM188"), (180, "LINK180"), (14, "COMBIN14"), (21, "MASS21")]
)
def test_beams_springs_and_masses_are_nan_and_dilute_nothing(tmp_path, routine, name):
    elements = [Element(187, FIRST), Element(routine, [9] if routine == 21 else [4, 9])]
    solution = Solution({0: np.tile(TENSOR, 4), 1: np.full(12, 99.0)})
    results = read(write_rst(tmp_path / "a.rst", TETS, elements, [solution]))
    assert_array_equal(results.stress(1), np.outer([1, 1, 1, 1, np.nan], TENSOR))
    assert f"not assessed: 1 {name}" in note(results, "unassessed_elements")
