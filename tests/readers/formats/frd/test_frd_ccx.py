"""Files that the installed CalculiX writes."""

import shutil
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose

from femfatigue_readers import ReadError, read
from tests.support.cells import assert_not_twisted, unit_cell
from tests.support.notes import codes

pytestmark = pytest.mark.skipif(not shutil.which("ccx"), reason="ccx is not installed")

SOLIDS = {
    "C3D4": "tetra",
    "C3D10": "tetra10",
    "C3D6": "wedge",
    "C3D15": "wedge15",
    "C3D8": "hexahedron",
    "C3D20": "hexahedron20",
}
STRAIN = np.array([[1, 4, 6], [4, 2, 5], [6, 5, 3]]) / 2000
STRESS = [1, 2, 3, 4, 5, 6]  # Hooke's law with E = 2000 and ν = 0
CLAMPED = "*BOUNDARY\n10,1,3\n20,1,3\n30,1,3\n40,1,3\n"
LOAD = "*CLOAD\n70,3,-1\n"


def solve(folder, element, points, step, section="*SOLID SECTION,ELSET=E,MATERIAL=M\n"):
    """One element with nodes 10, 20, ... and one step."""
    ids = 10 * np.arange(1, len(points) + 1)
    nodes = "".join(f"{n},{x},{y},{z}\n" for n, (x, y, z) in zip(ids, points, strict=True))
    listed = ",".join(map(str, ids)).replace("150,", "150,\n")
    (folder / "job.inp").write_text(
        f"*NODE\n{nodes}*ELEMENT,TYPE={element},ELSET=E\n7,{listed}\n*NSET,NSET=TWO\n10,30\n"
        f"*MATERIAL,NAME=M\n*ELASTIC\n2000,0\n*DENSITY\n0.001\n{section}{step}*END STEP\n"
    )
    subprocess.run(["ccx", "job"], cwd=folder, capture_output=True, timeout=60)
    return folder / "job.frd"


def strained(points):
    return "*STEP\n*STATIC\n*BOUNDARY\n" + "".join(
        f"{10 * node + 10},{axis + 1},{axis + 1},{value:.9f}\n"
        for (node, axis), value in np.ndenumerate(points @ STRAIN)
    )


@pytest.mark.parametrize("element", SOLIDS)
@pytest.mark.parametrize("output", ["*EL FILE", "*ELEMENT OUTPUT"], ids=["ascii", "binary"])
def test_uniform_strain(tmp_path, element, output):
    points = unit_cell(SOLIDS[element])
    nodal = "*NODE FILE" if output == "*EL FILE" else "*NODE OUTPUT"
    step = f"{strained(points)}{nodal}\nU\n{output}\nS,E\n"
    with read(solve(tmp_path, element, points, step)) as results:
        assert_allclose(results.stress(1), [STRESS] * len(points), rtol=2e-4)
        assert_allclose(results.mesh.points[results.mesh.cells_dict[SOLIDS[element]][0]], points)
        assert_not_twisted(results.mesh)
        assert results.warnings == ()


@pytest.mark.parametrize("output", ["*EL FILE", "*ELEMENT OUTPUT"])
def test_output_on_a_node_set(tmp_path, output):
    points = unit_cell("tetra")
    path = solve(tmp_path, "C3D4", points, f"{strained(points)}{output},NSET=TWO\nS\n")
    with read(path) as results:
        assert_allclose(results.stress(1), [STRESS, [np.nan] * 6] * 2, rtol=2e-4)


@pytest.mark.parametrize("procedure", ["*FREQUENCY\n2\n", f"*BUCKLE\n2\n{LOAD}"])
def test_mode_shapes_carry_a_warning(tmp_path, procedure):
    step = f"{CLAMPED}*STEP\n{procedure}*EL FILE\nS\n"
    with read(solve(tmp_path, "C3D8", unit_cell("hexahedron"), step)) as results:
        assert "mode_shapes" in codes(results)
        assert len(set(results.cases)) == len(results.cases) >= 2


def test_a_harmonic_response_carries_a_warning(tmp_path):
    step = f"{CLAMPED}*STEP\n*FREQUENCY,STORAGE=YES\n2\n*END STEP\n"
    step += f"*STEP\n*STEADY STATE DYNAMICS\n1,10,2\n{LOAD}*EL FILE\nS\n"
    with read(solve(tmp_path, "C3D8", unit_cell("hexahedron"), step)) as results:
        assert codes(results)[-1] == "complex_stress"


def test_a_solve_that_stops_halfway_is_an_error(tmp_path):
    step = f"{CLAMPED}*STEP,NLGEOM,INC=2\n*STATIC,DIRECT\n0.25,1\n{LOAD}*EL FILE\nS\n"
    with pytest.raises(ReadError, match="cut off"):
        read(solve(tmp_path, "C3D8", unit_cell("hexahedron"), step))


@pytest.mark.parametrize(("output", "peak"), [("3D", 6), ("2D", 0)])
def test_shells_lose_their_bending_unless_expanded(tmp_path, output, peak):
    """A moment of 0.01 on a strip 1 wide and 0.1 thick gives 6 M / (b t²) = 6."""
    step = "*BOUNDARY\n10,1,6\n40,1,6\n*STEP\n*STATIC\n*CLOAD\n20,5,0.005\n30,5,0.005\n"
    step += f"*EL FILE,OUTPUT={output}\nS\n"
    section = "*SHELL SECTION,ELSET=E,MATERIAL=M\n0.1\n"
    with read(solve(tmp_path, "S4", unit_cell("quad"), step, section)) as results:
        assert results.stress(1)[:, 0].max() == pytest.approx(peak, abs=0.01)
        assert ("shell_without_bending" in codes(results)) == (peak == 0)
