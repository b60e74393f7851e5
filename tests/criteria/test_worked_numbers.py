"""Figures of Minucci (2010), Code_Aster's test cases, and the loads that calibrate the criteria."""

from dataclasses import fields

import numpy as np
import pytest

from femfatigue import InputError, Material, evaluate
from femfatigue.criteria import DEFAULT_CRITERIA, list_criterion_warnings, select
from femfatigue.kernels import Measures
from femfatigue.material import derive_strength
from tests.reference.paths import PRESSURE, XX, XY, YY
from tests.support.notes import codes, note

MINUCCI = Material(
    ultimate_strength_mpa=1100,
    bending_limit_mpa=720,
    torsion_limit_mpa=415.44,
    repeated_bending_limit_mpa=435.16,
)
HARD = Material(
    ultimate_strength_mpa=680,
    bending_limit_mpa=314,
    torsion_limit_mpa=196,
    repeated_bending_limit_mpa=230,
)
ALL = [*DEFAULT_CRITERIA, "dang_van_amplitude"]
SIN = np.sin(np.radians(np.arange(360)))[:, None]


def factor(history, material, name):
    return evaluate(history[None], material, criteria=[name])[f"sf_{name}"][0]


def invariants(j_a, p_m, p_max, p_a=np.nan):
    names = ("deviatoric_amplitude", "hydrostatic_mean", "hydrostatic_max", "hydrostatic_amplitude")
    return dict(zip(names, (j_a, p_m, p_max, p_a), strict=True))


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (
            invariants(160.0, 52.4, 138.2, 85.7),
            {"crossland": 2.599, "sines": 1.894, "kakuno_kawada": 1.895},
        ),
        (invariants(99.8, 118.9, 254.3), {"crossland": 4.174, "sines": 1.772}),
        (invariants(114.5, -15.7, 44.7), {"crossland": 3.630, "sines": 4.295}),
        (
            {"shear_amplitude": 174.5, "normal_stress_max": 227.3},
            {"matake": 1.983, "mcdiarmid": 1.911},
        ),
    ],
)
def test_minuccis_points(given, expected):
    cycle = Measures(**{f.name: np.array([given.get(f.name, np.nan)]) for f in fields(Measures)})
    for criterion in select(expected):
        found = criterion.formula(cycle, derive_strength(MINUCCI))[0]
        assert found == pytest.approx(expected[criterion.name], abs=5e-4)


def test_code_aster_sslv135a():
    result = evaluate((SIN * (100 * XX - 200 * YY))[None], MINUCCI)
    assert result["shear_amplitude"][0] == pytest.approx(150, abs=1e-3)
    assert result["normal_stress_max"][0] == pytest.approx(50, abs=1e-3)
    assert np.abs(result["critical_plane_normal"][0]) == pytest.approx(
        [0.5**0.5] * 2 + [0], abs=1e-6
    )


def test_code_aster_szlz107a():
    steel = Material(ultimate_strength_mpa=1000, bending_limit_mpa=540.97, torsion_limit_mpa=352)
    result = evaluate((SIN * (411 * XX + 205 * XY))[None], steel)
    assert result["deviatoric_amplitude"][0] == pytest.approx(313.579, abs=5e-4)
    assert 352 / result["sf_crossland"][0] - 352 == pytest.approx(-8.281, abs=5e-4)


@pytest.mark.parametrize("name", ALL)
def test_reversed_torsion_at_the_limit_gives_one(name):
    assert factor(196 * SIN * XY, HARD, name) == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize("name", sorted(set(ALL) - {"sines", "mcdiarmid"}))
def test_reversed_bending_at_the_limit_gives_one(name):
    assert factor(314 * SIN * XX, HARD, name) == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize("name", ["sines", "kakuno_kawada"])
def test_repeated_bending_at_the_limit_gives_one(name):
    assert factor(230 * (1 + SIN) * XX, HARD, name) == pytest.approx(1, rel=1e-6)


def test_mcdiarmid_takes_the_case_b_limit():
    material = HARD.replace(torsion_limit_case_b_mpa=150)
    assert factor(100 * SIN * XY, material, "mcdiarmid") == pytest.approx(1.5)


@pytest.mark.parametrize("history", [0 * SIN * XX, 1e-3 * SIN * XX, (SIN - 500) * PRESSURE])
def test_no_equivalent_stress_gives_the_cap(history):
    assert evaluate(history[None], HARD, criteria=ALL)["sf_min"][0] == 100


def test_defaults_are_named():
    strength = derive_strength(Material(ultimate_strength_mpa=1100, bending_limit_mpa=720))
    assert strength.torsion_limit_mpa == pytest.approx(415.69, abs=0.005)
    assert strength.repeated_bending_limit_mpa == pytest.approx(435.16, abs=0.005)
    assert "415.69" in note(strength, "torsion_limit_estimated")
    assert "435.16" in note(strength, "repeated_bending_limit_estimated")


def test_cautions():
    def find_warnings(torsion, names=ALL):
        strength = derive_strength(MINUCCI.replace(torsion_limit_mpa=torsion))
        return list_criterion_warnings(select(names), strength)

    assert "crossland" in note(find_warnings(415.44, ["crossland"]), "mean_stress_ignored")
    assert "mean_stress_ignored" not in codes(find_warnings(415.44))
    assert "tension_raises_factor" not in codes(find_warnings(415.44))
    assert "matake" in note(find_warnings(330, ["matake"]), "tension_raises_factor")
    assert codes(find_warnings(330, ["crossland"])) == ["tension_raises_factor"]
    assert "20 %" in note(find_warnings(500), "bending_overrated")
    assert codes(find_warnings(500, ["goodman", "haigh"])) == ["torsion_overrated"]


def test_a_maximum_stress_given_as_the_repeated_limit_is_refused():
    with pytest.raises(InputError, match="half the maximum stress"):
        MINUCCI.replace(repeated_bending_limit_mpa=870)


def test_unknown_criterion():
    with pytest.raises(InputError, match="Did you mean 'dang_van'"):
        select(["dangvan"])
