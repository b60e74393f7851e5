"""The job in docs/job-file.md, as it stands and with one fault at a time."""

import re

import numpy as np
import pytest

from femfatigue import InputError, Material, Region, Temperature
from femfatigue.job import Analysis, Channel, Condition, Engine, Job, Model, Torsion, load_job
from femfatigue.loads import compute_engine_cycle
from tests.support.bar import edit, write_model
from tests.support.cli import command
from tests.support.engines import ENGINE, FIRED, TORSION, pressure_bar, write_table
from tests.support.paths import DOCS

PAGE = (DOCS / "job-file.md").read_text("utf-8")
JOB = re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1]


@pytest.fixture
def job(tmp_path):
    angle = np.arange(720)
    write_table(tmp_path / "pressure.csv", "angle,p [bar]", angle, pressure_bar(angle - 360))
    write_model(tmp_path / "unit_cases.frd")
    (tmp_path / "job.toml").write_text(JOB, "utf-8")
    return tmp_path / "job.toml"


def test_the_documented_job_is_valid(job):
    assert command("check", job).exit_code == 0
    assert load_job(job).engine == ENGINE.replace(torsion=TORSION)


@pytest.mark.parametrize(
    "table", [Model, Material, Analysis, Engine, Torsion, Condition, Channel, Region, Temperature]
)
def test_every_key_is_documented(table):
    assert [key for key in table.model_fields if not re.search(rf"[`.]{key}[`\]]", PAGE)] == []


def test_a_job_saved_on_windows(job):
    text = JOB.replace('"pressure.csv"', r"'curves\p.csv'").replace("\n", "\r\n")
    job.write_bytes(text.encode("utf-8-sig"))
    assert load_job(job).condition[0].pressure == job.parent / "curves" / "p.csv"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("bore_mm", "bore_m", "unknown key 'bore_m'. Did you mean 'bore_mm'?"),
        ("[material]", "[materials]", "Did you mean 'material'?"),
        ("negative_case", "negativ_case", "channel[1]: unknown key 'negativ_case'"),
        ("stroke_mm = 137", "", "engine.stroke_mm: this key is required"),
        ("= 207", "= 60", "rod_length_mm = 60 must exceed the crank radius"),
        ("= 207", "= 68.5", "rod_length_mm = 68.5 must exceed the crank radius"),
        ("= 105", '= "105"', "engine.bore_mm: give a number"),
        ("= 105", "= true", "engine.bore_mm: give a number"),
        ("= 105", "= nan", "engine.bore_mm"),
        ("= 105", "= -105", "engine.bore_mm"),
        ("= 105", "= 105 mm", "bore_mm = 105 mm"),
        ("= 105", "= 105\nangle_step_deg = 7", "angle_step_deg = 7 does not divide"),
        ("= 105", "= 105\nfiring_angles_deg = [0]", "exactly one of firing_order"),
        ("[1, 3, 4, 2]", "[1, 3, 3, 2]", "firing_order = [1, 3, 3, 2]"),
        ("firing_order =", "firing_angles_deg =", "Start with 0"),
        ("[2, 3, 4, 5]", "[2, 3, 4]", "cylinder_masses has 3 values"),
        ("[2, 3, 4, 5]", "[2, 3, 4, 7]", "names mass 7"),
        ("[2, 3, 4, 5]", "[0, 1, 2, 3]", "cylinder_masses[1]"),
        ("1516e3, ", "", "stiffness_nm_per_rad has 4 values"),
        ("1.8e-5", "0\ndamping_nms_per_rad = [1]", "damping_nms_per_rad has 1"),
        ('"MPa"', '"N/m"', "model.stress_unit"),
        ("[analysis]", '[analysis]\ncriteria = ["dangvan"]', "Did you mean 'dang_van'?"),
        ("[analysis]", "[analysis]\ncriteria = []", "analysis.criteria"),
        ("[[condition]]", "[condition]", "[[condition]] in double brackets"),
        ('"max_torque"', '"1/min"', "condition[1].name"),
        ("speed_rpm = 1200", "", "Add speed_rpm"),
        ('pressure = "pressure.csv"', "", "'max_torque' has no loads"),
        ('"pressure.csv"', '"absent.csv"', "absent.csv: the file cannot be read"),
        ('"pressure.csv"', r'"data\new.csv"', "forward slashes"),
        ('"pressure.csv"', r'"data\p.csv"', "forward slashes"),
        ('"pin1_radial"', '"pin1_radail"', "no load 'pin1_radail'. Did you mean 'pin1_radial'?"),
        ('load = "pin1_radial"', "", "channel[1].load: this key is required"),
        ("case = 1", "case = 0", "channel[1].case"),
        ("case = 1", "case = 9", "channel[1].case"),
        ("unit_load = 1000", "unit_load = 0", "unit_load is 0"),
        ("unit_load = 1000", "unit_load = -1000", "positive beside negative_case"),
        ("negative_case = 2", 'negative_file = "b.frd"', "negative_file needs negative_case"),
        (
            "[[channel]]",
            '[[condition]]\nname = "MAX_torque"\nloads = "a.csv"\n[[channel]]',
            "also the name of condition[1]",
        ),
    ],
)
def test_a_fault_exits_2_and_is_named(job, old, new, words):
    edit(job, old, new)
    result = command("check", job)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("bore_mm =", "bore_mm\xa0=", "no-break space (U+00A0)"),
        ("bore_mm", "\u200bbore_mm", "zero width space"),
        ('"MPa"', "\u201cMPa\u201d", "curly quotes"),
        ('"MPa"', '"MPa\u201d', "Close the text"),
        ("2.417", "2,417", "decimal point, not a comma"),
        ("0.034,", "0,034,", "decimal point, not a comma"),
        ("1516e3,", "1516,5,", "If some are decimal commas"),
        ("2.417", ".417", "digit on each side"),
        ("1.8e-5", "1.8e\u22125", "typographic minus"),
        ("[1, 3, 4, 2]", "1-3-4-2", "square brackets and commas"),
        ("[1, 3, 4, 2]", "[1 3 4 2]", "Put commas between"),
        ("bore_mm = 105", "bore_mm: 105", "Put = between"),
        ("= 105", "= 105 ; measured", "comment with #"),
        ("stiffness_damping_s = 1.8e-5", "add_reciprocating_inertia = True", "lower case"),
        ("bore_mm", "BORE_MM", "Did you mean 'bore_mm'?"),
        ("[model]", "[MODEL]", "Did you mean 'model'?"),
        ('"pressure.csv"', r'"C:\new\table.csv"', "forward slashes"),
        ('"pressure.csv"', r'"C:\Users\p.csv"', "forward slashes"),
        ('"pressure.csv"', '"\u202aC:/p.csv"', "invisible character"),
        ("title", "```toml\ntitle", "backticks"),
    ],
)
def test_a_slip_in_typing_is_named_with_its_line(tmp_path, old, new, words):
    (tmp_path / "job.toml").write_text(JOB.replace(old, new, 1), "utf-8")
    with pytest.raises(InputError) as error:
        load_job(tmp_path / "job.toml")
    line = JOB.count("\n", 0, JOB.index(old)) + 1
    assert re.search(rf"line {line}\b.*{re.escape(words)}", str(error.value), re.DOTALL)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_text_and_remarks_may_hold_anything(tmp_path, encoding, end):
    title = "Prüfstand\xa0\u201c7\u201d " + "[a.b" * 30 + ".c" * 30
    text = f"title = '{title}' # {title}\n"
    (tmp_path / "job.toml").write_text(text, encoding, newline=end)
    assert load_job(tmp_path / "job.toml").title == title


def test_a_flood_of_faults_is_cut_short(tmp_path):
    (tmp_path / "job.toml").write_text(f"[[region]]\nname = 'a'\nnodes = {['1'] * 80}")
    with pytest.raises(InputError, match="and 30 more faults"):
        load_job(tmp_path / "job.toml")


def test_each_fault_has_its_line(job):
    edit(job, "bore_mm", "bore")
    edit(job, "case = 3", "case = -3")
    lines = JOB.splitlines()
    with pytest.raises(InputError) as error:
        load_job(job)
    assert re.findall(r"job\.toml, line (\d+)", str(error.value)) == [
        str(lines.index(line) + 1) for line in ("bore_mm = 105", "case = 3")
    ]


def test_a_job_built_in_code_raises_the_same_error():
    with pytest.raises(InputError, match="rod_length_mm = 60"):
        ENGINE.replace(rod_length_mm=60)
    with pytest.raises(InputError, match=r"needs an \[engine\]"):
        Job(condition=[Condition(name="a", speed_rpm=1, pressure="p.csv")])


def test_loads_needs_no_model_and_writes_every_digit(job):
    (job.parent / "unit_cases.frd").unlink()
    result = command("loads", job, "-o", job.parent / "out")
    assert result.exit_code == 0
    assert "Assumed: pressure.csv: Firing top dead centre is at 360" in result.stderr
    table = np.genfromtxt(job.parent / "out" / "max_torque.csv", delimiter=",", names=True)
    loads = compute_engine_cycle(ENGINE.replace(torsion=TORSION), 1200, FIRED).loads
    assert table.dtype.names == ("angle_deg", *loads)
    assert table["angle_deg"].tolist() == list(range(720))
    for name, load in loads.items():
        assert table[name] == pytest.approx(load, rel=1e-12, abs=1e-9)


def test_loads_leaves_earlier_tables_whole_after_a_fault(job):
    table = job.parent / "max_torque.csv"
    table.write_text("earlier")
    edit(job, "[[channel]]", '[[condition]]\nname = "rig"\nloads = "absent.csv"\n[[channel]]')
    result = command("loads", job, "-o", job.parent)
    assert (result.exit_code, table.read_text()) == (2, "earlier")
    assert "condition 'rig'" in result.stderr


def test_loads_of_a_table_stay_text_and_spare_the_input(job):
    job.write_text('[[condition]]\nname = "rig"\nloads = "rig.csv"\nspeed_rpm = 30\n')
    (job.parent / "rig.csv").write_text("=A1\n1\n")
    result = command("loads", job, "-o", job.parent)
    assert result.exit_code == 2
    assert "is an input" in result.stderr
    assert "Warning: condition 'rig'" in command("loads", job, "-o", job.parent / "out").stderr
    header, row = (job.parent / "out" / "rig.csv").read_text().splitlines()
    assert header == "'=A1,speed_squared"
    assert list(map(float, row.split(","))) == pytest.approx([1, np.pi**2])
