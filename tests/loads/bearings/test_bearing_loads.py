"""Influence matrices, and the loads on the block."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from femfatigue import Bearings, InputError
from femfatigue.loads import compute_engine_cycle
from femfatigue.loads.bearings.influence import compute_throw_influence
from tests.support.engines import AREA, ENGINE, FIRED, RADIUS, ROD, constant_pressure
from tests.support.notes import note

POSITIONS = [0, 130, 260, 390, 520]
FLAT = np.array([0.0, 180, 180, 0])
PRINTED = np.array(
    [[0.3996, 0.7277, -0.1607, 0.0402, -0.0067], [-0.0737, 0.5670, 0.6071, -0.1205, 0.0201]]
)
PRINTED = np.vstack([PRINTED, PRINTED[::-1, ::-1]])
HALVES = (np.eye(4, 5) + np.eye(4, 5, 1)) / 2
NO_MASSES = {"crank_masses": [], "counterweights": []}


def sections(*rows):
    keys = ("length_mm", "radial_stiffness_nm2", "tangential_stiffness_nm2")
    return [dict(zip(keys, row, strict=True)) for row in rows]


SPAN = [(30, 5e5, 5e5), (70, 1e5, 3e5), (30, 4e5, 2e5)]
KINDS = [
    {"influence": "determinate"},
    {"influence": "continuous_beam"},
    {"influence": "beam_elements", "sections": sections(*SPAN)},
    {"influence": "hybrid", "radial_matrix": HALVES.tolist(), "tangential_matrix": HALVES.tolist()},
]


def on_bearings(cycle, axis):
    return np.array([load for name, load in cycle.loads.items() if name.endswith(axis)])


def test_continuous_beam_gives_the_printed_rows():
    influence = compute_throw_influence(Bearings(positions_mm=POSITIONS, **KINDS[1]), FLAT)
    assert_allclose(influence.radial, PRINTED, atol=5e-5)
    assert_allclose(influence.tangential, PRINTED, atol=5e-5)


def test_determinate_shaft_gives_half_to_each_neighbour():
    assert_allclose(
        compute_throw_influence(Bearings(positions_mm=POSITIONS, **KINDS[0]), FLAT).radial, HALVES
    )


@pytest.mark.parametrize("angles", [FLAT, np.array([20.0, 110, 290, 200])], ids=["flat", "cross"])
def test_beam_sections_match_assembled_hermite_elements(angles):
    """The displacement method in two coupled planes, with 5 mm elements."""
    h, count = 5.0, 104
    element = np.array(
        [[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]
    ) * np.outer([1, h, 1, h], [1, h, 1, h])
    own = np.repeat([row[1:] for row in SPAN], [6, 14, 6], axis=0)
    cos, sin = np.cos(np.radians(angles)), np.sin(np.radians(angles))
    turns = np.array([[cos, -sin], [sin, cos]]).transpose(2, 0, 1)
    stiffness = np.zeros((4 * count + 4, 4 * count + 4))
    for k in range(count):
        section = turns[k // 26] @ np.diag(own[k % 26]) @ turns[k // 26].T
        stiffness[4 * k : 4 * k + 8, 4 * k : 4 * k + 8] += np.kron(element, section)
    held = (4 * 26 * np.arange(5)[:, None] + [0, 1]).ravel()
    free = np.setdiff1d(np.arange(len(stiffness)), held)
    influence = compute_throw_influence(Bearings(positions_mm=POSITIONS, **KINDS[2]), angles)
    for throw in range(4):
        for load, rows in zip(
            turns[throw].T, (influence.radial, influence.tangential), strict=True
        ):
            force = np.zeros(len(stiffness))
            force[4 * (26 * throw + 13) + np.arange(2)] = load
            moved = np.linalg.solve(stiffness[np.ix_(free, free)], force[free])
            taken = -(stiffness[np.ix_(held, free)] @ moved).reshape(5, 2)
            assert_allclose(rows[throw], (taken @ [1, 1j]) / (load @ [1, 1j]), atol=1e-7)


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind["influence"])
@pytest.mark.parametrize("delays", [[0, 540, 180, 360], [0, 270, 450, 540]], ids=["flat", "cross"])
def test_bearing_loads_balance_the_applied_forces_and_moments(kind, delays):
    bearings = Bearings(
        positions_mm=POSITIONS,
        crank_masses=[{"mass_kg": 3, "radius_mm": 50}],
        counterweights=[
            {"mass_kg": 2, "radius_mm": 60, "throws": [1, 3], "offset_mm": -80, "angle_deg": 160}
        ],
        **kind,
    )
    engine = ENGINE.replace(firing_order=None, firing_angles_deg=delays, bearings=bearings)
    cycle = compute_engine_cycle(engine, 2500, FIRED)
    squared = (2500 * np.pi / 30) ** 2
    forces, places = [], []
    for k, delay in enumerate(delays):
        a = np.radians(cycle.angle_deg - delay)
        outward = 3 * 0.05 * squared - cycle.loads[f"pin{k + 1}_radial"]
        forward = cycle.loads[f"pin{k + 1}_tangential"]
        down = -outward * np.cos(a) + forward * np.sin(a)
        forces.append([down, outward * np.sin(a) + forward * np.cos(a)])
        places.append(65 + 130 * k)
        if k in (0, 2):
            b = a + np.radians(160)
            forces.append(2 * 0.06 * squared * np.array([-np.cos(b), np.sin(b)]))
            places.append(65 + 130 * k - 80)
    for axis, applied in zip(("vertical", "horizontal"), np.swapaxes(forces, 0, 1), strict=True):
        loads = on_bearings(cycle, axis)
        assert_allclose(loads.sum(axis=0), applied.sum(axis=0), rtol=0, atol=1e-6)
        assert_allclose(POSITIONS @ loads, places @ applied, atol=1e-3)


def single(masses=NO_MASSES, **keys):
    bearings = Bearings(
        positions_mm=[0, 100], throw_positions_mm=[25], influence="continuous_beam", **masses
    )
    massless = {"firing_order": [1], "reciprocating_mass_kg": 0, "rod_rotating_mass_kg": 0}
    return ENGINE.replace(bearings=bearings, **(massless | keys))


def test_gas_pushes_down_and_the_leaning_rod_to_the_side_of_the_pin():
    cycle = compute_engine_cycle(single(), 1000, constant_pressure(11))
    gas = 10e5 * AREA
    assert_allclose(cycle.loads["bearing1_vertical"], 0.75 * gas)
    assert_allclose(cycle.loads["bearing2_vertical"], 0.25 * gas)
    side = 0.75 * gas * RADIUS / np.sqrt(ROD**2 - RADIUS**2)
    assert_allclose(cycle.loads["bearing1_horizontal"][[0, 90, 270]], [0, side, -side], atol=1e-8)


def test_a_crank_mass_pulls_up_at_the_top_and_a_counterweight_cancels_it():
    masses = {"crank_masses": [{"mass_kg": 2, "radius_mm": 50}], "counterweights": []}
    rpm = 100 * 30 / np.pi  # 2 kg at 0.05 m and 100 rad/s pull with 1000 N.
    loads = compute_engine_cycle(single(masses), rpm, constant_pressure(1)).loads
    assert_allclose(loads["bearing1_vertical"][[0, 90, 180]], [-750, 0, 750], atol=1e-9)
    assert_allclose(loads["bearing2_horizontal"][[0, 90, 270]], [0, 250, -250], atol=1e-9)
    masses["counterweights"] = [{"mass_kg": 1, "radius_mm": 100}]
    loads = compute_engine_cycle(single(masses), rpm, constant_pressure(1)).loads
    assert_allclose([loads["bearing1_vertical"], loads["bearing1_horizontal"]], 0, atol=1e-9)


def test_a_v_twin_pushes_along_the_axis_of_the_cylinder_that_fires():
    twin = single(
        firing_order=None,
        firing_angles_deg=[0, 450],
        bank_angles_deg=[-45, 45],
        cylinder_throws=[1, 1],
    )
    loads = compute_engine_cycle(twin, 1000, FIRED).loads
    part = 0.75 * (FIRED.pressure_bar[0] - 1) * 1e5 * AREA / np.sqrt(2)
    assert_allclose(loads["bearing1_vertical"][[0, 450]], [part, part])
    assert_allclose(loads["bearing1_horizontal"][[0, 450]], [part, -part])


def test_typed_rows_that_do_not_sum_to_one_warn_and_are_used_as_they_are():
    radial = HALVES.copy()
    radial[1, 4] = 0.05
    keys = KINDS[3] | NO_MASSES | {"positions_mm": POSITIONS}
    exact = compute_engine_cycle(ENGINE.replace(bearings=keys), 1200, FIRED)
    keys["radial_matrix"] = radial.tolist()
    cycle = compute_engine_cycle(ENGINE.replace(bearings=keys), 1200, FIRED)
    (warning,) = set(cycle.notes) - set(exact.notes)
    assert (warning.code, warning.where) == ("influence_row_sum", "engine.bearings.radial_matrix")
    assert "row 2 sums to 1.0500" in warning.text
    extra = cycle.loads["bearing5_vertical"] - exact.loads["bearing5_vertical"]
    assert_allclose(extra[540], 0.05 * cycle.loads["pin2_radial"][540])


def test_masses_that_are_left_out_warn():
    engine = ENGINE.replace(bearings={"positions_mm": POSITIONS, "crank_masses": [], **KINDS[0]})
    warning = note(compute_engine_cycle(engine, 1200, FIRED), "missing_rotating_masses")
    assert "has no counterweights" in warning
    assert "crank_masses" not in warning


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"positions_mm": [0, 100, 200]}, "positions_mm has 3 values, but 4 throws need 5"),
        ({"positions_mm": [0, 2, 1, 3, 4]}, "positions_mm must rise"),
        ({"throw_positions_mm": [1, 2]}, "throw_positions_mm has 2 values"),
        ({"throw_positions_mm": [1, 2, 3, 600]}, "throw_positions_mm must lie between"),
        ({"counterweights": [{"mass_kg": 1, "radius_mm": 1, "throws": [5]}]}, r"weights\[1\].thr"),
        ({"influence": "hybrid"}, "takes radial_matrix and tangential_matrix, or else unit_cases"),
        ({"sections": sections(*SPAN)}, "takes no matrix and no sections"),
        (KINDS[3] | {"radial_matrix": [[1, 0]]}, "radial_matrix needs a row for each of the 4"),
        (KINDS[2] | {"sections": sections(*SPAN[:2])}, "sections are 100 mm long"),
    ],
)
def test_inconsistent_data_names_the_key(keys, message):
    with pytest.raises(InputError, match=message):
        ENGINE.replace(bearings={"positions_mm": POSITIONS, **KINDS[0]} | keys)
