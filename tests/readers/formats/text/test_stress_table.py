"""Plain tables of point, angle and six stresses."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from femfatigue_readers import ReadError, read
from femfatigue_readers.formats import stress_table
from femfatigue_readers.tables import Limit
from tests.support.notes import codes, note

NAMES = "sxx,syy,szz,sxy,syz,sxz"
TABLE = f"""point,angle,{NAMES}
8,10,31,32,33,34,35,36
8,-2.5,21,22,23,24,25,26
3,-2.5,1,2,3,4,5,6
3,10,11,12,13,14,15,16
"""
EXPECTED = (10 * np.arange(4)[:, None] + np.arange(1, 7)).reshape(2, 2, 6)


@pytest.fixture
def opened(tmp_path):
    def write_and_read(text):
        (tmp_path / "stress.csv").write_text(text, encoding="utf-8")
        return read(tmp_path / "stress.csv")

    return write_and_read


def everything(results):
    return results.stress_block(results.cases, slice(None))


def test_angles_are_cases_in_ascending_order(opened):
    results = opened(TABLE)
    assert_array_equal(results.node_ids, [3, 8])
    assert [(case.step, case.time) for case in results.cases] == [(1, -2.5), (2, 10)]
    assert_array_equal(results.stress("angle 10"), EXPECTED[:, 1])
    assert_array_equal(everything(results), EXPECTED)
    assert (results.located, results.stress_unit, results.warnings) == (False, None, ())


@pytest.mark.parametrize(
    "names",
    [
        "S11,S22,S33,S12,S13,S23",
        "SX,SY,SZ,SXY,SZX,SYZ",
        "sigma_x,sigma_y,sigma_z,tau_xy,tau_xz,tau_yz",
        "xx,yy,zz,yx,zx,zy",
    ],
)
def test_names_and_not_places_tell_the_components(opened, names):
    results = opened(TABLE.replace(NAMES, names).replace("point", "Node Number"))
    assert_array_equal(everything(results), EXPECTED[..., [0, 1, 2, 3, 5, 4]])


def test_steps_positions_units_and_other_columns(opened):
    head = "node,step,x,y,z,S1,remark," + NAMES.replace(",", " [N/mm²],") + " (MPa)\n"
    text = head + "5,7,1,2,3,99,fillet,1,2,3,4,5,6\n5,2,1,2,3,99,bore,6,5,4,3,2,1\n"
    results = opened(text)
    assert [case.step for case in results.cases] == [2, 7]
    assert_array_equal(results.stress(7), [[1, 2, 3, 4, 5, 6]])
    assert_array_equal(results.mesh.points, [[1, 2, 3]])
    assert results.stress_unit == "MPa"
    with pytest.raises(ReadError, match=r"line 3.*elsewhere in line 2"):
        opened(text.replace("5,2,1,2", "5,2,1,4"))


def test_a_missing_row_is_nan_and_named(opened):
    results = opened(TABLE.replace("8,-2.5,21,22,23,24,25,26\n", ""))
    expected = EXPECTED.astype(float)
    expected[1, 0] = np.nan
    assert_array_equal(everything(results), expected)
    assert "point 8 at angle -2.5" in note(results, "rows_missing")


def test_a_last_number_that_may_be_cut_is_flagged(opened):
    assert codes(opened(TABLE[:-2]))[0] == "last_line_unfinished"


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("3,10,", "8,10,", "line 5: point 8 is given again for angle 10, after line 2"),
        ("3,10,", "3.5,10,", "line 5.*not a whole number"),
        ("sxz", "mises", "no column of numbers for xz"),
        ("sxz", "syx", "both hold xy"),
        ("angle", "x", "no column of numbers for y, z"),
        ("sxx", "sxx [MPa]", "same unit"),
        ("sxx", "sxx [mm]", "not a known unit"),
        (",15,16\n", ",15", "line 5"),
    ],
)
def test_refusals_give_the_reason(opened, old, new, reason):
    with pytest.raises(ReadError, match=reason):
        opened(TABLE.replace(old, new))


@pytest.mark.parametrize(("limit", "count"), [("CASES", 2), ("STRESS_ROWS", 4)])
def test_size_limits(opened, monkeypatch, limit, count):
    monkeypatch.setattr(stress_table, limit, Limit("things", count - 1, ""))
    with pytest.raises(ReadError, match=f"{count} things are more than the limit"):
        opened(TABLE)


def test_points_with_angles_of_their_own_are_refused(opened):
    rows = "".join(f"{point},{point},1,2,3,4,5,6\n" for point in range(50))
    with pytest.raises(ReadError, match="same angles"):
        opened(f"point,angle,{NAMES}\n{rows}")
