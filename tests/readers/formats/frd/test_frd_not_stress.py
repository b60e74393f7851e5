"""Files from CalculiX in which a row of STRESS is not the part's stress, or that look damaged.

Each deck is a bar of four bricks with a section of 100 mm², pulled with 10,000 N to 100 MPa.
"""

import shutil
import subprocess

import numpy as np
import pytest
import pyvista
from numpy.testing import assert_allclose, assert_array_equal

import femfatigue
from femfatigue_readers import ReadError, read
from femfatigue_readers.io import files as _files
from femfatigue_readers.store import convert
from tests.support.frd import write_frd
from tests.support.notes import codes, note
from tests.support.paths import RESULT_CASES

needs_ccx = pytest.mark.skipif(not shutil.which("ccx"), reason="ccx is not installed")


def check_bar(path, folder, unassessed, causes):
    """The file and its store give 100 MPa, NaN at `unassessed`, and one warning for each cause."""
    convert([path], folder / "bar.h5", stress_unit="MPa")
    with read(path) as results, read(folder / "bar.h5") as store:
        is_nan, in_bar = np.isin(results.node_ids, unassessed), results.node_ids <= 20
        for each in (results, store):
            for stress in (each.stress(1), each.stress(1, material=1)):
                assert np.isnan(stress[is_nan]).all()
                assert_allclose(stress[in_bar & ~is_nan, 0], 100, rtol=1e-3)
            assert_array_equal(np.isnan(each.stress(1)).any(axis=1), is_nan)
        assert store.warnings == results.warnings
        assert len(results.warnings) == len(causes)
        assert store.notes == results.notes
        assert all(map(str.__contains__, results.warnings, causes))


@pytest.mark.parametrize(
    ("name", "unassessed", "causes"),
    [
        ("ccx_springs_dilute/spring", [*range(17, 21), *range(101, 105)], ["springs", "SPRING1"]),
        ("ccx_springs_dilute/s_spring1", [], []),
        ("ccx_not_stresses/secforce", [101, 102, 103], ["SECTION FORCES"]),
    ],
)
def test_springs_and_section_forces(tmp_path, name, unassessed, causes):
    check_bar(RESULT_CASES / f"{name}.frd", tmp_path, unassessed, causes)


@pytest.mark.parametrize("folder", ["ccx_springs_dilute", "ccx_not_stresses"])
def test_every_factor_is_that_of_the_bar(tmp_path, folder):
    """A fully reversed stress of 100 MPa against a limit of 400 MPa has a factor of 4."""
    femfatigue.run(RESULT_CASES / folder / "job.toml", output=tmp_path / "out")
    factors = pyvista.read(tmp_path / "out/safety.vtu")["sf_min"]
    assert_allclose([np.nanmin(factors), np.nanmax(factors)], 4, rtol=1e-3)


def test_a_model_of_beams_alone_is_refused(tmp_path):
    path = write_frd(tmp_path / "a.frd", np.eye(3), {"line3": [[0, 1, 2]]}, [np.ones((3, 6))])
    with pytest.raises(ReadError, match=r"only beams.*no other node"):
        read(path)


def test_complex_modes_carry_a_warning():
    with read(RESULT_CASES / "ccx_not_stresses/cplx.frd") as results:
        assert "3, the stresses" in note(results, "mode_shapes")


@pytest.mark.parametrize("chunk_bytes", [100, 301, _files.CHUNK_BYTES])
@pytest.mark.parametrize("newline", [b"\n", b"\r\n"])
@pytest.mark.parametrize(("name", "field", "columns"), [("sdv", "SDV", 13), ("ssd", "PSTRESS", 12)])
def test_rows_that_go_on_in_further_lines(
    tmp_path, monkeypatch, name, field, columns, newline, chunk_bytes
):
    monkeypatch.setattr(_files, "CHUNK_BYTES", chunk_bytes)
    text = (RESULT_CASES / f"ccx_continuation_lines/{name}.frd").read_text()
    lines = text.split(f" -4  {field}")[1].split("\n -3")[0].splitlines()[1 + columns :]
    expected = [float(line[at : at + 12]) for line in lines for at in range(13, len(line), 12)]
    (tmp_path / "a.frd").write_bytes(text.encode().replace(b"\n", newline))
    convert([tmp_path / "a.frd"], tmp_path / "a.h5")
    for path in (tmp_path / "a.frd", tmp_path / "a.h5"):
        with read(path) as results:
            found = results.field(field, results.fields[field][0])
            assert_allclose(found, np.reshape(expected, (20, columns)), rtol=1e-7)


def test_a_lost_continuation_line_is_damage(tmp_path):
    text = (RESULT_CASES / "ccx_continuation_lines/sdv.frd").read_text()
    (tmp_path / "a.frd").write_text(text.replace(" -2           0.00000E+00\n", "", 1))
    with read(tmp_path / "a.frd") as results, pytest.raises(ReadError, match="13 values"):
        results.field("SDV")


def test_elements_added_by_a_model_change_are_named_as_the_cause():
    with read(RESULT_CASES / "ccx_model_change/modelchange.frd") as results:
        assert_allclose(results.stress(1)[:, 0], 100, rtol=1e-3)
        for load in (lambda: results.stress(2), lambda: results.field("DISP", 2)):
            with pytest.raises(ReadError, match=r"step 2.*\*MODEL CHANGE") as refusal:
                load()
            assert "damaged" not in str(refusal.value)


def solve_bar(folder, cards, output="*EL FILE", steps=None):
    """Solve the bar with further cards. Nodes 101 to 103 lie beyond its end and are held."""
    deck = (RESULT_CASES / "ccx_springs_dilute/spring.inp").read_text().split("*NODE\n101")[0]
    deck += "*NODE,NSET=HELD\n101,60,0,0\n102,50,0,0\n103,60,10,0\n"
    for name, modulus in (("S", 210000), ("SOFT", 1)):
        deck += f"*MATERIAL,NAME={name}\n*ELASTIC\n{modulus},0.3\n*DENSITY\n7.8e-9\n"
    deck += f"{cards}*SOLID SECTION,ELSET=EALL,MATERIAL=S\n"
    deck += "*BOUNDARY\nFIX,1,1\n1,2,3\n2,2,2\nHELD,1,3\n"
    for step in steps or ["*STEP\n*STATIC\n*CLOAD\nTIP,1,2500\n"]:
        deck += f"{step}{output}\nS\n*END STEP\n"
    (folder / "bar.inp").write_text(deck)
    subprocess.run(["ccx", "bar"], cwd=folder, capture_output=True, timeout=60, check=True)
    return folder / "bar.frd"


def attach(kind, nodes, section):
    return f"*ELEMENT,TYPE={kind},ELSET=X\n101,{nodes}\n{section}\n"


SPRING = "*SPRING,ELSET=X\n\n1."
BEAM = "*BEAM SECTION,ELSET=X,MATERIAL=SOFT,SECTION=RECT\n1,1\n0,0,1"
SHELL = attach("S4", "17,101,103,19", "*SHELL SECTION,ELSET=X,MATERIAL=SOFT\n1")
MEMBRANE = attach("M3D4", "13,17,19,15", "*MEMBRANE SECTION,ELSET=X,MATERIAL=SOFT\n.01")
TRUSS = attach("T3D2", "17,101", "*SOLID SECTION,ELSET=X,MATERIAL=SOFT\n1.")
LINE_CAUSES = ["only beams", "joins the part"]


@needs_ccx
@pytest.mark.parametrize("output", ["*EL FILE", "*ELEMENT OUTPUT"])
@pytest.mark.parametrize(
    ("cards", "option", "unassessed", "causes"),
    [
        (attach("SPRING2", "17,101", "*SPRING,ELSET=X\n1,1\n1."), "", [17, 101], LINE_CAUSES),
        (attach("SPRINGA", "13,18", SPRING), "", [13, 18], ["joins the part"]),
        (attach("DASHPOTA", "17,101", "*DASHPOT,ELSET=X\n\n1."), "", [17, 101], LINE_CAUSES),
        (attach("GAPUNI", "17,101", "*GAP,ELSET=X\n1.,1,0,0"), "", [17, 101], LINE_CAUSES),
        (attach("MASS", "17", "*MASS,ELSET=X\n1."), "", [], []),
        (TRUSS, ",OUTPUT=2D", [17, 101], LINE_CAUSES),
        (TRUSS, ",OUTPUT=3D", [], []),
        (attach("B32", "17,102,101", BEAM), ",OUTPUT=2D", [17, 101, 102], LINE_CAUSES),
        (attach("B32", "17,102,101", BEAM), ",OUTPUT=3D", [], []),
        (SHELL, ",OUTPUT=2D", [17, 19], ["lack bending", "joins a solid"]),
        (SHELL, ",OUTPUT=3D", [], []),
        (SHELL, "", [], []),
        (MEMBRANE, "", [13, 15, 17, 19], ["lack bending", "joins a solid"]),
        (MEMBRANE, ",OUTPUT=3D", [], []),
        (
            "*NODE\n104,40,0,0\n"
            + attach("SPRINGA", "104,101", SPRING)
            + "*BOUNDARY\n104,2,3\n*EQUATION\n2\n104,1,1.,17,1,-1.\n",
            "",
            [101, 104],
            ["only beams"],
        ),
    ],
)
def test_elements_attached_to_the_bar(tmp_path, cards, option, unassessed, causes, output):
    check_bar(solve_bar(tmp_path, cards, output + option), tmp_path, unassessed, causes)


@needs_ccx
def test_section_forces_of_a_user_element(tmp_path):
    cards = "*NODE\n104,90,0,0\n*USER ELEMENT,TYPE=U1,NODES=2,INTEGRATION POINTS=2,MAXDOF=6\n"
    section = "*BEAM SECTION,ELSET=X,MATERIAL=S,SECTION=GENERAL\n4,1,0,1,1\n0,0,1"
    cards += attach("U1", "101,104", section) + "*BOUNDARY\n101,4,6\n"
    path = solve_bar(tmp_path, cards, steps=["*STEP\n*STATIC\n*CLOAD\nTIP,1,2500\n104,1,4000\n"])
    check_bar(path, tmp_path, [101, 104], ["user elements"])


@needs_ccx
def test_removed_elements_are_nan_in_their_step(tmp_path):
    steps = [
        "*STEP,NLGEOM\n*STATIC\n*CLOAD\nTIP,1,2500\n",
        "*STEP,NLGEOM\n*STATIC\n*MODEL CHANGE,TYPE=ELEMENT,REMOVE\n4\n*CLOAD,OP=NEW\nMID,1,2500\n",
    ]
    with read(solve_bar(tmp_path, "*NSET,NSET=MID\n13,14,15,16\n", steps=steps)) as results:
        assert_allclose(results.stress(2)[:, 0], [100] * 16 + [np.nan] * 4, rtol=1e-3)


@needs_ccx
def test_steps_after_a_frequency_step_are_no_modes(tmp_path):
    procedures = ["*FREQUENCY\n1\n", "*STATIC\n", "*VISCO,CETOL=1e-3\n1,1\n"]
    with read(solve_bar(tmp_path, "", steps=[f"*STEP\n{each}" for each in procedures])) as results:
        assert len(results.cases) == 3
        assert codes(results) == ["mode_shapes"]
        assert note(results, "mode_shapes").startswith("bar.frd: In step 1, the stresses")
