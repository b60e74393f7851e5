import numpy as np
import pytest

from femfatigue import InputError, Material, evaluate, evaluate_channels

STEEL = Material(ultimate_strength_mpa=1100, bending_limit_mpa=720, torsion_limit_mpa=430)
SIX = ["matake", "mcdiarmid", "dang_van", "sines", "crossland", "kakuno_kawada"]


@pytest.fixture
def channels():
    rng = np.random.default_rng(1)
    return rng.normal(0, 50, (150, 3, 6)), rng.normal(size=(3, 12))


def test_reversed_torsion_at_half_the_limit_gives_two():
    fields = evaluate([[[0, 0, 0, 215, 0, 0], [0, 0, 0, -215, 0, 0]]], STEEL)
    for name in [*SIX, "min"]:
        assert fields[f"sf_{name}"] == pytest.approx([2], rel=1e-3)


def test_channels_equal_their_superposed_history(channels):
    unit_stress, loads = channels
    direct = evaluate(np.einsum("ncs,ct->nts", unit_stress, loads), STEEL)
    superposed = evaluate_channels(unit_stress, loads, STEEL)
    for name in SIX:
        assert superposed[f"sf_{name}"] == pytest.approx(direct[f"sf_{name}"], rel=5e-3)


def test_threads_and_blocks_change_no_bit(channels):
    one = evaluate_channels(*channels, STEEL, threads=1)
    three = evaluate_channels(*channels, STEEL, threads=3)
    shifted = evaluate_channels(channels[0][7:], channels[1], STEEL, threads=2)
    for name, values in one.items():
        np.testing.assert_array_equal(three[name], values, err_msg=name)
        np.testing.assert_array_equal(shifted[name], values[7:], err_msg=name)


@pytest.mark.parametrize("dtype", ["f2", "f4", ">f8", "i4"])
def test_any_type_and_layout_is_taken_and_left_unchanged(channels, dtype):
    whole = channels[0].round()
    odd = np.asfortranarray(whole, dtype)
    odd.flags.writeable = False
    assert np.array_equal(evaluate(odd, STEEL)["sf_min"], evaluate(whole, STEEL)["sf_min"])


def test_missing_and_masked_stress_is_nan(channels):
    stress = np.ma.array(channels[0][:4])
    stress[1, 0, 0], stress[2, 1, 3] = np.nan, np.ma.masked
    assert np.isnan(evaluate(stress, STEEL)["sf_min"]).tolist() == [False, True, True, False]


def test_no_nodes_and_one_criterion():
    fields = evaluate(np.empty((0, 5, 6)), STEEL, criteria="sines")
    assert fields["sf_sines"].shape == (0,)
    assert "sf_matake" not in fields


@pytest.mark.parametrize(
    ("stress", "loads", "keys", "message"),
    [
        (np.ones((2, 6)), np.ones((2, 3)), {}, r"\(nodes, channels, 6\)"),
        (np.ones((2, 2, 9)), np.ones((2, 3)), {}, r"\(2, 2, 9\)"),
        (np.ones((2, 2, 6), complex), np.ones((2, 3)), {}, "real numbers"),
        ([[[1] * 6], [[1] * 5]], np.ones((1, 3)), {}, "rectangular"),
        (np.ones((2, 2, 6)), np.ones((3, 2)), {}, r"\(channels, steps\)"),
        (np.ones((2, 2, 6)), np.ones((2, 0)), {}, "one step"),
        (np.ones((2, 1, 6)), [[1, np.nan]], {}, r"loads\[0, 1\]"),
        (np.ones((2, 1, 6)), [[1, 2]], {"criteria": ["dangvan"]}, "dang_van"),
        (np.ones((2, 1, 6)), [[1, 2]], {"criteria": []}, "criteri"),
    ],
)
def test_bad_arguments(stress, loads, keys, message):
    with pytest.raises(InputError, match=message):
        evaluate_channels(stress, loads, STEEL, **keys)
