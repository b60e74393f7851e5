import numpy as np
import pytest

from femfatigue import InputError
from femfatigue.loads import read_pressure
from femfatigue_readers import ReadError
from tests.support.engines import pressure_bar, write_table
from tests.support.notes import codes, note

ANGLE = np.arange(720.0)
BAR = pressure_bar(ANGLE)


@pytest.fixture
def read(tmp_path):
    return lambda *table, **keys: read_pressure(
        write_table(tmp_path / "p.csv", *table), 720, **keys
    )


@pytest.mark.parametrize(("start", "tdc"), [(0, 0), (0, 360), (-360, 0), (-180, 180), (0, 540)])
@pytest.mark.parametrize("rows", [720, 721])
def test_firing_top_dead_centre_is_found_and_named(read, start, tdc, rows):
    angle = start + np.arange(rows)
    curve = read("angle,p [bar]", angle, pressure_bar(angle - tdc))
    assert curve.at(ANGLE) == pytest.approx(BAR)
    assert f"at {tdc} degrees" in note(curve, "firing_tdc")
    assert not curve.warnings


def test_a_given_top_dead_centre_wins(read):
    curve = read("angle,p [bar]", ANGLE, pressure_bar(ANGLE - 100), firing_tdc_deg=100)
    assert curve.at(ANGLE) == pytest.approx(BAR)


def test_uneven_rows_are_joined_linearly_round_the_cycle(read):
    curve = read("angle,p [bar]", [10, 50, 400, 690], [100, 20, 2, 60])
    assert curve.at(np.array([30, 710, -10, 750, 0])) == pytest.approx([60, 80, 80, 60, 90])


@pytest.mark.parametrize(
    ("unit", "per_bar"), [("bar", 1), ("Pa", 1e5), ("kPa", 100), ("MPa", 0.1), ("psi", 14.503774)]
)
def test_units(read, unit, per_bar):
    for header, given in [(f"a,p ({unit})", None), (f"a,p_{unit.lower()}", None), ("", unit)]:
        assert read(header, ANGLE, BAR * per_bar, unit=given).at(ANGLE) == pytest.approx(BAR)


@pytest.mark.parametrize("column", [3, "full", "full [bar]"])
def test_a_column_by_number_or_name(read, column):
    curve = read("angle,part [bar],full [bar]", ANGLE, BAR / 2, BAR, column=column)
    assert curve.at(ANGLE) == pytest.approx(BAR)


def test_other_quantities_are_passed_over(read):
    curve = read("time [s],crank angle,T [K],p [bar]", ANGLE / 7200, ANGLE, 5 * BAR, BAR)
    assert curve.at(ANGLE) == pytest.approx(BAR)


@pytest.mark.parametrize(
    ("table", "keys", "words"),
    [
        (("a,p", ANGLE, BAR), {}, "states no unit"),
        (("a,p [atm]", ANGLE, BAR), {}, "unknown unit 'atm'"),
        (("a,p [bar]", ANGLE, BAR), {"unit": "MPa"}, "is in bar, but pressure_unit is 'MPa'"),
        (("a,p", ANGLE, BAR * 1e5), {"unit": "bar"}, "no engine reaches"),
        (("a,T [K]", ANGLE, BAR), {"unit": "bar"}, "not a pressure"),
        (("a,p [bar],q", ANGLE, BAR, BAR), {}, "Set pressure_column"),
        (("a,full [bar]", ANGLE, BAR), {"column": "ful"}, "Did you mean 'full'"),
        (("a,p [bar]", ANGLE, BAR), {"column": 1}, "pressure_column = 1"),
        (("p [bar]", BAR), {}, "one column only"),
        (("a,p [bar]", ANGLE[:700], BAR[:700]), {}, "cut off"),
        (("a,p [bar]", [0], [100]), {}, "part of the cycle"),
        (("a,p [bar]", np.radians(ANGLE), BAR), {}, "in degrees"),
        (("a,p [bar]", 2 * ANGLE, BAR), {}, "more than one cycle"),
        (("a,p [bar]", ANGLE % 360, BAR), {}, "line 362.*from 359 to 0"),
        (("a,p [bar]", *np.delete([ANGLE, BAR], range(9, 400), 1)), {}, "between 8 and 400"),
    ],
)
def test_errors(read, table, keys, words):
    with pytest.raises(InputError, match=rf"p\.csv.*{words}"):
        read(*table, **keys)


@pytest.mark.parametrize(
    ("table", "keys", "code", "words"),
    [
        (("a,p", ANGLE, BAR / 10), {"unit": "bar"}, "unusual_peak_pressure", "peaks at 13 bar"),
        (("a,p [bar]", ANGLE, BAR - 5), {}, "pressure_below_vacuum", "below a vacuum"),
        (
            ("a,p [bar]", ANGLE, BAR),
            {"firing_tdc_deg": 360},
            "unusual_peak_angle",
            "Check firing_tdc_deg",
        ),
        (
            ("a,p [barg]", ANGLE, BAR),
            {"unit": "bar"},
            "unknown_pressure_unit",
            "unknown unit 'barg'",
        ),
        (
            ("a,p [bar]", *np.delete([ANGLE, BAR], range(3, 40), 1)),
            {},
            "angle_gap",
            "between 2 and 40",
        ),
    ],
)
def test_warnings(read, table, keys, code, words):
    curve = read(*table, **keys)
    assert codes(curve, "warning") == [code]
    assert words in note(curve, code)


def test_gas_exchange_needs_few_rows(read):
    assert not read("a,p [bar]", *np.delete([ANGLE, BAR], range(200, 300), 1)).warnings


def test_published_curves(shared_data):
    folder = shared_data / "pressure"
    curve = read_pressure(folder / "mendes2008_pressure_MPa.csv", 720, unit="MPa")
    assert curve.pressure_bar.max() == pytest.approx(152, abs=0.1)
    assert not curve.warnings
    with pytest.raises(InputError, match="from -143 to 123, which is only part of the cycle"):
        read_pressure(folder / "libice_pExpA100_Pa.txt", 720, unit="Pa")


def test_tenths_of_a_degree_with_single_precision_noise(read):
    angle = np.arange(7201, dtype=np.float32) * np.float32(0.1) - np.float32(360)
    curve = read("angle,p\n[deg],[bar]", angle, pressure_bar(angle.astype(float)))
    assert curve.at(ANGLE) == pytest.approx(BAR, rel=1e-3)


def test_cycles_side_by_side(read):
    shares = [0.9, 0.8, 1, 0.7, 0.9, 0.9, 0.9, 0.9]
    table = ("CA,1,2,3,4,5,6,7,8", ANGLE, *np.outer(shares, BAR))
    with pytest.raises(InputError, match=r"2 more.*column 4 \('3'\) has the highest peak"):
        read(*table, unit="bar")
    assert read(*table, unit="bar", column="3").at(ANGLE) == pytest.approx(BAR)


def test_each_cycle_may_bring_its_angles(read):
    table = ("angle 1,p1,angle 2,p2", ANGLE, BAR / 2, ANGLE - 90, pressure_bar(ANGLE - 90))
    assert read(*table, unit="bar", column="p2").at(ANGLE) == pytest.approx(BAR)


def test_column_numbers_count_columns_of_text(tmp_path):
    path = tmp_path / "p.csv"
    path.write_text("".join(f"ok,{a},{p},{p / 2}\n" for a, p in zip(ANGLE, BAR, strict=True)))
    assert read_pressure(path, 720, column=3, unit="bar").at(ANGLE) == pytest.approx(BAR)


@pytest.mark.parametrize("angle", [np.arange(-140.0, 131), np.r_[0.0:131, 580:720]])
def test_the_closed_part_needs_a_pressure_for_the_rest(read, angle):
    table = ("a,p [MPa]", angle, pressure_bar(angle) / 10)
    with pytest.raises(InputError, match="set pressure_fill_bar"):
        read(*table)
    curve = read(*table, fill_bar=1.25)
    assert curve.at(ANGLE) == pytest.approx(np.where((ANGLE > 130) & (ANGLE < 580), 1.25, BAR))
    assert "1.25 bar between 130 and 580 degrees" in note(curve, "pressure_fill")


@pytest.mark.parametrize(
    ("angle", "scale", "words"),
    [(np.arange(-140, 20), 1, "hide part of the firing"), (ANGLE, np.pi / 180, "in degrees")],
)
def test_filling_hides_no_fault(read, angle, scale, words):
    with pytest.raises(InputError, match=words):
        read("a,p [bar]", angle * scale, pressure_bar(angle), fill_bar=1)


def test_an_unused_fill_is_warned_of(read):
    assert codes(read("a,p [bar]", ANGLE, BAR, fill_bar=1), "warning") == ["unused_pressure_fill"]


def test_published_closed_part_and_a_table_that_is_no_curve(shared_data):
    folder = shared_data / "pressure"
    path = folder / "libice_pExpA100_Pa.txt"
    curve = read_pressure(path, 720, unit="Pa", fill_bar=3)
    assert curve.at(np.array([-143, 123, 360])) == pytest.approx([3.5174, 13.021, 3])
    with pytest.raises(InputError):
        read_pressure(folder / "mendes2008_peak_MPa_vs_rpm.csv", 720, unit="MPa", fill_bar=1)


def test_three_decimals_between_semicolons(tmp_path):
    path = tmp_path / "p.csv"
    path.write_text("".join(f"{a};{p:.3f}\n" for a, p in enumerate(BAR)))
    assert read_pressure(path, 720, unit="bar").at(ANGLE) == pytest.approx(BAR, abs=1e-3)
    path.write_text("0;13.000\n180;400\n360;100\n540;150\n720;13.000\n")
    with pytest.raises(ReadError, match="ambiguous"):
        read_pressure(path, 720, unit="kPa")
