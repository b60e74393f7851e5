"""Two tetrahedra of different materials, which share nodes 2, 3 and 4."""

import numpy as np

import femfatigue
from femfatigue import Analysis, Channel, Condition, Job, Material, Model
from tests.support.rst import Element, Solution, write_rst

NODES = {1: (0, 0, 0), 2: (1, 0, 0), 3: (0, 1, 0), 4: (0, 0, 1), 9: (1, 1, 1)}
ELEMENTS = [Element(185, [1, 2, 3, 3, 4, 4, 4, 4], 1), Element(187, [2, 3, 4, 9, *[0] * 6], 5)]
STEEL = Material(ultimate_strength_mpa=900, bending_limit_mpa=400, torsion_limit_mpa=260)
WEAK = Material(ultimate_strength_mpa=225, bending_limit_mpa=100, torsion_limit_mpa=65)


def write(path, *cases):
    """Each case is the tension in material 1 and in material 5."""
    solutions = [
        Solution({0: np.tile([a, 0, 0, 0, 0, 0.0], 8), 1: np.tile([b, 0, 0, 0, 0, 0.0], 4)}, step=n)
        for n, (a, b) in enumerate(cases, 1)
    ]
    return write_rst(path, NODES, ELEMENTS, solutions)


def run(file, *regions, files=None):
    """Case 1, fully reversed, where Crossland gives the bending limit over the tension."""
    table = file.with_name("loads.csv")
    table.write_text("force\n1\n-1\n", "utf-8")
    job = Job(
        model=Model(file=file, stress_unit="MPa"),
        material=STEEL,
        analysis=Analysis(criteria=["crossland"]),
        condition=[Condition(name="a", **({"files": files} if files else {"loads": table}))],
        channel=[] if files else [Channel(load="force", case=1)],
        region=regions,
    )
    return femfatigue.run(job)
