import numpy as np
import pytest
from scipy.signal import lsim

from femfatigue import InputError
from femfatigue.loads import Torsion, compute_engine_cycle
from femfatigue.loads.torsion import Chain, compute_steady_response
from femfatigue.loads.torsion.response import compute_spectra
from tests.support.engines import ENGINE, FIRED, RADIUS, ROD, TORSION, piston_travel
from tests.support.notes import codes, note

EXTERNAL_DAMPING = [0, 2, 2, 2, 2, 0]
FRISWELL = Torsion(
    inertia_kgm2=[0.0035, 0.0035, 0.0035, 0.15, 0.05],
    stiffness_nm_per_rad=[12000, 12000, 14000, 10000],
    cylinder_masses=[1, 2, 3],
)


def rows(loads, name, count):
    return np.array([loads[name.format(number + 1)] for number in range(count)])


def pin_torques(loads, torsion):
    torque = np.zeros((6, len(loads["speed_squared"])))
    np.add.at(torque, np.array(torsion.cylinder_masses) - 1, rows(loads, "pin{}_tangential", 4))
    return RADIUS * torque


@pytest.mark.parametrize(
    ("torsion", "hertz"),
    [
        (TORSION, [322.87, 768.29, 1307.21, 1518.35, 1696.66]),
        (FRISWELL, [81.21, 141.21, 378.95, 536.36]),
    ],
)
def test_natural_frequencies(torsion, hertz):
    assert Chain.from_engine(ENGINE, torsion).natural_frequencies_hz() == pytest.approx(
        hertz, abs=0.006
    )


def test_the_added_inertia_holds_the_pistons_mean_kinetic_energy():
    angle = np.linspace(0, 2 * np.pi, 3601)
    exact = 2.417 * np.mean((np.diff(piston_travel(angle)) / np.diff(angle)) ** 2)
    chain = Chain.from_engine(ENGINE, TORSION.replace(add_reciprocating_inertia=True))
    added = chain.inertia - TORSION.inertia_kgm2
    formula = 2.417 * RADIUS**2 * (1 / 2 + (RADIUS / ROD) ** 2 / 8)
    assert added == pytest.approx([0, *[formula] * 4, 0])
    assert added[1] == pytest.approx(exact, rel=2e-3)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"loss_factor": 0.03, "damping_nms_per_rad": EXTERNAL_DAMPING},
        {"add_reciprocating_inertia": True, "cylinder_masses": [2, 2, 4, 6]},
    ],
)
def test_shaft_torque_is_the_sum_of_pin_and_mass_torques(keys):
    torsion = TORSION.replace(**keys)
    loads = compute_engine_cycle(ENGINE.replace(torsion=torsion), 2500, FIRED).loads
    masses, pins = rows(loads, "mass{}_torque", 6), pin_torques(loads, torsion)
    total = np.cumsum(pins + masses, axis=0)
    assert rows(loads, "shaft{}_torque", 5) == pytest.approx(total[:5], abs=1e-6)
    assert total[5] == pytest.approx(pins.mean(axis=1).sum())
    assert masses.mean(axis=1) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("rpm", "external"), [(2421, [0] * 6), (3300, EXTERNAL_DAMPING)], ids=["resonant", "fast"]
)
def test_a_time_integration_from_rest_reaches_the_steady_state(rpm, external):
    torsion = TORSION.replace(damping_nms_per_rad=external)
    loads = compute_engine_cycle(
        ENGINE.replace(torsion=torsion, angle_step_deg=0.25), rpm, FIRED
    ).loads
    applied = pin_torques(loads, torsion)
    applied[-1] -= applied.mean(axis=1).sum()

    k, beta = np.array(torsion.stiffness_nm_per_rad), torsion.stiffness_damping_s
    stiffness = np.diag(np.r_[k, 0] + np.r_[0, k]) - np.diag(k, 1) - np.diag(k, -1)
    damping = beta * stiffness + np.diag(external)
    inverse, zero = np.diag(1 / np.array(torsion.inertia_kgm2)), np.zeros((6, 6))
    system = np.block([[zero, np.eye(6)], [-inverse @ stiffness, -inverse @ damping]])
    steps, cycles = applied.shape[1], 25
    _, state, _ = lsim(
        (system, np.vstack([zero, inverse]), np.eye(12), np.zeros((12, 6))),
        np.tile(applied, cycles).T,
        np.arange(steps * cycles) * 0.25 / (6 * rpm),
    )
    twist, speed = state[-steps:, :6].T, state[-steps:, 6:].T
    shaft = -k[:, None] * np.diff(twist + beta * speed, axis=0)
    mass = stiffness @ (twist + beta * speed) - applied

    tolerance = 1e-3 * np.abs(shaft).max()
    assert np.abs(rows(loads, "shaft{}_torque", 5) - shaft).max() < tolerance
    assert np.abs(rows(loads, "mass{}_torque", 6) - mass).max() < tolerance


def two_masses(**keys):
    """Resonates at 100 rad/s."""
    torsion = Torsion(inertia_kgm2=[2, 2], stiffness_nm_per_rad=[1e4], cylinder_masses=[1], **keys)
    return Chain.from_engine(ENGINE, torsion)


PHASE = np.linspace(0, 2 * np.pi, 64, endpoint=False)
HARMONIC = np.array([np.cos(PHASE), 0 * PHASE])


@pytest.mark.parametrize("omega", [30, 100, 250])
def test_the_loss_factor_against_the_closed_form(omega):
    response = compute_steady_response(two_masses(loss_factor=0.05), HARMONIC, 2 * np.pi / omega)
    gain = 0.5 * (1 + 0.05j) / (1 + 0.05j - (omega / 100) ** 2)
    assert response.shaft_torque[0] == pytest.approx((gain * np.exp(1j * PHASE)).real)


@pytest.mark.parametrize("omega", [100, 100.01])
def test_an_undamped_resonance_is_an_error(omega):
    with pytest.raises(InputError, match=r"undamped resonance.*mode 1 at 15\.9 Hz"):
        compute_steady_response(two_masses(), HARMONIC, 2 * np.pi / omega)


@pytest.mark.parametrize("omega", [100, 100.01])
def test_an_undamped_resonance_is_found_among_several_speeds(omega):
    """The error must name the harmonic of the resonant speed, which is not the first speed."""
    torque = np.repeat(np.fft.rfft(HARMONIC)[:, None], 3, axis=1)
    cycles_s = 2 * np.pi / np.array([130, omega, 250])
    with pytest.raises(InputError, match=r"harmonic of 15\.9 Hz excites mode 1"):
        compute_spectra(two_masses(), torque, cycles_s, len(PHASE))


@pytest.mark.parametrize(
    ("keys", "code", "words"),
    [
        ({"torsion": TORSION.replace(stiffness_damping_s=0)}, "undamped_torsion", "no damping"),
        (
            {"torsion": TORSION, "angle_step_deg": 4},
            "coarse_torsion_steps",
            "323 Hz, spans only 5.6 steps",
        ),
    ],
)
def test_a_doubtful_response_is_warned_of(keys, code, words):
    assert not compute_engine_cycle(ENGINE.replace(torsion=TORSION), 1200, FIRED).warnings
    cycle = compute_engine_cycle(ENGINE.replace(**keys), 1200, FIRED)
    assert codes(cycle, "warning") == [code]
    assert words in note(cycle, code)
