import numpy as np
import pytest
from scipy.signal import lsim

from femfatigue import Damper, InputError
from femfatigue.loads import Torsion, compute_engine_cycle
from femfatigue.loads.torsion import Chain, compute_steady_response
from femfatigue.loads.torsion.critical import find_critical_speeds, warn_of_missed_resonances
from femfatigue.loads.torsion.excitation import Excitation, SpeedTorques
from femfatigue.loads.torsion.modes import compute_modes
from femfatigue.loads.torsion.speeds import compute_speed_response
from tests.support.engines import ENGINE, FIRED, RADIUS, TORSION, constant_pressure

VISCOUS = Damper(kind="viscous", ring_inertia_kgm2=0.09, damping_nms_per_rad=100)
RUBBER = Damper(
    kind="rubber", ring_inertia_kgm2=0.06, stiffness_nm_per_rad=7e4, damping_nms_per_rad=12
)
LOSSY = RUBBER.replace(damping_nms_per_rad=0, loss_factor=0.15, mass=2)


def six(damper):
    """A modelled in-line six."""
    torsion = Torsion(
        inertia_kgm2=[0.06, 0.05, 0.035, 0.05, 0.05, 0.035, 0.05, 1.9],
        stiffness_nm_per_rad=[1.1e6, 1.6e6, 1.25e6, 1.7e6, 1.25e6, 1.6e6, 2e6],
        cylinder_masses=[2, 3, 4, 5, 6, 7],
        stiffness_damping_s=1e-5,
        damping_nms_per_rad=[0, 2, 2, 2, 2, 2, 2, 0],
        damper=damper,
    )
    return ENGINE.replace(firing_order=[1, 5, 3, 6, 2, 4], torsion=torsion)


FOUR = ENGINE.replace(torsion=TORSION)
ENGINES = {"four": FOUR, "viscous": six(VISCOUS), "rubber": six(RUBBER), "lossy": six(LOSSY)}


def applied(engine, rpm):
    loads = compute_engine_cycle(engine.replace(torsion=None), rpm, FIRED).loads
    torque = np.zeros((len(engine.torsion.inertia_kgm2), len(engine.angle_deg)))
    for pin, mass in enumerate(engine.torsion.cylinder_masses, 1):
        torque[mass - 1] += RADIUS * loads[f"pin{pin}_tangential"]
    return torque


def matrices(torsion):
    """Inertia, damping and stiffness, element by element, with the ring last."""
    damper, inertia = torsion.damper, list(torsion.inertia_kgm2)
    external = list(torsion.damping_nms_per_rad or [0] * len(inertia))
    beta = torsion.stiffness_damping_s
    links = [(n, n + 1, beta * k, k) for n, k in enumerate(torsion.stiffness_nm_per_rad)]
    if damper:
        k, c = damper.stiffness_nm_per_rad, damper.damping_nms_per_rad
        links.append((damper.mass - 1, len(inertia), c, k))
        inertia, external = [*inertia, damper.ring_inertia_kgm2], [*external, 0]
    parts = np.zeros((2, len(inertia), len(inertia)))
    for a, b, *values in links:
        for part, value in zip(parts, values, strict=True):
            part[np.ix_([a, b], [a, b])] += value * np.array([[1, -1], [-1, 1]])
    return np.diag(inertia), parts[0] + np.diag(external), parts[1]


def opentorsion_model(engine):
    """The assembly, with a ring as the node before mass 1."""
    ot = pytest.importorskip("opentorsion")
    torsion, damper = engine.torsion, engine.torsion.damper
    inertia = list(torsion.inertia_kgm2)
    external = list(torsion.damping_nms_per_rad or [0] * len(inertia))
    links = [(k, torsion.stiffness_damping_s * k) for k in torsion.stiffness_nm_per_rad]
    if damper:
        inertia, external = [damper.ring_inertia_kgm2, *inertia], [0, *external]
        links.insert(0, (damper.stiffness_nm_per_rad, damper.damping_nms_per_rad))
    shafts = [ot.Shaft(n, n + 1, k=k, c=c) for n, (k, c) in enumerate(links)]
    disks = [ot.Disk(n, j, c) for n, (j, c) in enumerate(zip(inertia, external, strict=True))]
    return ot.Assembly(shafts, disks)


def excitation_of(engine, *points):
    """Each point is a name, a speed and a pressure curve."""
    made = [
        SpeedTorques.from_loads(engine, name, rpm, compute_engine_cycle(engine, rpm, curve).loads)
        for name, rpm, curve in points
    ]
    return Excitation(engine, made, [point.speed_rpm for point in made])


def study(engine, *speeds):
    chain = Chain.from_engine(engine, engine.torsion)
    excitation = excitation_of(engine, *((str(rpm), rpm, FIRED) for rpm in speeds))
    return chain, excitation, find_critical_speeds(chain, compute_modes(chain), excitation)


@pytest.mark.parametrize("name", ["four", "viscous", "rubber"])
def test_modes_match_opentorsion(name):
    engine = ENGINES[name]
    model, chain = opentorsion_model(engine), Chain.from_engine(engine, engine.torsion)
    modes = compute_modes(chain)
    squares, vectors = model.undamped_modal_analysis()
    elastic = [n for n in np.argsort(squares.real) if squares[n].real > 1]
    hertz = np.sqrt(squares[elastic].real) / (2 * np.pi)
    assert [mode.frequency_hz for mode in modes] == pytest.approx(hertz, rel=1e-8)
    for mode, shape in zip(modes, vectors.real.T[elastic, -chain.masses :], strict=True):
        expected = shape / np.abs(shape).max() * np.sign(shape[0])
        assert mode.shape[: chain.masses] == pytest.approx(expected, abs=1e-8)
    with np.errstate(invalid="ignore"):  # The rigid mode has no ratio.
        natural, damped, ratios = model.modal_analysis()
    swings = damped > 1
    resonances = natural[swings] / (2 * np.pi)
    assert [mode.resonance_hz for mode in modes] == pytest.approx(resonances, rel=1e-8)
    assert [mode.damping_ratio for mode in modes] == pytest.approx(ratios[swings], rel=1e-8)


@pytest.mark.parametrize("name", ["four", "viscous", "rubber"])
def test_the_response_against_speed_matches_opentorsion(name):
    engine = ENGINES[name]
    model = opentorsion_model(engine)
    chain, excitation, criticals = study(engine, 1000, 3300)
    found = compute_speed_response(chain, excitation, criticals)
    k = np.array(engine.torsion.stiffness_nm_per_rad)[:, None]
    for at in [*range(0, len(found.speed_rpm), 40), found.torque_nm.max(axis=0).argmax()]:
        rpm = found.speed_rpm[at]
        torque = np.fft.rfft(applied(engine, rpm))[:, 1:] / 360
        torque = np.pad(torque, ((len(model.M) - len(torque), 0), (0, 0)))
        omega = np.arange(1, 361) * rpm * np.pi / 60
        angle, speed = (part[-chain.masses :] for part in model.ss_response(torque, omega))
        shaft = -k * np.diff(angle + engine.torsion.stiffness_damping_s * speed, axis=0)
        rows = np.vstack([angle[0] * 180 / np.pi, shaft])
        history = rows @ np.exp(1j * np.outer(np.arange(1, 361), np.arange(720) * np.pi / 360))
        totals = [found.free_end_deg[at], *found.torque_nm[:, at]]
        parts = np.vstack([found.free_end_by_order_deg[:, at], found.torque_by_order_nm[..., at]])
        assert totals == pytest.approx(np.ptp(history.real, axis=1) / 2, rel=1e-6)
        assert parts == pytest.approx(np.abs(rows[:, : len(found.orders)]), rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("damper", [VISCOUS, RUBBER, RUBBER.replace(mass=3)])
def test_a_time_integration_reaches_the_damped_steady_state_and_heat(damper):
    engine, rpm, cycles = six(damper).replace(angle_step_deg=0.25), 2100, 12
    torque = applied(engine, rpm)
    response = compute_steady_response(Chain.from_engine(engine, engine.torsion), torque, 120 / rpm)
    torque[-1] -= torque.mean(axis=1).sum()
    inertia, damping, stiffness = matrices(engine.torsion)
    inverse, zero, steps = np.linalg.inv(inertia), np.zeros((9, 9)), torque.shape[1]
    system = np.block([[zero, np.eye(9)], [-inverse @ stiffness, -inverse @ damping]])
    _, state, _ = lsim(
        (system, np.vstack([zero, inverse])[:, :8], np.eye(18), np.zeros((18, 8))),
        np.tile(torque, cycles).T,
        np.arange(steps * cycles) * 0.25 / (6 * rpm),
    )
    angle, speed = state[-steps:, :9].T, state[-steps:, 9:].T
    k = np.array(engine.torsion.stiffness_nm_per_rad)[:, None]
    shaft = -k * np.diff((angle + 1e-5 * speed)[:8], axis=0)
    assert np.abs(response.shaft_torque - shaft).max() < 1e-3 * np.abs(shaft).max()
    heat = damper.damping_nms_per_rad * np.mean((speed[8] - speed[damper.mass - 1]) ** 2)
    assert response.damper_heat_w == pytest.approx(heat, rel=2e-3)


@pytest.mark.parametrize("damper", [VISCOUS, RUBBER, LOSSY])
def test_a_damper_that_damps_alone_takes_all_the_work_of_the_cylinders(damper):
    engine = six(damper)
    torsion = engine.torsion.replace(stiffness_damping_s=0, damping_nms_per_rad=None)
    torque, cycle_s = applied(engine, 2100), 120 / 2100
    response = compute_steady_response(Chain.from_engine(engine, torsion), torque, cycle_s)
    omega = 2 * np.pi / cycle_s * np.arange(361)
    speed = np.fft.irfft(1j * omega * np.fft.rfft(response.angle_rad))
    assert response.damper_heat_w > 10
    assert response.damper_heat_w == pytest.approx((torque * speed).sum(axis=0).mean())


@pytest.mark.parametrize("name", ["viscous", "lossy"])
def test_the_torque_balance_holds_with_the_same_load_names(name):
    engine = ENGINES[name]
    loads, pins = compute_engine_cycle(engine, 2100, FIRED).loads, applied(engine, 2100)
    assert loads.keys() == compute_engine_cycle(six(None), 2100, FIRED).loads.keys()
    total = np.cumsum(pins + [loads[f"mass{n}_torque"] for n in range(1, 9)], axis=0)
    shafts = np.array([loads[f"shaft{n}_torque"] for n in range(1, 8)])
    assert shafts == pytest.approx(total[:7], abs=1e-6)
    assert total[7] == pytest.approx(pins.mean(axis=1).sum())


def test_thick_oil_locks_the_ring_to_its_mass():
    engine = six(VISCOUS.replace(damping_nms_per_rad=1e5))
    inertia = np.array(engine.torsion.inertia_kgm2) + np.eye(8)[0] * 0.09
    locked = engine.torsion.replace(damper=None, inertia_kgm2=inertia.tolist())
    first = compute_modes(Chain.from_engine(engine, engine.torsion))[0]
    expected = Chain.from_engine(engine, locked).natural_frequencies_hz()[0]
    assert first.resonance_hz == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "ratio"),
    [({}, 0), ({"loss_factor": 0.05}, 0.025), ({"stiffness_damping_s": 0.05}, 1)],
)
def test_damping_ratio_of_two_masses(keys, ratio):
    torsion = Torsion(inertia_kgm2=[2, 2], stiffness_nm_per_rad=[1e4], cylinder_masses=[1], **keys)
    (mode,) = compute_modes(Chain.from_engine(ENGINE, torsion))
    assert (mode.resonance_hz, mode.damping_ratio) == pytest.approx((50 / np.pi, ratio))


def test_the_speeds_catch_the_top_of_a_sharp_resonance():
    engine = ENGINE.replace(torsion=TORSION.replace(stiffness_damping_s=3e-6))
    found = compute_speed_response(*study(engine, 1200, 3300))
    scan = [
        np.ptp(compute_engine_cycle(engine, rpm, FIRED).loads["shaft4_torque"]) / 2
        for rpm in np.arange(3215, 3245, 0.5)
    ]
    assert found.torque_nm[3].max() == pytest.approx(max(scan), rel=5e-3)


def test_one_warning_names_missed_resonances_until_conditions_meet_them():
    (warning,) = warn_of_missed_resonances(study(FOUR, 3100, 3400)[2])
    assert warning.code == "missed_resonance"
    assert "at 3229 rpm (mode 1, order 6), so" in warning.text
    assert not warn_of_missed_resonances(study(FOUR, 3100, 3220, 3400)[2])
    assert not warn_of_missed_resonances(study(FOUR, 1000, 1300)[2])
    assert len(warn_of_missed_resonances(study(FOUR, 1000, 4500)[2])) == 1


def test_the_stronger_of_overlapping_conditions_counts():
    idle = constant_pressure(1)
    points = ("full", 1000, FIRED), ("full", 3000, FIRED), ("a", 2000, idle), ("b", 3000, idle)
    excitation = excitation_of(FOUR, *points)
    assert excitation.conditions == ["full"]
    assert excitation.at(2000) == pytest.approx(applied(FOUR, 2000), abs=1e-6)


@pytest.mark.parametrize(
    ("damper", "keys", "words"),
    [
        (VISCOUS, {"damping_nms_per_rad": 0}, "needs damping_nms_per_rad"),
        (VISCOUS, {"loss_factor": 0.1}, "loss_factor describes rubber"),
        (VISCOUS, {"mass": 9}, "damper.mass names mass 9"),
        (RUBBER, {"stiffness_nm_per_rad": 0}, "needs stiffness_nm_per_rad"),
        (RUBBER, {"damping_nms_per_rad": 0}, "needs loss_factor"),
    ],
)
def test_an_inconsistent_damper_names_the_key(damper, keys, words):
    with pytest.raises(InputError, match=words):
        six(damper.replace(**keys))
