import numpy as np
import pytest
from numpy.testing import assert_allclose

from femfatigue import InputError
from femfatigue.loads import PressureCurve, compute_engine_cycle
from femfatigue.loads.crank import sum_throw_forces
from femfatigue.loads.misfire import compute_motored_pressure
from tests.support.engines import (
    AREA,
    ENGINE,
    FIRED,
    FLAT_TWIN,
    RADIUS,
    TORSION,
    V8,
    V_TWIN,
    constant_pressure,
    piston_travel,
    pressure_bar,
)
from tests.support.notes import note

SPEED = 3000 * np.pi / 30
WHOLE_ROD = ENGINE.replace(
    reciprocating_mass_kg=None, rod_rotating_mass_kg=None, piston_mass_kg=1.8, rod_mass_kg=1.5
)
DIESEL = ENGINE.replace(compression_ratio=17)


def work_of_one_cylinder():
    angle = np.linspace(-180, 180, 36001)
    pressure = pressure_bar(angle) * 1e5
    return (
        np.sum((pressure[1:] + pressure[:-1]) / 2 * np.diff(piston_travel(np.radians(angle))))
        * AREA
    )


@pytest.mark.parametrize(
    ("engine", "trailing"),
    [(ENGINE, [0, 180, 180, 0]), (V_TWIN, [0]), (FLAT_TWIN, [0, 180]), (V8, [0, 270, 90, 180])],
)
def test_the_throws_follow_from_firing_and_banks(engine, trailing):
    directions = np.array(engine.throw_directions_deg)
    assert_allclose((directions[0] - directions) % 360, trailing)
    assert engine.replace(throw_angles_deg=trailing).cylinders == engine.cylinders


def test_rods_on_one_pin_add_as_vectors():
    """Each rod pushes along the line from its piston to the pin."""
    engine = V_TWIN.replace(reciprocating_mass_kg=0, rod_rotating_mass_kg=0)
    radial, tangential = sum_throw_forces(engine, compute_engine_cycle(engine, 3000, FIRED).loads)
    outward = np.exp(1j * np.radians(engine.angle_deg - 45))
    expected = 0
    for bank, delay in ((-45, 0), (45, 450)):
        axis = np.exp(1j * np.radians(bank))
        pin = RADIUS * outward / axis
        along = np.sqrt(0.207**2 - pin.imag**2)
        gas = (pressure_bar(engine.angle_deg - delay) - 1) * 1e5 * AREA
        expected = expected + gas * (-1 + 1j * pin.imag / along) * axis
    assert_allclose((-radial[0] + 1j * tangential[0]) * outward, expected, atol=1e-6)


def test_indicated_output_is_the_work_of_the_gas():
    found, work = compute_engine_cycle(ENGINE, 2500, FIRED).indicated, work_of_one_cylinder()
    assert found.torque_nm == pytest.approx(4 * work / (4 * np.pi), rel=1e-5)
    assert found.power_kw == pytest.approx(4 * work * 2500 / 120 / 1000, rel=1e-5)
    assert found.mean_pressure_bar == pytest.approx(work / (AREA * 0.137) / 1e5, rel=1e-5)


def test_a_two_stroke_fires_every_turn():
    engine = ENGINE.replace(strokes=2, torsion=TORSION)
    angle = np.arange(-180, 180, 0.25)
    cycle = compute_engine_cycle(engine, 2500, PressureCurve(angle, pressure_bar(angle), 360))
    assert (cycle.steps, engine.firing_delays_deg) == (360, (0, 270, 90, 180))
    torque = 4 * work_of_one_cylinder() / (2 * np.pi)
    assert cycle.indicated.torque_nm == pytest.approx(torque, rel=1e-5)
    assert cycle.loads["shaft5_torque"].mean() == pytest.approx(torque, rel=1e-5)
    assert "two-stroke" in note(cycle, "engine_model")
    with pytest.raises(InputError, match=r"engine\.strokes"):
        compute_engine_cycle(engine, 2500, FIRED)


def test_a_curve_that_peaks_before_top_dead_centre_draws_a_warning():
    early = PressureCurve(FIRED.angle_deg - 24, FIRED.pressure_bar, 720)
    assert "firing_tdc_deg" in note(
        compute_engine_cycle(ENGINE, 2500, early), "unusual_mean_pressure"
    )


@pytest.mark.parametrize(("centre", "small_end"), [(None, 0.5), (51.75, 0.375)])
def test_the_rod_splits_by_the_lever_rule(centre, small_end):
    engine = WHOLE_ROD.replace(rod_centre_of_gravity_mm=centre)
    cycle = compute_engine_cycle(engine, 3000, constant_pressure(1))
    at_top = (1.8 + small_end) * (1 + 68.5 / 207) + 1.5 - small_end
    assert cycle.loads["pin1_radial"][0] == pytest.approx(-at_top * RADIUS * SPEED**2)
    assert ("1/3" in note(cycle, "rod_mass_split")) == (centre is None)


@pytest.mark.parametrize("crankcase", [0, 1])
def test_without_combustion_a_polytropic_curve_comes_back(crankcase):
    angle = np.arange(-360, 360, 0.5)
    volume = (0.137 / 16 + piston_travel(np.radians(angle))) / (0.137 / 16 + 0.137)
    motored = np.where(abs(angle) < 180, 2 / volume**1.35, 2) - 1 + crankcase
    fired = PressureCurve(angle, motored * np.where(angle > -10, 1.6, 1), 720)
    found = compute_motored_pressure(DIESEL.replace(crankcase_pressure_bar=crankcase), fired, angle)
    assert_allclose(found, motored)
    assert found.max() == pytest.approx(2 * 17**1.35 - 1 + crankcase)


def test_a_misfire_loses_one_cylinders_work_and_excites_the_half_order():
    engine = DIESEL.replace(torsion=TORSION)
    fired, missed = (compute_engine_cycle(engine, 2000, FIRED, each) for each in ((), (3,)))
    assert missed.indicated.torque_nm == pytest.approx(0.75 * fired.indicated.torque_nm)
    assert_allclose(missed.loads["pin2_radial"], fired.loads["pin2_radial"])
    assert missed.loads["pin3_tangential"].mean() == pytest.approx(0, abs=1e-6)
    half = [abs(np.fft.rfft(c.loads["shaft5_torque"])[1]) / 360 for c in (fired, missed)]
    assert half[0] < 1 and half[1] > 100
    assert "cylinder 3 misfires" in note(missed, "misfire_pressure")


def test_compression_beyond_the_fired_peak_draws_a_warning():
    cycle = compute_engine_cycle(DIESEL, 2000, constant_pressure(5), [1])
    assert "compression_ratio" in note(cycle, "high_misfire_pressure")


@pytest.mark.parametrize(
    ("engine", "misfiring", "words"),
    [(ENGINE, [1], "compression_ratio"), (DIESEL, [5], "1 to 4"), (DIESEL, [2, 2], "twice")],
)
def test_a_misfire_that_cannot_be_modelled_is_refused(engine, misfiring, words):
    with pytest.raises(InputError, match=f"misfiring_cylinders.*{words}"):
        compute_engine_cycle(engine, 2000, FIRED, misfiring)


@pytest.mark.parametrize(
    ("engine", "keys", "words"),
    [
        (V_TWIN, {"firing_angles_deg": [0, 270]}, "cylinder 2 at 270.*only at 90 or 450"),
        (V_TWIN, {"firing_angles_deg": None, "firing_order": [1, 2]}, "firing_order, evenly"),
        (V_TWIN, {"strokes": 2}, "under 360"),
        (
            ENGINE,
            {"firing_order": [1, 2, 3, 4], "throw_angles_deg": [0, 180, 180, 0]},
            "cylinder 3",
        ),
        (ENGINE, {"throw_angles_deg": [0, 180]}, "throw_angles_deg has 2"),
        (ENGINE, {"bank_angles_deg": [0, 90]}, "bank_angles_deg has 2"),
        (ENGINE, {"cylinder_throws": []}, "cylinder_throws has 0"),
        (ENGINE, {"cylinder_throws": [1, 3, 3, 1]}, "no cylinder on throw 2"),
        (ENGINE, {"rod_mass_kg": 2}, "give either"),
        (ENGINE, {"rod_rotating_mass_kg": None}, "give either.*rod_rotating_mass_kg"),
        (ENGINE, {"rod_centre_of_gravity_mm": 50}, "already split"),
        (WHOLE_ROD, {"rod_centre_of_gravity_mm": 207}, "less than rod_length_mm"),
    ],
)
def test_inconsistent_layouts_name_the_key(engine, keys, words):
    with pytest.raises(InputError, match=words):
        engine.replace(**keys)
