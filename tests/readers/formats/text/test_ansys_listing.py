"""PRNSOL listings: modelled pages, and two that Ansys printed."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from femfatigue_readers import ReadError, read
from tests.support.ansys_listing import NLIST, ROWS, listing, page, row
from tests.support.notes import codes

NODE_7 = [7.414e6, -2.2242e6, 0, -4.6566e-10, 4.8423, -1.2345e-101]
NODE_2 = [-11, -12, -13, -14, -15, -16]


PLAIN = listing(page(ROWS[:1]), page(ROWS[1:]))
PRESOL = PLAIN.replace("NODAL SOLUTION PER NODE", "ELEMENT SOLUTION PER ELEMENT").replace(
    "POST1 NODAL", "POST1 ELEMENT NODAL"
)


@pytest.fixture
def opened(tmp_path):
    def write_and_read(text, encoding="ascii"):
        (tmp_path / "stress.lis").write_bytes(text.encode(encoding))
        return read(tmp_path / "stress.lis")

    return write_and_read


@pytest.mark.parametrize(("encoding", "end"), [("ascii", "\n"), ("utf-16", "\r\n")])
def test_pages_give_their_rows_and_not_the_footer(opened, encoding, end):
    results = opened(PLAIN.replace("\n", end), encoding)
    assert_array_equal(results.node_ids, [2, 7])
    assert_array_equal(results.stress((1, 4)), [NODE_2, NODE_7])
    assert (results.located, results.partial, results.stress_unit) == (False, True, None)
    assert np.isnan(results.mesh.points).all()
    assert results.warnings == ()


@pytest.mark.parametrize("text", [NLIST + PLAIN, PLAIN + NLIST])
def test_nlist_gives_the_coordinates(opened, text):
    assert_array_equal(opened(text).mesh.points, [[1, -2, 3], [4, 5, -0.06]])


def test_load_steps_are_cases_and_a_missing_node_is_nan(opened):
    results = opened(PLAIN + listing(page([row(2, 5)], step=3)))
    assert [(case.step, case.time) for case in results.cases] == [(1, 1.5), (3, 3.5)]
    assert_array_equal(results.stress(3)[:, 0], [5, np.nan])
    assert codes(results) == ["rows_missing"]


def test_a_shared_node_keeps_one_side_through_all_cases(opened):
    results = opened(
        "".join(
            listing(page([row(1, 1), row(2, one)], step, 1), page([row(2, two)], step, 4))
            for step, one, two in [(1, 10, 5), (2, 20, -80)]
        )
    )
    assert results.materials == (1, 4)
    assert_array_equal(results.stress_block([1, 2], slice(None))[1, :, 0], [5, -80])
    assert_array_equal(results.stress(1, material=1)[:, 0], [1, 10])
    assert_array_equal(results.stress(1, material=4)[:, 0], [np.nan, 5])
    assert codes(results) == ["interface_stress"]


def test_other_listings_in_the_file_are_skipped(opened):
    strain = PLAIN.replace("PRINT S ", "PRINT EPEL ").replace("STRESS", "ELASTIC STRAIN")
    strain = strain.replace("-11.000", "-77.000")
    assert_array_equal(opened(strain + PLAIN + strain).stress(1), [NODE_2, NODE_7])


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (
            "SX          SY          SZ          SXY         SYZ         SXZ",
            "S1 S2 S3",
            "principal",
        ),
        (PLAIN, PRESOL, "PRESOL"),
        ("GLOBAL COORDINATES", "COORDINATE SYSTEM 1", "RSYS,0"),
        (" 3D bracket", " SHELL NODAL RESULTS ARE AT TOP/BOTTOM FOR MATERIAL 1", "shells"),
        ("-12.000", "*******", "not a row of numbers"),
        ("-11.000", "NaN", "not a row of numbers"),
        ("       7  0.7", "********  0.7", "not a row of numbers"),
        ("-12.000", "", "5 values, not 6"),
        ("       7  0.7", "       2  0.7", "node 2 is also in line"),
        ("       2 -11", "       5 -11", "node 2 has an extreme value"),
        ("DSYS=      0", "DSYS=      1", "DSYS,0"),
        ("        7   4.0", "        8   4.0", "node 7 has a stress but no coordinates"),
        (PLAIN, "", "holds coordinates"),
    ],
    ids=lambda text: text.strip()[:12],
)
def test_refusals_give_the_reason(opened, old, new, reason):
    with pytest.raises(ReadError, match=reason):
        opened((NLIST + PLAIN).replace(old, new))


def test_a_cut_anywhere_before_the_last_value_is_an_error(opened):
    text = NLIST + PLAIN
    for length in range(text.rindex("-99.")):
        with pytest.raises(ReadError):
            opened(text[:length])


def test_a_cut_in_a_later_step_or_in_nlist_is_an_error(opened):
    second = listing(page(ROWS, step=2))
    for tail, stop in [(second, second.rindex("-99.")), (NLIST, len(NLIST))]:
        for length in range(3, stop):
            with pytest.raises(ReadError):
                opened(PLAIN + tail[:length])


def test_a_listing_without_heads_warns_and_a_cut_line_is_an_error(opened):
    text = " PRINT S    NODAL SOLUTION PER NODE\n" + "\n".join(ROWS) + "\n"
    results = opened(text * 2)
    assert_array_equal(results.stress(2), [NODE_2, NODE_7])
    assert "listing_without_footer" in codes(results)
    with pytest.raises(ReadError, match="cut off"):
        opened(text[:-7])


def test_listings_printed_by_ansys(shared_data):
    folder = shared_data / "ansys" / "hex186_modal_v150"
    results = read(folder / "prnsol_s.txt")
    principal = np.loadtxt(folder / "prnsol_s_prin.txt", skiprows=2)
    assert_array_equal(results.node_ids, principal[:, 0])
    tensors = results.stress(1)[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
    error = np.linalg.eigvalsh(tensors)[:, ::-1] - principal[:, 1:4]
    assert np.abs(error).max() < 1e-6 * np.abs(principal).max()
    with pytest.raises(ReadError, match="principal stresses"):
        read(folder / "prnsol_s_prin.txt")
