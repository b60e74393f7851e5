"""A bar whose safety factors have a closed form.

Its unit cases are tension, shear, and a compression of half that tension.
Crossland is exact on them: J_a = σ_a/√3 or τ_a, and p_max = σ_max/3.
"""

import numpy as np

from tests.support.frd import write_frd
from tests.support.meshes import box

MESH = box(8, 2, 2)
NODE_IDS = 7 + 3 * np.arange(len(MESH.points))
X = MESH.points[:, 0]
TENSION = 50 + 150 / (1 + ((MESH.points - [4, 0, 0]) ** 2).sum(axis=1))
SHEAR = 30 + 140 / (1 + ((MESH.points - [12, 0, 0]) ** 2).sum(axis=1))
TENSION_PEAK, SHEAR_PEAK = NODE_IDS[TENSION.argmax()], NODE_IDS[SHEAR.argmax()]
BENDING_LIMIT, TORSION_LIMIT = 400, 260

# The report takes most of a run's time, so only the tests that read it switch it on.
NO_REPORT = "output.report = false"
JOB = f"""{NO_REPORT}
title = "Bar [red]"
[model]
file = "bar.frd"
stress_unit = "MPa"
[material]
ultimate_strength_mpa = 900
bending_limit_mpa = {BENDING_LIMIT}
torsion_limit_mpa = {TORSION_LIMIT}
[analysis]
[[condition]]
name = "pull"
loads = "pull.csv"
[[condition]]
name = "twist"
loads = "twist.csv"
[[channel]]
load = "force"
case = 1
unit_load = 1000
[[channel]]
load = "torque"
case = 2
"""


def crossland(lowest, highest):
    """For a uniaxial stress between these two."""
    sensitivity = 3 * TORSION_LIMIT / BENDING_LIMIT - np.sqrt(3)
    return TORSION_LIMIT / ((highest - lowest) / 2 / np.sqrt(3) + sensitivity * highest / 3)


def unit_cases():
    stresses = np.zeros((3, len(X), 6))
    stresses[0, :, 0], stresses[1, :, 3], stresses[2, :, 0] = TENSION, SHEAR, -0.5 * TENSION
    return stresses


def write_model(path, stresses=None, *, points=MESH.points, node_ids=NODE_IDS, **keys):
    stresses = unit_cases() if stresses is None else stresses
    return write_frd(path, points, MESH.cells_dict, stresses, node_ids=node_ids, **keys)


def write_job(folder, *, report=False):
    write_model(folder / "bar.frd")
    (folder / "pull.csv").write_text("force,torque\n0,0\n1000,0\n0,0\n-1000,0\n", "utf-8")
    (folder / "twist.csv").write_text("force,torque\n0,1\n0,0\n0,-1\n", "utf-8")
    (folder / "job.toml").write_text(JOB.replace(NO_REPORT, "") if report else JOB, "utf-8")
    return folder / "job.toml"


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")
