"""The factors that differ from node to node: temperature and notch support."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from femfatigue import InputError, Material
from femfatigue.material import (
    Factors,
    compute_temperature_factor,
    derive_strength,
    list_support_notes,
    list_temperature_notes,
    support_factor,
)
from tests.support.notes import codes, note

STEEL = Material(material_class="steel", ultimate_strength_mpa=1350, bending_limit_mpa=500)


@pytest.mark.parametrize("uniform", [None, 20, 500])
def test_a_field_replaces_the_uniform_temperature(uniform):
    material = STEEL.with_factors(Factors(temperature_c=uniform))
    factor = compute_temperature_factor(material, np.array([20, 500, 550, np.nan]))
    assert_allclose(
        derive_strength(material).scaled(factor).bending_limit_mpa, [500, 355, 210, np.nan]
    )


@pytest.mark.parametrize(
    "keys", [{}, {"temperature_model": "hyperbolic"}, {"temperature_table": [[0, 1], [300, 0.5]]}]
)
def test_every_model_keeps_nan_and_guards_its_range(keys):
    material = STEEL.with_factors(Factors(**keys))
    assert_allclose(compute_temperature_factor(material, np.array([np.nan, -60])), [np.nan, 1])
    assert "-60" in note(
        list_temperature_notes(material, np.array([np.nan, -60])), "temperature_below_model"
    )
    assert not codes(list_temperature_notes(material, np.array([np.nan])), "warning")
    for celsius in (600, np.inf, -300):
        with pytest.raises(InputError, match="unit"):
            compute_temperature_factor(material, np.array([np.nan, celsius]))


def test_support_in_each_range():
    """a_G + Su/b_G is 1 for this steel."""
    gradient = np.array([-1, 0, 0.05, 0.25, 16, 100, 1e4, np.nan])
    expected = [1, 1, 1 + 0.05 / 10**0.5, 1.05, 1.2, 1 + 0.1**0.5, 1 + 0.1**0.5, np.nan]
    assert_allclose(support_factor(STEEL.with_factors(Factors(load="axial")), gradient), expected)
    assert "at 1 nodes" in note(list_support_notes(STEEL, gradient), "steep_stress_gradient")


def test_a_bending_specimen_has_its_own_limit():
    tested, gradient = STEEL.replace(specimen_diameter_mm=8), np.array([2 / 8, 0])
    assert_allclose(support_factor(tested, gradient), [1, 1 / 1.05])
    assert not codes(list_support_notes(tested, gradient), "warning")
    assert_allclose(support_factor(STEEL, np.array([2 / 7.5])), 1)
    assert "7.5 mm" in note(list_support_notes(STEEL, gradient), "specimen_diameter_assumed")


def test_support_needs_the_class():
    with pytest.raises(InputError, match="material_class"):
        support_factor(STEEL.replace(material_class=None), np.ones(1))


@pytest.mark.parametrize(
    ("kind", "group"),
    [
        ("steel", "Steel"),
        ("stainless_steel", "Stainless_Steel"),
        ("cast_steel", "GS"),
        ("ductile_iron", "GJS"),
        ("malleable_iron", "GJM"),
        ("grey_iron", "GJL"),
        ("aluminium", "Al_wrought"),
        ("cast_aluminium", "Al_cast"),
    ],
)
def test_support_matches_pylife(kind, group):
    fkm = pytest.importorskip("pylife.strength.fkm_linear.fkm_functions")
    constants = fkm.FkmLinearFunctions().consts[group]
    gradient = np.geomspace(1e-3, 99, 40)
    fw, a, b, ultimate = (np.full(40, float(v)) for v in (1, constants["aG"], constants["bG"], 400))
    expected = fkm.F.stieler_support(fw, a, b, gradient, ultimate)
    material = Material(material_class=kind, ultimate_strength_mpa=400)
    material = material.with_factors(Factors(load="axial"))  # no specimen support to divide out
    assert_allclose(support_factor(material, gradient), expected, rtol=1e-9)
