"""The bar as a VTK file, and a .pvd series of such files."""

import meshio
import numpy as np

from tests.support import bar


def write_piece(path):
    stress = np.tile(bar.TENSION[:, None], 6) * [1, 0, 0, 0, 0, 0]
    meshio.write(path, meshio.Mesh(bar.MESH.points, bar.MESH.cells, {"stress": stress}))


def write_series(folder, names):
    entries = "".join(f'<DataSet timestep="{t}" file="{n}"/>' for t, n in enumerate(names))
    (folder / "a.pvd").write_text(f"<VTKFile><Collection>{entries}</Collection></VTKFile>")
    return folder / "a.pvd"
