"""Tables as people save and type them: the files of tests/cases/tables, and more of each kind."""

import numpy as np
import openpyxl
import pytest

import femfatigue
from femfatigue import InputError
from femfatigue.conditions.operating_points import compute_condition_loads, iter_operating_points
from femfatigue.job import load_job
from femfatigue.loads import compute_engine_cycle, join_table, read_load_cycle, read_pressure
from femfatigue.studies.staircase.specimens import evaluate_specimens
from femfatigue_readers import ReadError, read
from femfatigue_readers.formats import stress_table
from tests.support.cli import command
from tests.support.engines import ENGINE, FIRED, pressure_bar, write_table
from tests.support.notes import note
from tests.support.paths import TABLE_CASES

OTHERS = TABLE_CASES / "other_refused_tables"
ANGLE = np.arange(720.0)
BAR = pressure_bar(ANGLE)
LOADS = {"force": [0, 1200.25, -400.5, 15000.75], "torque": [50.5, 0, -50.25, 12.5]}


def cycle_of(job_file, index=0):
    job = load_job(TABLE_CASES / job_file)
    return compute_condition_loads(job, job.condition[index])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "t.csv"


@pytest.mark.parametrize(
    ("job_file", "loads"),
    [
        ("hash_row/x.toml", LOADS),
        ("empty_comment_column/job.toml", LOADS),
        ("unit_row_as_names/job.toml", LOADS),
        ("remark_first_empty/job.toml", {"force": [780, 100, -100, 0], "torque": [5, 6, 7, 8]}),
        ("slow_small_xlsx/job.toml", {"f": [1, -1]}),
    ],
)
def test_load_tables(job_file, loads):
    assert {name: list(load) for name, load in cycle_of(job_file).loads.items()} == loads


def test_a_label_with_a_hash_fails_the_part_and_is_noted():
    summary = femfatigue.run(TABLE_CASES / "hash_row/job.toml").summary
    clean = femfatigue.run(TABLE_CASES / "hash_row/clean.toml").summary
    assert summary["lowest"] == clean["lowest"]
    assert 0.840 <= summary["lowest"]["safety_factor"] < 0.841  # Factors are shown rounded down.
    assert any("The # in line 4" in text for text in summary["assumptions"])


def test_a_row_counter_is_not_the_angle():
    counted, plain = (cycle_of("row_number_as_angle/job.toml", index) for index in (0, 1))
    for name, load in plain.loads.items():
        assert counted.loads[name] == pytest.approx(load)
    assert "counted.csv: The crank angle is column 2 ('Crank position')." in counted.assumptions


def test_a_load_table_keeps_its_angles(tmp_path):
    cycle = cycle_of("angle_column_ignored/job.toml")
    assert cycle.angle_deg[cycle.loads["pump"].argmax()] == 20
    job = str(TABLE_CASES / "angle_column_ignored/job.toml")
    done = command("loads", job, "-o", str(tmp_path / "out"))
    assert "The crank angle is column 1 ('Crank angle')" in " ".join(done.output.split())


@pytest.mark.parametrize(
    ("folder", "words"),
    [("closing_row", "line 6: 'Mean' marks"), ("thousands_spaces", r"'1\.200' is ambiguous")],
)
def test_refusals(folder, words):
    with pytest.raises(InputError, match=words):
        cycle_of(f"{folder}/job.toml")


@pytest.mark.parametrize("file", sorted(OTHERS.glob("p_*")), ids=lambda file: file.name)
def test_pressure_curves(file):
    plain = np.loadtxt(OTHERS / "p_bara.csv", delimiter=",", skiprows=1)[:, 1]
    curve = read_pressure(file, 720, firing_tdc_deg=360)
    assert curve.at(ANGLE - 360) == pytest.approx(plain, abs=1e-3)
    assert not curve.warnings


@pytest.mark.parametrize("file", sorted(OTHERS.glob("s_*")), ids=lambda file: file.name)
def test_staircases(file, path):
    columns = np.loadtxt(OTHERS / "s_ids_1a.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3))
    plain = evaluate_specimens(write_table(path, "stress [MPa],cycles,failed", *columns.T))
    found = evaluate_specimens(file)
    assert (found.staircase, found.basquin) == (plain.staircase, plain.basquin)
    assert found.staircase.specimens == 11


@pytest.mark.parametrize("file", sorted(OTHERS.glob("i_*")), ids=lambda file: file.name)
def test_stress_tables(file):
    with read(file) as results:
        assert (results.stress_unit, len(results.cases)) == ("MPa", 2)
        assert results.stress(results.cases[0]).tolist() == [
            [120.5, 31, 0, 12.25, 0, 0],
            [20.5, -31.5, 0, 2.25, 0, 1.5],
        ]


@pytest.mark.parametrize(
    "names",
    [
        "SX;SY;SZ;SXY;SYZ;SXZ",
        "stress_00;stress_11;stress_22;stress_01;stress_12;stress_02",
        "S-S11;S-S22;S-S33;S-S12;S-S23;S-S13",
        "solid.sx;solid.sy;solid.sz;solid.sxy;solid.syz;solid.sxz",
        ";".join(f"Stress tensor, {axes} component" for axes in ("x", "y", "z", "xy", "yz", "xz")),
        ";".join(f"Stress_tensor,_{axes}_component" for axes in ("x", "y", "z", "xy", "yz", "xz")),
    ],
)
def test_names_of_stress_components_beside_strains(path, names):
    row = "7;1;2;3;100;20;30;12;23;13;0.1;0.2\n"
    path.write_text(f"Node Number;x;y;z;{names};E.E11;E.E12\n{row}{row}")
    with read(path) as results:
        assert results.stress(results.cases[0]).tolist() == [[100, 20, 30, 12, 23, 13]]
        assert "1 of 2 rows repeat" in results.warnings[0]


@pytest.mark.parametrize(
    ("heading", "per_bar"),
    [
        *((h, 1) for h in ("p [bara]", "p (bar(a))", "p [bar abs]", "p_bar_abs", "p in bar")),
        *((h, 0.1) for h in ("p [N/mm2]", "p / N/mm²", "p [MPa (abs)]")),
        ("p [psia]", 14.503774),
        ("p [kPaa]", 100),
        ("p [mbar]", 1000),
        ("p [kgf/cm²]", 1.0197162),
    ],
)
def test_units_of_pressure(path, heading, per_bar):
    curve = read_pressure(write_table(path, f"angle,{heading}", ANGLE, BAR * per_bar), 720)
    assert curve.at(ANGLE) == pytest.approx(BAR)
    assert not curve.warnings


@pytest.mark.parametrize(
    "angle",
    [
        ANGLE[::-1],
        np.roll(ANGLE, 200),
        np.roll(ANGLE, 200)[::-1],
        np.roll(ANGLE - 360, 360),
        np.r_[ANGLE, 0],
        np.r_[360:721, 0:360],
        np.repeat(ANGLE, 2),
    ],
)
def test_descending_wrapped_or_repeated_angles(path, angle):
    write_table(path, "Crank angle,p [bar]", angle, pressure_bar(angle))
    assert read_pressure(path, 720).at(ANGLE) == pytest.approx(BAR)
    assert join_table(compute_engine_cycle(ENGINE, 1200, FIRED), path, 720).loads[
        "p"
    ] == pytest.approx(BAR)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("No,CA,p [bar]", (ANGLE + 1, ANGLE, BAR)),
        ("Index,Position [°KW],p [bar]", (ANGLE + 1, ANGLE, BAR)),
        ("Throttle angle [deg],Crank angle [deg],p [bar]", (0 * ANGLE + 80, ANGLE, BAR)),
        ("n,x,p [bar]", (ANGLE + 1, ANGLE, BAR)),
        ("p [bar],phi [rad]", (BAR, np.radians(ANGLE))),
    ],
)
def test_the_angle_is_the_column_that_says_so(path, header, columns):
    curve = read_pressure(write_table(path, header, *columns), 720, column="p", firing_tdc_deg=0)
    assert curve.at(ANGLE) == pytest.approx(BAR, rel=1e-4)


@pytest.mark.parametrize(
    ("table", "unit", "words"),
    [
        (("a,p [bar]", np.r_[0, ANGLE], np.r_[5, BAR]), None, "line 3.* also in line 2"),
        (("a [deg BTDC],p [bar]", -ANGLE, BAR), None, "before top dead centre"),
        (("a,p [barg]", ANGLE, BAR), None, "a gauge pressure"),
        (("a,p [psig]", ANGLE, BAR), "bar", "is in psi"),
    ],
)
def test_doubtful_curves(path, table, unit, words):
    with pytest.raises(InputError, match=words):
        read_pressure(write_table(path, *table), 720, unit=unit)


def test_an_angle_of_twist_stays_a_load(path):
    assert list(read_load_cycle(write_table(path, "angle,f", [0, 2, -2], [1, 2, 3])).loads) == [
        "angle",
        "f",
    ]


@pytest.mark.parametrize(
    ("name", "statistic"), [("sum", np.sum), ("mean", np.mean), ("maximum", np.max)]
)
def test_an_unlabelled_closing_row_is_kept_and_warned_of(path, name, statistic):
    loads = np.random.default_rng(1).normal(200, 500, (2, 12)).round(1)
    cycle = read_load_cycle(write_table(path, "f,t", *np.c_[loads, statistic(loads, 1).round(2)]))
    assert cycle.steps == 13
    assert f"line 14: The row holds the {name}" in note(cycle, "summary_row")


@pytest.mark.parametrize(
    "columns",
    [
        [[100, 300, 400]],
        [np.sin(np.radians(np.arange(0, 361, 10))).round(3)],
        [100 + 50 * np.sin(np.radians(np.arange(10, 361, 10))).round(3)],
        [np.repeat([0, 1, 5], 3), np.tile([0, 2, 7], 3)],
        [np.arange(12.0) ** 2],
    ],
)
def test_chance_draws_no_warning(path, columns):
    assert not read_load_cycle(write_table(path, ",".join("ft"[: len(columns)]), *columns)).warnings


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "curve": [("angle", "p [bar]"), *zip(ANGLE, BAR, strict=True)],
        "belt": [("angle_deg", "belt"), (0, 5), (360, 7), (720, 5)],
        "peaks": [("speed [rpm]", "peak [bara]"), (2000, 150), ("# 1500", 9), (1000, 100)],
        "tests": [("stress_MPa", "failed"), *[(410, "runout"), (420, "Yes")] * 2],
        "stress": [("node", "sx", "sy", "sz", "sxy", "syz", "sxz"), (1, 1, 2, 3, 4, 5, 6)],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "rig.xlsx")
    return tmp_path / "rig.xlsx"


def test_a_job_picks_its_sheets(workbook):
    engine = (TABLE_CASES / "angle_column_ignored/job.toml").read_text().partition("[[")[0]
    keys = (
        '[[condition]]\nname = "c"\nspeed_range_rpm = [1000, 2000]\nspeed_count = 2\n'
        'pressure = "rig.xlsx"\npressure_sheet = "curve"\nloads = "rig.xlsx"\nloads_sheet = 3\n'
        'peak_pressure = "rig.xlsx"\npeak_pressure_sheet = "peaks"\n'
    )
    job_file = workbook.with_name("job.toml")
    job_file.write_text(engine + keys)
    slow, fast = iter_operating_points(load_job(job_file))
    assert [p.pressure.pressure_bar.max() for p in (slow, fast)] == pytest.approx([100, 150])
    assert slow.cycle.loads["belt"][180] == 6
    assert "sheet 'peaks': The numbers in line 3" in note(slow.cycle, "rows_left_out")
    job_file.write_text(engine + keys.replace('pressure_sheet = "curve"', ""))
    with pytest.raises(InputError, match="Choose one with pressure_sheet"):
        list(iter_operating_points(load_job(job_file)))


def test_staircases_and_stress_tables_pick_a_sheet(workbook):
    done = command("staircase", str(workbook), "--sheet", "tests")
    assert "415.0 MPa" in done.stdout
    with stress_table.read(workbook, sheet="stress") as results:
        assert results.stress(results.cases[0]).tolist() == [[1, 2, 3, 4, 5, 6]]
    with pytest.raises(ReadError, match="Choose one with --sheet"):
        evaluate_specimens(workbook)


@pytest.mark.parametrize("values", [[0, 5000], [0, 5000, -3000], [0, 100, 5000]])
def test_a_force_named_ca_stays_a_load(path, values):
    path.write_text("CA,CB\n" + "".join(f"{value},1\n" for value in values))
    assert read_load_cycle(path).loads["CA"].tolist() == values
