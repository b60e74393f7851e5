"""Meshes as Gmsh writes them, with tagged faces and edges beside the solids."""

import meshio
import numpy as np
import pytest

import femfatigue
from femfatigue import Analysis, Region
from femfatigue.mesh.surface import compute_tangent_projection, find_surface_points
from femfatigue_readers import from_arrays, read
from tests.support import meshes
from tests.support.frd import write_frd
from tests.support.jobs import job_of

BOX = meshes.box(4, 2, 2, "hexahedron")
POINTS, SOLIDS = BOX.points, BOX.cells[0].data
X, Y, Z = POINTS.T
MATERIALS = np.where(X[SOLIDS].mean(axis=1) > 4, 2, 1)
TOP = SOLIDS[(Z[SOLIDS[:, 4]] == 4), 4:]
CUT = SOLIDS[X[SOLIDS[:, 0]] == 2][:, [0, 3, 7, 4]]
TAGGED = meshio.Mesh(
    POINTS,
    [("line", CUT[:, :2]), ("quad", TOP), ("quad", CUT), ("hexahedron", SOLIDS)],
    cell_data={"material": [[1] * len(CUT), [2] * len(TOP), [3] * len(CUT), MATERIALS]},
)
TENSION = np.tile([100.0, 0, 0, 0, 0, 0], (len(X), 1, 1))
ON_FACE = (POINTS == 0) | (POINTS.max(axis=0) == POINTS)


def halved(results, number):
    region = Region(name="weak", material_number=number, factors={"other": 0.5})
    job = job_of(results, region=[region], analysis=Analysis(criteria=["crossland"]))
    return femfatigue.run(job).fields["sf_min"]


def test_the_tag_of_a_face_is_no_material():
    assert halved(from_arrays(TAGGED, TENSION), 2) == pytest.approx(np.where(X >= 4, 2, 4))


def test_a_skin_of_its_own_material_is_one(tmp_path):
    cells = {"hexahedron": SOLIDS, "quad": TOP}
    path = write_frd(tmp_path / "a.frd", POINTS, cells, [TENSION[:, 0]], materials={"quad": 2})
    with read(path) as results:
        assert halved(results, 2) == pytest.approx(np.where(Z == 4, 2, 4))


def test_a_tagged_face_inside_is_no_surface():
    outside = ON_FACE.any(axis=1)
    assert find_surface_points(TAGGED).tolist() == np.flatnonzero(outside).tolist()
    tangents = np.pad(~ON_FACE & outside[:, None], ((0, 0), (0, 3)))
    assert compute_tangent_projection(TAGGED) == pytest.approx(tangents.astype(float), abs=1e-6)


def test_a_shell_with_nodes_of_its_own_is_surface():
    fin = [[0, 1, len(X)]]
    mesh = meshio.Mesh([*POINTS, [0, -2, 0]], [("hexahedron", SOLIDS), ("triangle", fin)])
    assert len(X) in find_surface_points(mesh)
    assert compute_tangent_projection(mesh)[-1] == pytest.approx([0, 1, 1, 0, 0, 0])
