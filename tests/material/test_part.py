"""From specimen to part, against Norton's factors and the figures of Carmo et al. (2004)."""

import numpy as np
import pytest
from pytest import approx

from femfatigue import InputError, Material, Strength
from femfatigue.material import Factors, derive_strength
from femfatigue.material.library import NAMED
from tests.support.notes import codes, note

STEEL = {"material_class": "steel", "ultimate_strength_mpa": 1000, "bending_limit_mpa": 400}
PORE = {"hardness_hv": 280, "sqrt_area_um": 729}  # the sixth root is 3


def part(**keys):
    return derive_strength(Material(**STEEL | keys))


@pytest.mark.parametrize(
    ("kind", "ultimate", "limit"),
    [
        ("steel", 469, 234.5),
        ("steel", 1600, 700),
        ("cast_iron", 250, 100),
        ("cast_iron", 600, 160),
        ("aluminium", 200, 80),
        ("aluminium", 500, 130),
    ],
)
def test_the_estimate_is_named(kind, ultimate, limit):
    strength = derive_strength(Material(material_class=kind, ultimate_strength_mpa=ultimate))
    assert strength.bending_limit_mpa == approx(limit)
    assert f"estimated as {limit} MPa" in note(strength, "bending_limit_estimated")
    assert codes(strength, "warning") == (["no_fatigue_limit"] if kind == "aluminium" else [])


@pytest.mark.parametrize(
    ("factors", "expected"),
    [
        ({"surface": "polished"}, 1),
        ({"surface": "ground"}, 1.58 * 10**-0.255),
        ({"surface": "machined"}, 4.51 * 10**-0.795),
        ({"surface": "hot_rolled"}, 57.7 * 10**-2.154),
        ({"surface": "forged"}, 272 * 10**-2.985),
        ({"diameter_mm": 63}, 0.796),
        ({"diameter_mm": 3}, 1),
        *(
            ({"diameter_mm": d, "size_model": "steps"}, k)
            for d, k in [(7.6, 1), (7.7, 0.85), (50, 0.85), (51, 0.75)]
        ),
        *(
            ({"reliability_percent": p}, k)
            for p, k in [
                (50, 1),
                (90, 0.897),
                (95, 0.868),
                (99, 0.814),
                (99.9, 0.753),
                (99.99, 0.702),
            ]
        ),
        ({"temperature_c": 450}, 1),
        ({"temperature_c": 550}, 0.42),
        ({"temperature_c": 71.1, "temperature_model": "hyperbolic"}, 1),
        ({"temperature_c": 226.6, "temperature_model": "hyperbolic"}, 0.6888),
        ({"temperature_c": 120, "temperature_table": [[20, 1], [220, 0.8]]}, 0.9),
        ({"load": "bending"}, 1),
        ({"load": "torsion"}, 1),
        ({"load": "axial"}, 0.7),
    ],
)
def test_each_factor_is_applied_and_named(factors, expected):
    strength = part(factors=factors)
    assert strength.bending_limit_mpa / 400 == approx(expected, abs=5e-4)
    assert f"The {strength.chain[-1].name} factor" in note(strength, "strength_factor")


def test_factors_multiply_every_fatigue_limit_and_no_static_one():
    limits = {
        "torsion_limit_mpa": 260,
        "torsion_limit_case_b_mpa": 240,
        "repeated_bending_limit_mpa": 320,
        "repeated_torsion_limit_mpa": 220,
    }
    factors = {"surface": 0.5, "size": 0.8, "load": 0.5, "other": 1.25}
    strength = part(factors=factors, yield_strength_mpa=800, **limits)
    assert {key: 4 * getattr(strength, key) for key in limits} == approx(limits)
    assert (strength.ultimate_strength_mpa, strength.yield_strength_mpa) == (1000, 800)
    assert [step.bending_limit_mpa for step in strength.chain] == approx([400, 200, 160, 80, 100])
    assert strength.assumptions == strength.warnings == ()
    by_node = strength.scaled(np.array([1.0, 2.0, 3.0])).at(np.array([2, 0]))
    assert by_node.torsion_limit_mpa == approx([195, 65])


def test_the_surface_factor_is_at_most_one():
    soft = part(ultimate_strength_mpa=200, bending_limit_mpa=90, factors={"surface": "forged"})
    assert soft.bending_limit_mpa == 90


@pytest.mark.parametrize(("diameter", "printed"), [(30, 159.5), (83.45, 140.7)])
def test_the_shaft_of_olivio_filho(diameter, printed):
    factors = Factors(surface=0.8, diameter_mm=diameter, size_model="steps")
    strength = derive_strength(Material(name="sae_1035", factors=factors))
    assert strength.bending_limit_mpa == approx(printed, abs=0.05)


def test_the_steel_of_minucci():
    strength = derive_strength(Material(name="sae_1548"))
    assert strength.repeated_bending_limit_mpa == approx(435.16, abs=0.005)
    assert strength.torsion_to_bending == approx(0.577, abs=5e-4)


@pytest.mark.parametrize(
    ("area", "hardness", "printed"),
    [
        (1813, 367, 415),
        (2366, 335, 430),
        (1347, 390, 408),
        (1658, 313, 460),
        (1777, 333, 442),
        (1589, 366, 421),
        (1131, 369, 431),
        (1399, 379, 415),
        (1272, 380, 418),
        (1208, 399, 405),
    ],
)
def test_adi_matches_the_printed_limits(area, hardness, printed):
    defect = {"area_um2": area, "hardness_hv": hardness, "model": "adi"}
    strength = part(material_class="ductile_iron", bending_limit_mpa=None, defect=defect)
    assert strength.bending_limit_mpa == approx(printed, abs=1)
    assert not strength.warnings


@pytest.mark.parametrize(("location", "c"), [("surface", 1.43), ("inside", 1.56)])
@pytest.mark.parametrize("sound", [{}, {"bending_limit_mpa": None, "material_class": None}])
def test_murakami_endo(location, c, sound):
    strength = part(defect=PORE | {"location": location}, **sound)
    assert strength.bending_limit_mpa == approx(c * 400 / 3)
    assert strength.repeated_bending_limit_mpa == approx(c * 400 / 3 * 0.5**0.254)
    assert "defect_limit" in codes(strength, "assumption")


def test_a_defect_lowers_given_limits_and_never_raises_them():
    assert part(defect=PORE, torsion_limit_mpa=300).torsion_limit_mpa == approx(143)
    sound = part(defect=PORE, bending_limit_mpa=150)
    assert sound.bending_limit_mpa == 150
    assert sound.repeated_bending_limit_mpa == approx(150 / 1.15)


@pytest.mark.parametrize("name", NAMED)
def test_a_named_material_credits_its_source_and_survives_a_round_trip(name):
    material = Material(name=name)
    assert NAMED[name].source in note(derive_strength(material), "named_material")
    assert Material(**material.model_dump(mode="json", exclude_none=True)) == material


def test_an_own_bending_limit_displaces_the_named_limits():
    own = Material(name="gh190", bending_limit_mpa=100).with_factors(Factors(other=0.5))
    assert (own.torsion_limit_mpa, own.compressive_strength_mpa) == (None, 820)


def test_factors_are_overridden_key_by_key():
    base = Material(**STEEL, factors={"surface": "ground", "size": 0.9, "other": 0.5})
    changed = base.with_factors(Factors(diameter_mm=63, other=1.2))
    assert changed.factors == Factors(surface="ground", diameter_mm=63, other=1.2)
    assert changed.with_factors(Factors(size=0.9, other=0.5)).factors == base.factors


@pytest.mark.parametrize(
    ("keys", "code", "words"),
    [
        ({"defect": PORE | {"hardness_hv": 800}}, "defect_outside_model", "70 to 720"),
        ({"defect": PORE | {"sqrt_area_um": 2000}}, "defect_outside_model", "16 to 1000"),
        ({"defect": PORE | {"model": "adi"}}, "defect_outside_model", "313 to 399"),
        ({"factors": {"diameter_mm": 400}}, "size_factor_outside_model", "250 mm"),
        ({"factors": {"diameter_mm": 0.63}}, "implausible_diameter", "in mm"),
        ({"factors": {"size_model": "steps"}}, "size_model_unused", "no effect"),
        ({"factors": {"reliability_percent": 99.999999}}, "reliability_outside_model", "scatter"),
        ({"factors": {"temperature_c": -100}}, "temperature_below_model", "brittleness"),
        (
            {"factors": {"surface": "ground"}, "material_class": "grey_iron"},
            "surface_factor_outside_model",
            "for steel",
        ),
        (
            {"factors": {"temperature_c": 300}, "material_class": "grey_iron"},
            "temperature_formula_for_steel",
            "for steel",
        ),
        (
            {"bending_limit_mpa": None, "ultimate_strength_mpa": 6500},
            "implausible_ultimate_strength",
            "in MPa",
        ),
        ({"haigh_points_mpa": [[0, 300], [900, 0]]}, "haigh_points_disagree", "at mean 0"),
    ],
)
def test_a_model_outside_its_range_warns(keys, code, words):
    assert code in codes(part(**keys), "warning")
    assert words in note(part(**keys), code)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"bending_limit_mpa": None, "material_class": None}, "give bending_limit_mpa"),
        ({"name": "gh19"}, "Did you mean 'gh190'"),
        ({"factors": {"surface": "grund"}}, "factors.surface: .* Did you mean 'ground'"),
        ({"factors": {"surface": True}}, "give a number"),
        ({"factors": {"other": 85}}, "multiplier"),
        ({"factors": {"other": float("nan")}}, "multiplier"),
        ({"factors": {"other": 3}}, "above ultimate_strength_mpa"),
        ({"factors": {"reliability_percent": 0.99}}, "percentage"),
        ({"factors": {"size": 0.8, "diameter_mm": 30}}, "not both"),
        ({"factors": {"temperature_c": 551}}, "550"),
        ({"factors": {"temperature_c": 150}, "material_class": "aluminium"}, "temperature_table"),
        ({"factors": {"temperature_table": [[200, 0.8], [20, 1]]}}, "rising"),
        ({"defect": {"hardness_hv": 300}}, "sqrt_area_um"),
        ({"defect": PORE | {"model": "adi", "hardness_hv": 910}}, "no strength"),
        ({"bending_limit_mpa": None, "repeated_bending_limit_mpa": 600}, "estimated as 500"),
    ],
)
def test_bad_input_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        part(**keys)


def test_the_elastic_limit_is_yield_or_else_ultimate():
    steel = Material(ultimate_strength_mpa=900, bending_limit_mpa=400)
    assert derive_strength(steel).elastic_limit == ("ultimate", 900)
    assert derive_strength(steel.replace(yield_strength_mpa=650)).elastic_limit == ("yield", 650)


def test_a_strength_still_takes_sentences_in_their_old_places():
    limits = (900, None, None, 400, 230, None, 280, None, 1.0, "strengths", None)
    strength = Strength(*limits, ("From a data sheet.",), warnings=("Old data.",)).scaled(0.5)
    assert (strength.assumptions, strength.warnings) == (("From a data sheet.",), ("Old data.",))
    assert strength.bending_limit_mpa == 200
