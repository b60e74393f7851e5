"""A sweep that skips speeds by a bound, against the same sweep with every speed assessed."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import femfatigue
from femfatigue import SN, Analysis, Condition, Life
from femfatigue.assessment.block import BlockAssessor, passes
from femfatigue.assessment.block import condition as block_condition
from femfatigue.assessment.block import skipping as block_skipping
from femfatigue.assessment.block.skipping import assess_governing_speeds, bound_factors
from femfatigue.assessment.fields import BY_CYCLE
from femfatigue.conditions.histories import AssessedCycle, SuperposedHistory, Sweep
from femfatigue.criteria import assess, select
from femfatigue.criteria.bounds import has_bound
from femfatigue.criteria.registry import BUILT_IN, DEFAULT_CRITERIA
from femfatigue.kernels import Loads
from femfatigue.kernels.bounds import bound_measures
from femfatigue.kernels.history.load_outline import build_load_outline
from femfatigue.material import Strength
from tests.support.sweeps import build_sweep_job, curve, sweep

BOUNDED = [criterion for criterion in BUILT_IN.values() if has_bound(criterion)]
NODES, CHANNELS = 70, 4


def build_strength(torsion_mpa=190.0, repeated_mpa=240.0):
    limits = Strength(800.0, 600.0, 1500.0, 300.0, torsion_mpa, None, repeated_mpa, None)
    return limits.scaled(np.linspace(0.7, 1.2, NODES))


def build_stress(random):
    """Random nodes, among them uniaxial, hydrostatic, unloaded and barely loaded ones."""
    stress = random.normal(0, 30, (NODES, CHANNELS, 6))
    stress[10:30] *= [[1], [0.05], [0.05], [1]]
    stress[30:40, :, 1:] = 0
    stress[40:43] = stress[40:43, :, :1] * [1, 1, 1, 0, 0, 0]
    stress[43:46] = stress[46]
    stress[0], stress[50] = 0, 1e-3 * stress[50]
    return stress


def build_loads(random, speed, steps=300):
    """A pulse, a resonant wave, noise that no outline can follow, and a constant."""
    angle = np.linspace(0, 2 * np.pi, steps, endpoint=False)
    wave = np.sin(9 * angle + speed) / np.hypot(0.3, speed - 8)
    noise = 0.1 * random.normal(size=steps)
    return np.array([np.exp(-30 * (angle - 2) ** 2), wave, noise, np.full(steps, speed / 20)])


@pytest.mark.parametrize(("steps", "most"), [(2000, 180), (81, 80), (720, 3), (80, 80)])
def test_the_outline_holds_every_step(steps, most):
    """In any direction, no step reaches past the corners by more than the ellipsoid does."""
    random = np.random.default_rng(1)
    loads, directions = build_loads(random, 7, steps), random.normal(size=(CHANNELS, 500))
    outline = build_load_outline(loads, most)
    assert len(outline.corners) <= most
    scaled = outline.sizes[:, None] * directions
    reach = (outline.corners @ scaled).max(axis=0) + np.linalg.norm(outline.axes @ scaled, axis=0)
    assert ((loads.T @ directions).max(axis=0) <= reach + 1e-12).all()


@pytest.mark.parametrize("most", [12, 40, 300])
def test_the_hydrostatic_extremes_lie_just_inside_their_limits(most):
    """The corners stand outside a smooth path, so the true extremes can be well inside them."""
    random = np.random.default_rng(most)
    stress, angle = build_stress(random), np.linspace(0, 2 * np.pi, 300)
    loads = np.array([np.sin(angle), np.cos(2 * angle), np.sin(3 * angle), np.ones(300)])
    wanted = random.random((2, NODES)) < 0.6
    bounds = bound_measures(stress, [build_load_outline(loads, most)] * 2, wanted)
    true = stress[np.nonzero(wanted)[1], :, :3].mean(axis=2) @ loads
    for inside in (bounds.hydrostatic_max - true.max(1), true.min(1) - bounds.hydrostatic_min):
        assert (inside >= 0).all()
        assert (inside <= bounds.hydrostatic_error).all()


@pytest.mark.parametrize(
    ("limits", "steps", "scale_steady"),
    [
        ((190, 240), 300, True),
        ((130, 290), 7, True),
        ((280, 160), 1, True),
        ((160, 240), 40, False),
    ],
)
def test_no_factor_lies_below_its_bound(limits, steps, scale_steady):
    """The low torsion limits make the coefficients of the normal stress negative."""
    random, strength = np.random.default_rng(steps), build_strength(*limits)
    stress, steady = build_stress(random), random.normal(0, 40, (NODES, 6))
    steady[::2] = 0
    loads = [build_loads(random, speed, steps) for speed in (1, 8)]
    outlines = [Loads(loads[0]).rough_outline, Loads(loads[1]).close_outline]
    every = np.ones((2, NODES), bool)
    bounds = bound_factors(BOUNDED, strength, stress, steady, scale_steady, outlines, every)
    bounds = bounds.reshape(-1, 2, NODES)
    for speed, each in enumerate(loads):
        fields = assess(BOUNDED, strength, stress, Loads(each), steady, scale_steady=scale_steady)
        for criterion, bound in zip(BOUNDED, np.minimum(bounds[:-1, speed], 100), strict=True):
            assert (bound <= fields[f"sf_{criterion.name}"]).all(), criterion.name
        assert (-bounds[-1, speed] >= fields["von_mises_max"]).all()


@pytest.mark.parametrize(
    ("names", "keys", "skips"),
    [
        (DEFAULT_CRITERIA, {}, True),
        (["papuga", "dang_van"], {"residual": np.array([-60.0, -60, 0, 0, 0, 0])}, True),
        (["matake"], {"residual": np.array([90.0, 0, 0, 0, 0, 0]), "scale_steady": False}, True),
        (["mcdiarmid", "sines", "matake"], {"residual": np.array([80.0, 0, 0, 30, 0, 0])}, True),
        (["matake", "dang_van_amplitude"], {}, True),
        (["crossland", "papadopoulos"], {}, False),
        (["sines"], {}, False),  # One node lacks stress.
    ],
)
def test_skipping_changes_no_bit(names, keys, skips, monkeypatch):
    random = np.random.default_rng(2)
    stress, loads = build_stress(random), [build_loads(random, speed) for speed in range(15)]
    stress[60, 1, 2] = np.nan if names == ["sines"] else 0
    cycles = tuple(
        AssessedCycle("up", 1, SuperposedHistory(each, speed_rpm=1000.0 + number))
        for number, each in enumerate([*loads, loads[8]])  # The last speed ties with the worst.
    )
    swept = {"up": Sweep(None, SimpleNamespace(speeds_rpm=range(16)), None, 300)}
    notch = {"stress_gradient": random.random(NODES), "support_factor": 1 + random.random(NODES)}
    assessor = BlockAssessor(select(names), build_strength(), swept, batch=cycles)
    assessor = replace(assessor, support={"up": notch}, **keys)
    found = assessor(stress)
    monkeypatch.setattr(block_condition, "_FEWEST_NODES_TO_SKIP", NODES + 1)
    expected = assessor(stress)
    assert list(found) == list(expected)
    some, every = found.pop(BY_CYCLE), expected.pop(BY_CYCLE)
    for name, values in expected.items():
        np.testing.assert_array_equal(found[name], values, name, strict=True)
    np.testing.assert_array_equal(some.argmin(axis=0), every.argmin(axis=0))
    np.testing.assert_array_equal(some.min(axis=0), every.min(axis=0))
    assert (some <= every)[np.isfinite(some)].all()
    assert (np.isinf(some).mean() > 0.2) == skips


def test_a_run_in_several_passes_is_the_same_without_skipping(tmp_path, monkeypatch):
    single = Condition(name="idle", speed_rpm=900, pressure=curve(tmp_path, 1000))
    job = build_sweep_job(tmp_path).replace(
        condition=[single, sweep(tmp_path, speed_count=20)],
        analysis=Analysis(criteria=["matake", "dang_van"], scaling="varying"),
    )
    monkeypatch.setattr(passes, "CYCLES_PER_SKIPPING_PASS", 12)
    monkeypatch.setattr(block_condition, "_FEWEST_NODES_TO_SKIP", 1)
    found = femfatigue.run(job, threads=2)
    monkeypatch.setattr(block_skipping, "has_bound", lambda _: False)
    expected = femfatigue.run(job, threads=1)
    for name, values in expected.fields.items():
        np.testing.assert_array_equal(found.fields[name], values, name)
    for key in ("sweeps", "lowest", "regions"):
        assert found.summary[key] == expected.summary[key]


def test_a_run_with_life_is_the_same_without_skipping(tmp_path, monkeypatch):
    """The duty cycle has a short first pass, and the second pass skips speeds."""
    job = build_sweep_job(tmp_path)
    job = job.replace(
        material=job.material.replace(sn=SN(knee_cycles=1e6, slope=5)),
        condition=[sweep(tmp_path, speed_count=16, hours=100)],
        analysis=Analysis(criteria=["matake", "dang_van"]),
        life=Life(),
    )
    skipped = []

    def record_skipped(*arguments):
        fields, factors = assess_governing_speeds(*arguments)
        skipped.append(np.isinf(factors).any())
        return fields, factors

    monkeypatch.setattr(block_condition, "assess_governing_speeds", record_skipped)
    monkeypatch.setattr(block_condition, "_FEWEST_NODES_TO_SKIP", 1)
    found = femfatigue.run(job, threads=1)
    assert any(skipped)
    monkeypatch.setattr(block_skipping, "has_bound", lambda _: False)
    expected = femfatigue.run(job, threads=1)
    assert np.nanmax(expected.fields["damage"]) > 0
    assert list(found.fields) == list(expected.fields)
    for name, values in expected.fields.items():
        np.testing.assert_array_equal(found.fields[name], values, name, strict=True)
    for key in ("sweeps", "lowest", "regions", "life"):
        assert found.summary[key] == expected.summary[key]
