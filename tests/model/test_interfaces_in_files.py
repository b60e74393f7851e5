"""Two quadratic bricks of different materials, whose stresses come from another file."""

import meshio
import numpy as np
import pytest

import femfatigue
from femfatigue import Analysis, Channel, Condition, InputError, Region
from femfatigue_readers import from_arrays
from femfatigue_readers.store import convert
from tests.support import meshes
from tests.support.ansys_listing import page, row
from tests.support.jobs import job_of

MESH = meshes.box(2, 1, 1)
X, BRICKS = MESH.points[:, 0], MESH.cells[0].data
IDS = np.arange(1, len(X) + 1)
TENSION = {1: -150, 2: 100}
ONLY_SECOND = {
    "region": [Region(name="first", material_number=1, exclude=True)],
    "analysis": Analysis(criteria=["crossland"]),
}


def model(*materials):
    cell_data = {"material": [materials]} if materials else {}
    return from_arrays(meshio.Mesh(MESH.points, MESH.cells, cell_data=cell_data), node_ids=IDS)


@pytest.fixture
def listing(tmp_path):
    """Of the corners alone, as Ansys prints it."""
    pages = [
        page([row(node, xx) for node in IDS[brick[:8]]], material=number)
        for brick, (number, xx) in zip(BRICKS, TENSION.items(), strict=True)
    ]
    extremes = " NODE  " + f"{IDS[-1]:10}" * 6 + "\n VALUE " + " -99.000   " * 6 + "\n"
    footer = f"\n MINIMUM VALUES\n{extremes}\n MAXIMUM VALUES\n{extremes}"
    (tmp_path / "a.lis").write_text("".join(pages) + footer, "utf-8")
    return tmp_path / "a.lis"


def scaling(mesh, file):
    channel = Channel(load="force", case=1, unit_load=1000, file=file)
    return job_of(mesh, channel=[channel], **ONLY_SECOND)


@pytest.mark.parametrize("materials", [(), (1, 2)])
def test_a_midside_node_takes_the_corners_of_its_own_material(listing, materials):
    mesh, store = model(*materials), listing.with_suffix(".h5")
    convert([listing], store, stress_unit="MPa")
    states = [Condition(name="a", files=[listing])]
    expected = np.where(X >= 2, TENSION[2], np.nan)
    for job in (
        scaling(mesh, listing),
        scaling(mesh, store),
        job_of(mesh, condition=states, channel=[], **ONLY_SECOND),
    ):
        assert femfatigue.run(job).fields["von_mises_max"] == pytest.approx(expected, nan_ok=True)
    assert femfatigue.explain(job, IDS[X == 3][0]).notes == ()


def test_materials_that_are_numbered_otherwise_are_refused(listing):
    with pytest.raises(InputError, match=r"a\.lis has material 1 in another place"):
        femfatigue.run(scaling(model(2, 1), listing))
