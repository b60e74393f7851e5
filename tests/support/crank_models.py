"""The solved crankshafts that several test files share."""

from dataclasses import replace

from tests.support.crank_mesh import Crank
from tests.support.crank_solve import Setup, list_steps

SINGLE = Setup(Crank(), list_steps(masses=2, both_ways=True, speed=True))
"""Cases 1 and 2 are radial, 3 and 4 tangential, 5 and 6 torques, and 7 centrifugal."""
PIN_AND_THROW = (*list_steps(), ("mass2_torque", 100))
SHORT = Setup(Crank(), PIN_AND_THROW)
TWIN_270 = Setup(Crank((0, 90)), list_steps(2), sense=-1)
ELEMENT_MODELS = {
    **{name: replace(SHORT, crank=Crank(element=name)) for name in ("C3D4", "C3D6", "C3D10")},
    **{name: Setup(Crank(element=name), list_steps()[1:]) for name in ("C3D8", "C3D8I", "C3D8R")},
    "C3D20R": Setup(Crank(element="C3D20R", layers=1), list_steps()[1:]),
}
