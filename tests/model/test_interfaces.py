"""Two tetrahedra of different materials, which share nodes 2, 3 and 4."""

import numpy as np
import pytest

from femfatigue import Region
from tests.support.cli import command
from tests.support.frd import write_frd
from tests.support.notes import codes
from tests.support.rst import Solution, write_rst
from tests.support.two_materials import ELEMENTS, NODES, WEAK, run, write


@pytest.mark.parametrize("stored", [False, True])
def test_no_side_is_picked_by_von_mises(tmp_path, stored):
    file = write(tmp_path / "a.rst", (200, 100), (1, 900))
    if stored:
        packed = command("convert", str(file), "-o", str(tmp_path / "a.h5"))
        assert packed.exit_code == 0, packed.output
        file = tmp_path / "a.h5"
    result = run(file)
    np.testing.assert_allclose(result.fields["sf_min"], [2, 2, 2, 2, 4], 1e-5)
    assert not any(code.startswith("interface") for code in codes(result, "warning"))
    assert result.summary["nodes"]["assessed"] == 5


@pytest.mark.parametrize("listed", [False, True])
def test_each_side_has_its_own_stress_and_strength(tmp_path, listed):
    file = write(tmp_path / "a.rst", (200, 100))
    files = [file, write(tmp_path / "b.rst", (-200, -100))] if listed else None
    regions = (
        Region(name="weak", material_number=5, material=WEAK),
        Region(name="steel", material_number=1),
    )
    result = run(file, *regions, files=files)
    np.testing.assert_allclose(result.fields["sf_min"], [2, 1, 1, 1, 1], 1e-5)
    np.testing.assert_allclose(result.fields["von_mises_max"], [200, 200, 200, 200, 100], 1e-5)
    np.testing.assert_array_equal(result.fields["region"], [2, 1, 1, 1, 1])
    lowest = [entry["lowest"]["safety_factor"] for entry in result.summary["regions"]]
    assert lowest == pytest.approx([1, 2], 1e-5)


def test_leaving_a_material_out_keeps_its_neighbours_side(tmp_path):
    file = write(tmp_path / "a.rst", (200, 100))
    result = run(file, Region(name="rig", material_number=1, exclude=True))
    np.testing.assert_allclose(result.fields["sf_min"], [np.nan, 4, 4, 4, 4], 1e-5)
    assert result.summary["nodes"]["excluded"] == 1


def test_a_side_without_stress_leaves_the_node_without_a_factor(tmp_path):
    solution = Solution({0: np.tile([200, 0, 0, 0, 0, 0.0], 8)})
    result = run(write_rst(tmp_path / "a.rst", NODES, ELEMENTS, [solution]))
    np.testing.assert_allclose(result.fields["sf_min"], [2, *[np.nan] * 4], 1e-5)


def test_an_averaged_stress_meets_each_strength(tmp_path):
    stress = np.outer([200, 150, 150, 150, 100], [1.0, 0, 0, 0, 0, 0])
    cells = {"tetra": np.array([[0, 1, 2, 3], [1, 2, 3, 4]])}
    points = np.array(list(NODES.values()), float)
    file = write_frd(tmp_path / "a.frd", points, cells, [stress], materials={"tetra": [1, 5]})
    result = run(file, Region(name="weak", material_number=5, material=WEAK))
    np.testing.assert_allclose(result.fields["sf_min"], [2, 2 / 3, 2 / 3, 2 / 3, 1], 1e-5)
    assert "interface_averaged" in codes(result, "warning")


def test_a_listing_by_material(tmp_path):
    lines = [" PRINT S    NODAL SOLUTION PER NODE"]
    for material, tension, nodes in ((1, 200, [1, 2]), (5, 100, [2, 9])):
        lines += [
            "  ***** POST1 NODAL STRESS LISTING *****",
            "  LOAD STEP=     1  SUBSTEP=     1",
            f"  NODAL RESULTS ARE FOR MATERIAL   {material}",
            "  THE FOLLOWING X,Y,Z VALUES ARE IN GLOBAL COORDINATES",
            "    NODE    SX          SY          SZ          SXY         SYZ         SXZ",
            *(f"{node:8d}{tension:12.2f}" + f"{0:12.4f}" * 5 for node in nodes),
            "",
        ]
    for title in ("MINIMUM", "MAXIMUM"):
        lines += [f" {title} VALUES", " NODE " + f"{1:12d}" * 6, " VALUE" + f"{0:12.4f}" * 6, ""]
    file = tmp_path / "a.lis"
    file.write_text("\n".join(lines) + "\n", "utf-8")
    result = run(file, Region(name="weak", material_number=5, material=WEAK))
    np.testing.assert_allclose(result.fields["sf_min"], [2, 1, 1], 1e-5)
    assert not any(code.startswith("interface") for code in codes(result, "warning"))
