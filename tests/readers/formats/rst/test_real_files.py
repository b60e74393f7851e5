"""Files written by Ansys, against the values that Ansys printed for them."""

import shutil

import numpy as np
import pytest
import pyvista

import femfatigue
from femfatigue_readers import ReadError, read
from tests.support.cells import assert_not_twisted

REFUSED = {"layered_shell_v231": "no solid.*4 SHELL181", "modal_nostress_v201": "no element stress"}


@pytest.fixture
def ansys(shared_data):
    return shared_data / "ansys"


def assert_matches(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=2e-4 * np.abs(expected).max())


def at_nodes(results, ids, material=None):
    points = np.searchsorted(results.node_ids, ids)
    np.testing.assert_array_equal(results.node_ids[points], ids)
    return results.stress(results.cases[0], material)[points]


def test_every_folder_is_read_or_refused(ansys):
    for path in sorted(ansys.glob("*/file.rst")):
        if path.parent.name in REFUSED:
            with pytest.raises(ReadError, match=REFUSED[path.parent.name]):
                read(path)
            continue
        with read(path) as results:
            assert_not_twisted(results.mesh)
            used = np.concatenate([block.data.ravel() for block in results.mesh.cells])
            assert np.isfinite(results.stress_block(results.cases, slice(None))[used]).all()
            volumes = pyvista.from_meshio(results.mesh).linear_copy().compute_cell_sizes()
            wedges = np.isin(volumes.celltypes, [13, 26])  # their sign depends on VTK's version
            assert (volumes["Volume"][~wedges] > 0).all(), path


def test_quadratic_bricks(ansys):
    listed = np.loadtxt(ansys / "hex186_modal_v150/prnsol_s.txt", skiprows=2)
    results = read(ansys / "hex186_modal_v150/file.rst")
    assert_matches(at_nodes(results, listed[:, 0]), listed[:, 1:])


def test_collapsed_bricks(ansys):
    listed = np.load(ansys / "cyclic185_v182/v182_prnsol_s.npz")
    results = read(ansys / "cyclic185_v182/file.rst")
    assert_matches(at_nodes(results, listed["nnum"]), listed["stress"])


def test_pipe_in_cylindrical_axes(ansys):
    results = read(ansys / "pipe185_cyl_v181/file.rst")
    x, y, _ = results.mesh.points[-114:].T
    c, s = np.array([x, y]) / np.hypot(x, y)
    axes = np.array([[c, s, 0 * c], [-s, c, 0 * c], [0 * c, 0 * c, 1 + 0 * c]])
    tensors = results.stress(1)[-114:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
    turned = np.einsum("ain,nij,bjn->nab", axes, tensors, axes)
    expected = np.load(ansys / "pipe185_cyl_v181/cyc_stress.npy")
    assert_matches(turned[:, [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]], expected)


@pytest.mark.parametrize(
    ("export", "material"),
    [
        ("two_cubes_v242/stress_mat_1.txt", 1),
        ("two_cubes_v242/stress_mat_2.txt", 2),
        ("shell_solid_v242/stress_top_nodal_mat_1.txt", 1),
        ("shell_solid_v242/stress_bot_nodal_mat_1.txt", None),
    ],
)
def test_mechanical_exports(ansys, export, material):
    listed = np.loadtxt(ansys / export, skiprows=1)
    results = read((ansys / export).with_name("file.rst"))
    assert results.stress_unit == "MPa"
    assert_matches(at_nodes(results, listed[:, 0], material)[:, 0], listed[:, 4])


def test_a_node_between_materials_takes_one_of_ansys_own_values(ansys):
    listed = np.loadtxt(ansys / "two_cubes_v242/stress_combined.txt", skiprows=1)
    found = at_nodes(read(ansys / "two_cubes_v242/file.rst"), listed[:, 0])[:, 0]
    matched = np.abs(found - listed[:, 4]) < 2e-4 * listed[:, 4].max()
    assert set(listed[matched, 0]) == set(listed[:, 0])


def test_distributed_parts(ansys, tmp_path):
    folder = ansys / "distributed_v202"
    joined, merged = read(folder / "file0.rst"), read(folder / "file.rst")
    np.testing.assert_array_equal(joined.mesh.points, merged.mesh.points)
    np.testing.assert_allclose(joined.stress(1), merged.stress(1), atol=1e-12)
    with pytest.raises(ReadError, match="only one part"):
        read(folder / "file1.rst")
    with pytest.raises(ReadError, match=r"file1\.rst is missing"):
        read(shutil.copy(folder / "file0.rst", tmp_path))


def test_cut_files(ansys, tmp_path):
    data = (ansys / "three_steps185_v211/file.rst").read_bytes()
    for length in [*range(0, len(data), 4096), len(data) - 1]:
        (tmp_path / "cut.rst").write_bytes(data[:length])
        with pytest.raises(ReadError, match="cut off"):
            read(tmp_path / "cut.rst")


def test_a_job_on_three_load_steps_runs_to_a_vtu(ansys, tmp_path):
    path = ansys / "three_steps185_v211/file.rst"
    (tmp_path / "rig.csv").write_text("a,b,c\n1,-2,0.5\n-1,2,-0.5\n")
    (tmp_path / "job.toml").write_text(
        f"[model]\nfile = '{path}'\n"
        "[material]\nultimate_strength_mpa = 1100\nbending_limit_mpa = 500\n"
        "[[condition]]\nname = 'rig'\nloads = 'rig.csv'\n"
        + "".join(f"[[channel]]\nload = '{n}'\ncase = {k}\n" for k, n in enumerate("abc", 1))
    )
    femfatigue.run(tmp_path / "job.toml", output=tmp_path / "out")
    grid = pyvista.read(tmp_path / "out/safety.vtu")
    results = read(path)
    xx, yy, zz, *shear = (
        1e-6 * (results.stress(1) - 2 * results.stress(2) + results.stress(3) / 2).T
    )
    squares = ((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 3 * np.square(shear).sum(0)
    # Fully reversed and in phase, Sines's factor is the limit over the von Mises amplitude.
    np.testing.assert_allclose(grid["sf_sines"], np.minimum(500 / squares**0.5, 100), rtol=1e-4)
