"""Structured meshes of any solid cell type on a mapped unit cube, and their CalculiX solutions."""

import shutil
import subprocess
from itertools import permutations

import meshio
import numpy as np
import pytest

from femfatigue_readers import read
from femfatigue_readers.mesh.cell_types import add_cell_types
from femfatigue_readers.mesh.midside import EDGES

needs_ccx = pytest.mark.skipif(not shutil.which("ccx"), reason="ccx is not installed")

CCX = {
    "hexahedron": "C3D8",
    "hexahedron20": "C3D20R",
    "wedge": "C3D6",
    "wedge15": "C3D15",
    "tetra": "C3D4",
    "tetra10": "C3D10",
}
KINDS = [*CCX, "pyramid", "pyramid13"]
CUBE = np.array([(x, y, z) for z in (0, 1) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]], float)


def _tetrahedron(order):
    corners = np.vstack([np.zeros(3), np.eye(3)[list(order)].cumsum(axis=0)])
    return corners if np.linalg.det(corners[1:]) > 0 else corners[[0, 2, 1, 3]]


FACES = [[0, 1, 2, 3], [4, 7, 6, 5], [0, 4, 5, 1], [1, 5, 6, 2], [2, 6, 7, 3], [3, 7, 4, 0]]
SPLITS = {
    "hexahedron": [CUBE],
    "wedge": [CUBE[[0, 1, 2, 4, 5, 6]], CUBE[[0, 2, 3, 4, 6, 7]]],
    "tetra": [_tetrahedron(order) for order in permutations(range(3))],
    "pyramid": [np.vstack([CUBE[face], [0.5, 0.5, 0.5]]) for face in FACES],
}


def block(kinds, counts, place=lambda u, v, w: (u, v, w)):
    """`kinds` is a cell type, or several that take turns along u."""
    add_cell_types()
    kinds = [kinds] if isinstance(kinds, str) else kinds
    origins, parts = np.indices(counts).reshape(3, -1).T, []
    for turn, kind in enumerate(kinds):
        cells = np.array(SPLITS[kind.rstrip("0123456789")])
        middles = [cells[:, edge].mean(axis=1, keepdims=True) for edge in EDGES.get(kind, ())]
        cells = np.concatenate([cells, *middles], axis=1)
        own = origins[origins[:, 0] % len(kinds) == turn]
        parts.append((own[:, None, None] + cells).reshape(-1, *cells.shape[1:]))
    lattice = 4 * np.array(counts) + 1
    keys = [np.ravel_multi_index(np.moveaxis(4 * p, 2, 0).astype(int), lattice) for p in parts]
    used = np.unique(np.concatenate([key.ravel() for key in keys]))
    unit = np.array(np.unravel_index(used, lattice)) / (lattice[:, None] - 1)
    cells = [(kind, np.searchsorted(used, key)) for kind, key in zip(kinds, keys, strict=True)]
    return meshio.Mesh(np.column_stack(place(*unit)), cells)


def solve(folder, mesh, held, step="*STATIC", output="*EL FILE\nS\n"):
    """`held` lists (a mask of points, a degree of freedom, its values). Node numbers have gaps."""
    ids, number = 7 + 3 * np.arange(len(mesh.points)), 0
    lines = ["*NODE,NSET=ALL"]
    lines += [f"{n},{x:.9f},{y:.9f},{z:.9f}" for n, (x, y, z) in zip(ids, mesh.points, strict=True)]
    for cells in mesh.cells:
        lines.append(f"*ELEMENT,TYPE={CCX[cells.type]},ELSET=E")
        for nodes in ids[cells.data]:
            number += 1
            rows = filter(len, ([number, *nodes[:15]], nodes[15:]))
            lines.append(",\n".join(",".join(map(str, row)) for row in rows))
    lines.append("*MATERIAL,NAME=M\n*ELASTIC\n200000,0.3\n*CONDUCTIVITY\n50")
    lines.append("*SOLID SECTION,ELSET=E,MATERIAL=M\n*INITIAL CONDITIONS,TYPE=TEMPERATURE\nALL,0")
    lines.append(f"*STEP\n{step}\n*BOUNDARY")
    for mask, freedom, values in held:
        pairs = zip(ids[mask], np.broadcast_to(values, len(ids))[mask], strict=True)
        lines += [f"{n},{freedom},{freedom},{value:.9f}" for n, value in pairs]
    (folder / "job.inp").write_text("\n".join(lines) + f"\n{output}*END STEP\n")
    subprocess.run(["ccx", "job"], cwd=folder, capture_output=True, timeout=60, check=True)
    return read(folder / "job.frd")
