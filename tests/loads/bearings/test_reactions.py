"""The hybrid matrix from FE reactions."""

import itertools
import shutil
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose

from femfatigue import Bearings, InputError
from femfatigue.loads import compute_engine_cycle
from femfatigue.loads.bearings.influence import compute_throw_influence
from tests.support.engines import ENGINE, FIRED
from tests.support.frd import write_frd
from tests.support.notes import codes


def node(i, j, k):
    return 1 + 100 * i + 10 * j + k


def solve(folder, name, steps):
    """A 20 by 12 mm bar along x, of 10 mm bricks, held at 0, 80 and 200 mm."""
    lines = ["*NODE,NSET=ALL"]
    grid = itertools.product(range(21), range(3), range(3))
    lines += [f"{node(i, j, k)},{10 * i},{10 * j - 10},{6 * k - 6}" for i, j, k in grid]
    lines.append("*ELEMENT,TYPE=C3D8I,ELSET=E")
    for i, j, k in itertools.product(range(20), range(2), range(2)):
        ring = [(0, 0), (1, 0), (1, 1), (0, 1)]
        corners = [node(i + a, j + b, k + c) for c in (0, 1) for a, b in ring]
        lines.append(",".join(map(str, [node(i, j, k), *corners])))
    for number, i in enumerate((0, 8, 20), 1):
        lines += [f"*NSET,NSET=B{number}", ",".join(str(node(i, j, 1)) for j in range(3))]
    lines += ["*MATERIAL,NAME=M", "*ELASTIC", "210000,0.3", "*SOLID SECTION,ELSET=E,MATERIAL=M"]
    lines += ["*BOUNDARY", "B1,2,3", "B2,2,3", "B3,2,3", f"{node(0, 1, 1)},1,1"]
    for loads in steps:
        lines += ["*STEP", "*STATIC", "*CLOAD,OP=NEW"]
        for pin, force in loads.items():
            lines += [f"{pin},2,{force[0]:.9g}", f"{pin},3,{force[1]:.9g}"]
        lines += ["*NODE FILE", "RF"]
        for number in (1, 2, 3):
            lines += [f"*NODE PRINT,NSET=B{number},TOTALS=ONLY", "RF"]
        lines.append("*END STEP")
    (folder / f"{name}.inp").write_text("\n".join([*lines, ""]))
    subprocess.run(["ccx", name], cwd=folder, capture_output=True, timeout=60, check=True)


@pytest.mark.skipif(not shutil.which("ccx"), reason="ccx is not installed")
def test_hybrid_matrix_reproduces_the_reactions_of_a_direct_solve(tmp_path):
    # Throw 1 points along y and the shaft turns about x. Throw 2 trails by 120 degrees.
    pins = [node(4, 2, 1), node(13, 0, 0)]
    own = np.radians([0, -120])
    inward = -np.column_stack([np.cos(own), np.sin(own)])
    forward = np.column_stack([-np.sin(own), np.cos(own)])
    units = [{pins[k]: 1000 * way[k]} for way in (inward, forward) for k in (0, 1)]
    solve(tmp_path, "unit", units)
    bearings = Bearings(
        positions_mm=[0, 80, 200],
        influence="hybrid",
        unit_cases={
            "file": tmp_path / "unit.frd",
            "radial_cases": [1, 2],
            "tangential_cases": [3, 4],
            "unit_load": 1000,
            "supports": ["B1", "b2", [node(20, j, 1) for j in range(3)]],
            "sets_file": tmp_path / "unit.inp",
            "rotation_axis": [1, 0, 0],
            "throw1_direction": [0, 2, 0],
        },
    )
    engine = ENGINE.replace(firing_order=None, firing_angles_deg=[0, 480], bearings=bearings)
    cycle = compute_engine_cycle(engine, 2500, FIRED)
    assert "influence_row_sum" not in codes(cycle)
    assert tmp_path / "unit.frd" in cycle.files

    loads, angles = cycle.loads, [15, 130, 365, 500]
    radial, tangential = ([loads[f"pin{k}_{n}"] for k in (1, 2)] for n in ("radial", "tangential"))
    steps = [
        {pins[k]: radial[k][a] * inward[k] + tangential[k][a] * forward[k] for k in (0, 1)}
        for a in angles
    ]
    solve(tmp_path, "direct", steps)
    lines = (tmp_path / "direct.dat").read_text().splitlines()
    totals = [lines[n + 2].split() for n, line in enumerate(lines) if "total force" in line]
    for angle, reactions in zip(angles, np.array(totals, float).reshape(4, 3, 3), strict=True):
        cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
        for number, (_, y, z) in enumerate(-reactions, 1):
            found = [loads[f"bearing{number}_{axis}"][angle] for axis in ("vertical", "horizontal")]
            assert_allclose(found, [z * sin - y * cos, y * sin + z * cos], atol=1.0)


RADIAL = [[0, 0, 100], [0, 0, 200], [0, 0, 700], [0, 0, -1000]]
TANGENTIAL = [[0, 250, 0], [0, 150, 0], [0, 600, 0], [0, -1000, 0]]


def modelled(folder, forces=(RADIAL, TANGENTIAL), **keys):
    """Nodes 1 and 2 are bearing 1, node 3 is bearing 2, and node 4 is the pin, along z."""
    points = np.vstack([np.zeros(3), np.eye(3)])
    path = write_frd(folder / "unit.frd", points, {"tetra": [[0, 1, 2, 3]]}, [np.zeros((4, 6))])
    lines = []
    for step, rows in enumerate(forces, 1):
        lines += [
            f"    1PSTEP{step:26}{1:12}{step:12}",
            f"  100CL{100 + step:5}{step:12.5E}{len(rows):12}{0:22}{step:5}{1:12}",
            " -4  FORC        3    1",
            *(f" -5  F{axis}          1    2    {axis}    0" for axis in (1, 2, 3)),
            *(f" -1{n:10}{x:12.5E}{y:12.5E}{z:12.5E}" for n, (x, y, z) in enumerate(rows, 1)),
            " -3",
        ]
    path.write_text(path.read_text().removesuffix(" 9999\n") + "\n".join([*lines, " 9999\n"]))
    cases = {"file": path, "radial_cases": [1], "tangential_cases": [2], "unit_load": 1000}
    cases |= {"supports": [[1, 2], [3]], "rotation_axis": [1, 0, 0], "throw1_direction": [0, 0, 1]}
    bearings = Bearings(positions_mm=[0, 100], influence="hybrid", unit_cases=cases | keys)
    return compute_throw_influence(bearings, np.array([30.0]))


def test_reactions_are_summed_over_the_held_nodes_alone(tmp_path):
    influence = modelled(tmp_path)
    assert_allclose(influence.radial, [[0.3, 0.7]])
    assert_allclose(influence.tangential, [[0.4, 0.6]])
    assert not influence.warnings


def test_reactions_a_little_off_the_unit_load_warn(tmp_path):
    warning = modelled(tmp_path, unit_load=1100).notes[0]
    assert warning.code == "influence_row_sum"
    assert warning.where == "engine.bearings.unit_cases.radial_cases"
    assert "row 1 sums to 0.9091" in warning.text


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"unit_load": 1}, r"radial_cases\[1\]: the bearings take 1000.000 times"),
        ({"rotation_axis": [-1, 0, 0]}, r"tangential_cases\[1\]: the bearings take -1.000"),
        ({"supports": [[1, 2], [3, 4]]}, "the bearings take 0.000"),
        ({"supports": [[1, 2], [9]]}, r"supports\[2\]: .* has no node 9"),
        ({"supports": [[1, 2], [2, 3]]}, "node 2 is in bearings 1 and 2"),
        ({"supports": [[1, 2]]}, "supports has 1 entries"),
        ({"supports": ["A", "B"]}, "Add sets_file"),
        ({"tangential_cases": [7]}, "unit_cases: .* has no case 7"),
        ({"tangential_cases": [0]}, "give a load step counted from 1"),
        ({"sets_file": "C:\new.inp"}, "was read as an escape"),
        ({"throw1_direction": [1, 0, 1]}, "right angles"),
        ({"forces": []}, "holds no reactions"),
        ({"forces": [RADIAL, TANGENTIAL[:2]]}, r"supports\[2\]: case 2 .* lacks the reaction"),
    ],
)
def test_unit_cases_that_do_not_fit_name_the_key(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        modelled(tmp_path, **keys)
