"""Mechanical's six exports: modelled files, and sets made around a real one."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from femfatigue_readers import ReadError, read
from tests.support.mechanical import COMPONENTS, export
from tests.support.notes import codes, note

GERMAN = ("Knotennummer", "{}-Position (mm)", "Normalspannung (N/mm²)", "Scherspannung (N/mm²)")
EXPECTED = [[1.7347e-15] * 6, [-20.5, -21.5, -22.5, -23.5, -24.5, -25.5]]


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"heads": GERMAN, "encoding": "utf-16", "mark": ","},
        {"heads": GERMAN, "encoding": "cp1252", "mark": ","},
    ],
)
def test_six_files_are_one_case_with_the_worse_side_whole(tmp_path, form):
    paths = export(tmp_path, **form)
    results = read(paths)
    assert_array_equal(results.node_ids, [4, 9])
    assert_array_equal(results.mesh.points, [[1.5, 0, 0], [15, 5, 0]])
    assert_array_equal(results.stress(1), EXPECTED)
    assert (results.stress_unit, results.partial) == ("MPa", True)
    assert codes(results) == ["interface_stress"]
    with pytest.raises(ReadError, match=r'needs six.*file = \{ xx = "sxx.txt"'):
        read(paths["xy"])


def test_numbers_or_locations_may_be_absent_but_not_both(tmp_path):
    results = read(export(tmp_path, columns=[0, 4]))
    assert (results.numbered, results.located) == (True, False)
    assert_array_equal(results.stress(1), EXPECTED)
    results = read(export(tmp_path, columns=[1, 2, 3, 4]))
    assert (results.numbered, results.located) == (False, True)
    assert_array_equal(results.mesh.points[:, 0], [15, 1.5])
    assert_array_equal(results.stress(1), EXPECTED[::-1])
    with pytest.raises(ReadError, match="neither node numbers nor locations"):
        read(export(tmp_path, columns=[4]))


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (b"Normal", b"Shear", "named for yy, but it holds 'Shear Stress'"),
        (b"Normal", b"Equivalent (von-Mises)", "named for yy"),
        (b"Normal Stress", b"SZ", "named for yy"),
        (b"MPa", b"Pa", "the file has Pa, but xx.txt has MPa"),
        (b"MPa", b"psf", "not a known unit"),
        (b"Node", b"Element", "averaged nodal result"),
        (b"\n4\t", b"\n5\t", "line 3: the node number differs"),
        (b"\t1.5\t", b"\t2.5\t", "line 3: the location differs"),
    ],
)
def test_a_file_that_does_not_belong_is_refused(tmp_path, old, new, reason):
    paths = export(tmp_path)
    paths["yy"].write_bytes(paths["yy"].read_bytes().replace(old, new))
    with pytest.raises(ReadError, match=reason):
        read(paths)


def test_one_result_given_twice(tmp_path):
    paths = export(tmp_path)
    with pytest.raises(ReadError, match="both xx and zz"):
        read(paths | {"zz": paths["xx"]})
    paths["zz"].write_bytes(paths["xx"].read_bytes())
    assert "xx.txt and zz.txt hold the same values" in note(read(paths), "equal_components")


@pytest.mark.parametrize("component", ["xx", "xz"])
def test_a_cut_anywhere_is_an_error(tmp_path, component):
    paths = export(tmp_path)
    whole = paths[component].read_bytes()
    for length in range(len(whole) - 1):
        paths[component].write_bytes(whole[:length])
        with pytest.raises(ReadError, match=f"{component}.txt"):
            read(paths)


def test_exports_written_by_mechanical(shared_data, tmp_path):
    files = sorted((shared_data / "ansys").glob("*/stress_*.txt"))
    assert files
    for file in files:
        with pytest.raises(ReadError, match="needs six"):
            read(file)
        head, *rows = file.read_text().splitlines()
        zeros = "".join(row.rpartition("\t")[0] + "\t0.\n" for row in rows)
        paths = {component: tmp_path / f"{component}.txt" for component in COMPONENTS[1:]}
        for name, path in paths.items():
            heading = head if name[0] == name[1] else head.replace("Normal", "Shear")
            path.write_text(f"{heading}\n{zeros}")
        results = read(paths | {"xx": file})
        listed = np.loadtxt(file, skiprows=1)
        expected = [max(listed[listed[:, 0] == node, 4], key=abs) for node in results.node_ids]
        assert set(results.node_ids) == set(listed[:, 0])
        assert_array_equal(results.stress(1)[:, 0], expected)
