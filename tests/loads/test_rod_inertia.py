"""`add_rod_inertia`, and the warnings of light throws and of slow pistons."""

import math

import pytest

from femfatigue.loads import Torsion, compute_engine_cycle
from femfatigue.loads.torsion import Chain
from tests.support.engines import ENGINE, FIRED, RADIUS, TORSION, V_TWIN
from tests.support.notes import codes, note

ROD_KGM2 = 1.13 * RADIUS**2
TWIN_CHAIN = Torsion(inertia_kgm2=[0.008, 0.5], stiffness_nm_per_rad=[2e5], cylinder_masses=[1, 1])


def test_each_rod_on_a_throw_adds_its_rotating_mass_at_the_crank_radius():
    chain = Chain.from_engine(V_TWIN, TWIN_CHAIN.replace(add_rod_inertia=True))
    throw = 0.008 + 2 * ROD_KGM2
    assert chain.inertia == pytest.approx([throw, 0.5])
    hertz = math.sqrt(2e5 * (1 / throw + 1 / 0.5)) / math.tau
    assert chain.natural_frequencies_hz() == pytest.approx([hertz])


def test_added_rods_give_the_torques_of_inertias_that_include_them():
    bare = [value - ROD_KGM2 * (0 < n < 5) for n, value in enumerate(TORSION.inertia_kgm2)]
    torsion = TORSION.replace(inertia_kgm2=bare, add_rod_inertia=True)
    added = compute_engine_cycle(ENGINE.replace(torsion=torsion), 2200, FIRED)
    included = compute_engine_cycle(ENGINE.replace(torsion=TORSION), 2200, FIRED)
    assert added.loads["shaft5_torque"] == pytest.approx(included.loads["shaft5_torque"])
    assert "rotating mass adds 0.005302" in note(added, "rod_inertia")
    assert "default of engine.torsion.add_rod_inertia" in note(included, "rod_inertia")


@pytest.mark.parametrize("add", [False, True])
def test_a_throw_lighter_than_its_rods_draws_a_warning(add):
    engine = V_TWIN.replace(torsion=TWIN_CHAIN.replace(add_rod_inertia=add))
    assert (
        "low_throw_inertia" in codes(compute_engine_cycle(engine, 2200, FIRED), "warning")
    ) != add


@pytest.mark.parametrize(("speed", "warns"), [(2200 / 60, True), (600, False)])
def test_a_speed_in_revolutions_per_second_draws_a_warning(speed, warns):
    assert ("slow_piston" in codes(compute_engine_cycle(ENGINE, speed, FIRED), "warning")) == warns
