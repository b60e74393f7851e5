"""The three forms of the Haigh curve."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from femfatigue import InputError, Material, evaluate
from femfatigue.criteria import list_criterion_assumptions, select
from femfatigue.material import build_haigh_curve, derive_strength
from tests.support.notes import note

STEEL = Material(ultimate_strength_mpa=1000, bending_limit_mpa=400)
CUT = STEEL.replace(yield_strength_mpa=700)
POINTS = [[-900, 0], [-300, 500], [0, 400], [300, 300], [800, 0]]
FORMS = [
    (CUT, [[-700, 0], [-300, 400], [0, 400], [500, 200], [700, 0]], "yield lines"),
    (
        Material(name="gh190"),
        [[-820, 0], [-743.5, 76.5], [0, 76.5], [51, 51], [255, 0]],
        "repeated",
    ),
    (STEEL.replace(haigh_points_mpa=POINTS), POINTS, "haigh_points_mpa"),
    (
        STEEL.replace(haigh_points_mpa=POINTS[2:]),
        [[-1000, 0], [-600, 400], *POINTS[2:]],
        "compressive mean",
    ),
]


@pytest.mark.parametrize(("material", "corners", "words"), FORMS)
def test_each_form_has_its_corners_and_is_named(material, corners, words):
    strength = derive_strength(material)
    assert_allclose(build_haigh_curve(strength), corners)
    assert words in note(
        list_criterion_assumptions(select(["haigh"]), strength), "haigh_curve_form"
    )
    assert not list_criterion_assumptions(select(["goodman"]), strength)


@pytest.mark.parametrize(("material", "corners", "_"), FORMS)
def test_the_factor_is_two_halfway_to_a_corner(material, corners, _):
    stress = np.zeros((len(corners), 2, 6))
    stress[..., 0] = np.array(corners) @ [[0.5, 0.5], [0.5, -0.5]]
    assert_allclose(evaluate(stress, material, criteria=["haigh"])["sf_haigh"], 2, rtol=1e-3)


@pytest.mark.parametrize("material", [*(f[0] for f in FORMS), CUT.replace(yield_strength_mpa=1000)])
def test_scaling_by_node_never_passes_the_static_limits(material):
    strength, factors = derive_strength(material), np.array([0.1, 0.7, 1, 1.5, 2.5, 20, np.nan])
    plain, curves = build_haigh_curve(strength), build_haigh_curve(strength.scaled(factors))
    assert np.isnan(curves[-1, 2, 1])
    for factor, curve in zip(factors[:-1], curves[:-1], strict=True):
        mean, amplitude = curve.T
        assert_allclose(curve, build_haigh_curve(strength.scaled(float(factor))))
        assert_allclose(curve[[0, -1]], plain[[0, -1]])
        assert (mean + amplitude <= plain[-1, 0] + 1e-9).all()
        assert (mean - amplitude >= plain[0, 0] - 1e-9).all()
        assert (np.diff(np.arctan2(mean, amplitude)) >= -1e-12).all()
        expected = min(factor * strength.bending_limit_mpa, plain[-1, 0])
        assert_allclose(np.interp(0, mean, amplitude), expected)


def test_a_given_repeated_limit_or_the_key_chooses_the_form():
    tested = CUT.replace(repeated_bending_limit_mpa=330)
    assert_allclose(build_haigh_curve(derive_strength(tested))[3], [330, 330])
    assert_allclose(
        build_haigh_curve(derive_strength(tested.replace(haigh_form="yield_lines")))[3], [500, 200]
    )


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ([], "end at"),
        ([[0, 400], [500, 100]], "end at"),
        ([[100, 400], [500, 0]], "begin at"),
        ([[0, 400], [300, 200], [200, 100], [500, 0]], "cannot follow"),
        ([[0, 400], [100, 100], [200, 300], [500, 0]], "cannot follow"),
        ([[-500, 0], [500, 0]], "cannot follow"),
        ([[0, 400], [1200, 0]], "static"),
    ],
)
def test_bad_points_are_refused(points, words):
    with pytest.raises(InputError, match=words):
        STEEL.replace(haigh_points_mpa=points)
