"""Where names, defects, factors and notch support meet, nothing counts twice or is lost."""

import numpy as np
import pytest
from pytest import approx

from femfatigue import Factors, InputError, Material, evaluate
from femfatigue.material import derive_strength, list_support_notes, support_factor
from femfatigue.studies.shaft.formulas import Moments
from femfatigue.studies.shaft.sizing import size_shaft
from tests.support.notes import codes, note

STEEL = Material(material_class="steel", ultimate_strength_mpa=1000, bending_limit_mpa=400)
GH190 = Material(name="gh190")


@pytest.mark.parametrize(
    "keys", [{"bending_limit_mpa": 70}, {"name": "sae_1035"}, {"torsion_limit_mpa": 60}]
)
def test_replacing_a_key_of_a_named_material_is_as_typing_it(keys):
    typed = {"name": "gh190", "yield_strength_mpa": 200, "factors": {"other": 0.9}}
    changed = GH190.replace(yield_strength_mpa=200).with_factors(Factors(other=0.9))
    assert changed.replace(**keys) == Material(**typed | keys)


def test_a_growing_defect_never_raises_the_repeated_limit():
    defects = [None, *({"hardness_hv": 320, "sqrt_area_um": um} for um in (10, 16, 30, 64, 729))]
    limits = [derive_strength(STEEL.replace(defect=d)).repeated_bending_limit_mpa for d in defects]
    by_defect = [1.43 * 440 / root * 0.5**0.258 for root in (2, 3)]
    assert limits == approx([400 / 1.4] * 4 + by_defect)


def test_a_limit_that_the_defect_cannot_lower_draws_a_warning():
    iron = Material(
        material_class="ductile_iron",
        ultimate_strength_mpa=700,
        torsion_limit_mpa=230,
        defect={"hardness_hv": 250, "sqrt_area_um": 900},
    )
    assert "torsion_limit_mpa" in note(derive_strength(iron), "limit_not_lowered_by_defect")
    assert not derive_strength(iron.replace(bending_limit_mpa=280)).warnings


def test_support_takes_the_axial_limit_of_gh190_to_its_printed_bending_limit():
    """Vasconcelos's table 11 has 76.5 MPa in tension and compression, and 113.4 in bending."""
    gradient = np.array([0, 2 / 7.5])
    assert 76.5 * support_factor(GH190, gradient) == approx([76.5, 113.4], abs=0.05)
    assert support_factor(GH190.replace(bending_limit_mpa=113.4), gradient)[1] == approx(1)


def test_an_axial_limit_that_is_lowered_twice_draws_a_warning():
    axial = Factors(load="axial")
    assert "axial_factor_counted_twice" in codes(
        derive_strength(GH190.with_factors(axial)), "warning"
    )
    for material in (GH190, STEEL.with_factors(axial)):
        assert not codes(list_support_notes(material, np.ones(1)), "warning")
        notes = list_support_notes(material.replace(specimen_diameter_mm=7.5), np.ones(1))
        assert codes(notes, "warning") == ["specimen_support_counted_twice"]


def test_a_size_factor_beside_support_is_named():
    notes = list_support_notes(STEEL.with_factors(Factors(diameter_mm=63)), np.ones(1))
    assert "size_factor_with_notch_support" in codes(notes, "assumption")


def test_a_size_model_alone_does_not_drop_a_size_factor():
    sized = STEEL.with_factors(Factors(size=0.7))
    with pytest.raises(InputError, match="Give diameter_mm"):
        sized.with_factors(Factors(size_model="steps"))
    stepped = sized.with_factors(Factors(size_model="steps", diameter_mm=60))
    assert derive_strength(stepped).bending_limit_mpa == approx(300)


def test_a_temperature_table_without_a_temperature_is_named():
    strength = derive_strength(STEEL.with_factors(Factors(temperature_table=[[0, 1], [300, 0.5]])))
    assert "temperature_table" in note(strength, "temperature_model_unused")


@pytest.mark.parametrize("repeated", [None, 330, 400])
def test_a_shaft_by_sines_agrees_with_the_criterion_under_factors(repeated):
    material = STEEL.replace(repeated_bending_limit_mpa=repeated, factors={"size": 0.5})
    moments, modulus = Moments(500, 1500, 200, 0), np.pi * 50**3 / 32e3
    stress = np.zeros((1, 2, 6))
    stress[0, :, 0], stress[0, :, 3] = [2000, 1000], [100, -100]
    expected = evaluate(stress / modulus, material, criteria=["sines"])["sf_sines"][0]
    sizing = size_shaft(material, moments, ["sines"], diameter_mm=50, factor=None)
    assert sizing.results[0].safety_factor == approx(expected, rel=1e-5)
    assert ("repeated_bending_limit_estimated" in codes(sizing)) == (repeated is None)
    assert "torsion_limit_estimated" not in codes(sizing)
