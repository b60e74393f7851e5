import meshio
import numpy as np
import pytest

from femfatigue_readers import ReadError, read
from femfatigue_readers.store import convert
from tests.support.solid_meshes import block, needs_ccx, solve

MESH = block("tetra", (1, 1, 1))
X = MESH.points[:, 0]


def arrays(level):
    return {"stress": np.ones((8, 6)), "T": level + X, "U": level * MESH.points}


def vtu(path, level):
    meshio.write(path, meshio.Mesh(MESH.points, MESH.cells, arrays(level)))
    return path


def test_one_state_needs_no_case(tmp_path):
    convert([vtu(tmp_path / "a.vtu", 20)], tmp_path / "a.h5")
    for name in ("a.vtu", "a.h5"):
        with read(tmp_path / name) as results:
            assert results.fields == {"T": (), "U": ()}
            assert np.array_equal(results.field("T"), 20 + X)
            assert np.array_equal(results.field("U", 1), 20 * MESH.points)
            with pytest.raises(ReadError, match='It has: "T", "U"'):
                results.field("TEMP")
            with pytest.raises(ReadError, match="no case 2"):
                results.field("T", 2)
        with pytest.raises(ReadError, match="closed"):
            results.field("T")


def test_each_step_keeps_its_own_values(tmp_path):
    files = [vtu(tmp_path / f"{level}.vtu", level) for level in (20, 90)]
    sets = "".join(f'<DataSet timestep="{n}" file="{f.name}"/>' for n, f in enumerate(files))
    text = f'<VTKFile type="Collection"><Collection>{sets}</Collection></VTKFile>'
    (tmp_path / "all.pvd").write_text(text)
    convert(files, tmp_path / "joined.h5")
    convert([tmp_path / "all.pvd"], tmp_path / "all.h5")
    for name in ("all.pvd", "joined.h5", "all.h5"):
        with read(tmp_path / name) as results:
            assert np.array_equal(results.field("T", 1), 20 + X)
            assert np.array_equal(results.field("T", results.cases[1]), 90 + X)
            with pytest.raises(ReadError, match="choose a case"):
                results.field("T")


@needs_ccx
def test_calculix_displacements_and_reactions(tmp_path):
    mesh = block("hexahedron", (2, 2, 2))
    x, y, z = mesh.points.T
    held = [(x % 1 == 0, 1, x / 1000), (y == 0, 2, 0), (z == 0, 3, 0)]
    solve(tmp_path, mesh, held, output="*EL FILE\nS\n*NODE FILE\nU,RF\n").close()
    convert([tmp_path / "job.frd"], tmp_path / "job.h5")
    for name in ("job.frd", "job.h5"):
        with read(tmp_path / name) as results:
            strain = np.array([1, -0.3, -0.3]) / 1000
            assert results.field("DISP") == pytest.approx(mesh.points * strain, abs=1e-9)
            assert results.field("FORC", 1)[x == 0, 0].sum() == pytest.approx(-200)
