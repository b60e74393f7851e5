import numpy as np
import pytest

from femfatigue.loads import compute_engine_cycle
from femfatigue.loads.crank import compute_piston_acceleration
from tests.support.engines import (
    AREA,
    ENGINE,
    FIRED,
    RADIUS,
    TORSION,
    constant_pressure,
    piston_travel,
    pressure_bar,
)

BARE_ROD = ENGINE.replace(rod_rotating_mass_kg=0)
ANGLE = np.radians(np.arange(720))


@pytest.mark.parametrize("form", ["exact", "two_term"])
@pytest.mark.parametrize(("rpm", "printed"), [(1200, 3480), (2500, 15104), (3200, 24746)])
def test_printed_inertia_force_at_top_dead_centre(form, rpm, printed):
    # The paper prints the last figure beside 3300 rpm, but it belongs to 3200.
    cycle = compute_engine_cycle(
        BARE_ROD.replace(piston_acceleration=form), rpm, constant_pressure(1)
    )
    assert cycle.loads["pin1_radial"][0] == pytest.approx(-printed, rel=2e-4)


@pytest.mark.parametrize(
    ("rpm", "bar", "angle", "printed"),
    [(1200, 130, 12, 103097), (2500, 130, 12, 92318), (3300, 80, 6, 43141)],
)
def test_printed_radial_force_at_peak_pressure(rpm, bar, angle, printed):
    cycle = compute_engine_cycle(BARE_ROD, rpm, constant_pressure(bar))
    assert cycle.loads["pin1_radial"][angle] == pytest.approx(printed, rel=0.03)


def test_acceleration_is_the_second_derivative_of_the_travel():
    h = 1e-4
    slope = (piston_travel(ANGLE + h) - 2 * piston_travel(ANGLE) + piston_travel(ANGLE - h)) / h**2
    assert compute_piston_acceleration(ENGINE, 10, np.degrees(ANGLE)) == pytest.approx(
        100 * slope, abs=1e-5
    )


def test_two_term_acceleration_at_a_right_angle():
    engine = ENGINE.replace(piston_acceleration="two_term")
    assert compute_piston_acceleration(engine, 1, np.array(90.0)) == pytest.approx(
        -(RADIUS**2) / 0.207
    )


@pytest.mark.parametrize("crankcase", [0, 1])
def test_the_gas_force_acts_along_the_rod(crankcase):
    """By vectors: y points to the cylinder head, and the crank turns from y toward x."""
    engine = BARE_ROD.replace(reciprocating_mass_kg=0, crankcase_pressure_bar=crankcase)
    loads = compute_engine_cycle(engine, 2500, FIRED).loads
    outward = np.array([np.sin(ANGLE), np.cos(ANGLE)])
    forward = np.array([np.cos(ANGLE), -np.sin(ANGLE)])
    rod = RADIUS * outward - [0 * ANGLE, RADIUS + 0.207 - piston_travel(ANGLE)]
    force = rod / -rod[1] * (pressure_bar(np.degrees(ANGLE)) - crankcase) * 1e5 * AREA
    assert loads["pin1_radial"] == pytest.approx(-(force * outward).sum(axis=0), abs=1e-6)
    assert loads["pin1_tangential"] == pytest.approx((force * forward).sum(axis=0), abs=1e-6)


def test_the_rotating_mass_pulls_outward_only():
    loads = compute_engine_cycle(
        ENGINE.replace(reciprocating_mass_kg=0), 3000, constant_pressure(1)
    ).loads
    assert loads["speed_squared"] == pytest.approx((100 * np.pi) ** 2)
    assert loads["pin3_radial"] == pytest.approx(-1.13 * RADIUS * (100 * np.pi) ** 2)
    assert not loads["pin3_tangential"].any()


@pytest.mark.parametrize("rpm", [1200, 3300])
def test_mean_torque_is_the_indicated_work(rpm):
    angle = np.linspace(0, 720, 72001)
    middle = (angle[1:] + angle[:-1]) / 2
    work = 1e5 * pressure_bar(middle) @ np.diff(AREA * piston_travel(np.radians(angle)))
    loads = compute_engine_cycle(ENGINE.replace(torsion=TORSION), rpm, FIRED).loads
    assert work > 1000
    assert RADIUS * loads["pin2_tangential"].mean() == pytest.approx(work / (4 * np.pi), rel=1e-6)
    assert loads["shaft5_torque"].mean() == pytest.approx(4 * work / (4 * np.pi), rel=1e-6)


@pytest.mark.parametrize(
    ("keys", "delays"),
    [
        ({"firing_order": [1, 3, 4, 2]}, [0, 540, 180, 360]),
        ({"firing_order": [4, 2, 1, 3]}, [0, 540, 180, 360]),
        ({"firing_order": [1, 5, 3, 6, 2, 4]}, [0, 480, 240, 600, 120, 360]),
        ({"firing_order": None, "firing_angles_deg": [0, 270]}, [0, 270]),
    ],
)
def test_later_cylinders_are_delayed(keys, delays):
    loads = compute_engine_cycle(ENGINE.replace(**keys), 2500, FIRED).loads
    assert len(loads) == 2 * len(delays) + 1
    for cylinder, delay in enumerate(delays, 1):
        for kind in ("radial", "tangential"):
            delayed = np.roll(loads[f"pin1_{kind}"], delay)
            assert loads[f"pin{cylinder}_{kind}"] == pytest.approx(delayed, abs=1e-6)


def test_a_step_that_misses_the_peak_is_warned_of():
    assert not compute_engine_cycle(ENGINE, 1200, FIRED).warnings
    (warning,) = compute_engine_cycle(ENGINE.replace(angle_step_deg=30), 1200, FIRED).warnings
    assert "130.0 bar peak" in warning


def test_only_defaults_are_assumptions():
    def notes(engine):
        return " ".join(compute_engine_cycle(engine, 1200, FIRED).assumptions)

    assert "crankcase_pressure_bar" in notes(ENGINE)
    assert "Torsional vibration is left out" in notes(ENGINE)
    assert "crankcase_pressure_bar" not in notes(ENGINE.replace(crankcase_pressure_bar=1))
