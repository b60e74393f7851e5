"""Where layouts, misfire, torsion and curves of the closed part meet."""

import numpy as np
import pytest
from pytest import approx

from femfatigue.loads import compute_engine_cycle, read_pressure
from tests.support.engines import ENGINE, FIRED, TORSION, V8, piston_travel, write_table
from tests.support.notes import codes


def closed_part(tmp_path, angle, cycle_deg):
    volume = (0.137 / 16 + piston_travel(np.radians(angle))) / (0.137 / 16 + 0.137)
    pressure = 1.2 / volume**1.35 * np.where(angle > 0, 2, 1)
    path = write_table(tmp_path / "p.csv", "angle,p [bar]", angle, pressure)
    return read_pressure(path, cycle_deg, fill_bar=1.2)


def test_a_two_stroke_is_closed_for_more_than_half_its_cycle(tmp_path):
    curve = closed_part(tmp_path, np.arange(-120.0, 111), 360)
    assert curve.at(np.array([112, 180, 238])) == approx(1.2)
    assert not curve.warnings


@pytest.mark.parametrize(("first", "warns"), [(-40.0, True), (-130.0, False)])
def test_a_misfire_that_starts_from_the_filled_pressure_draws_a_warning(tmp_path, first, warns):
    curve = closed_part(tmp_path, np.arange(first, 130), 720)
    cycle = compute_engine_cycle(ENGINE.replace(compression_ratio=17), 2000, curve, [1])
    assert ("low_misfire_pressure" in codes(cycle)) == warns


@pytest.mark.parametrize(
    ("masses", "warns"), [([2, 3, 4, 5] * 2, True), ([2, 2, 3, 3, 4, 4, 5, 5], False)]
)
def test_masses_in_another_order_than_the_throws_draw_a_warning(masses, warns):
    cycle = compute_engine_cycle(
        V8.replace(torsion=TORSION.replace(cylinder_masses=masses)), 2000, FIRED
    )
    assert ("reversed_cylinder_masses" in codes(cycle)) == warns
