"""No row of numbers is lost in silence, and no closing row passes for a step."""

import openpyxl
import pytest

from femfatigue_readers import ReadError
from femfatigue_readers.tables import read_table
from femfatigue_readers.units import parse_pressure_unit, parse_stress_unit
from tests.support.notes import note


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "t.csv").write_text(text, "utf-8")
        return read_table(tmp_path / "t.csv", skip_text=True)

    return read


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize(
    "labels",
    [
        ("#1 cyl firing", "b", "c"),
        ("a", "# 1 cyl", "c"),
        ("a", "b", "#3"),
        ("#1", "#2", "#3"),
        ("#1", "#2", "c"),
        ("a", "#TDC", "c"),
        ("", "#1 firing", ""),
        ("1", "#2 firing", "3"),
        ("1a", "2a", "3a"),
        ("1a", "2", "3"),
        ("1", "2", "2b"),
        ("1200 rpm", "1800 rpm", "2400 rpm"),
        ("50%", "75%", "100%"),
        ("min", "mean", "max"),
        ("idle", "max", "cruise"),
        ("idle", "cruise", "Max torque"),
        ("idle", "cruise", "peak"),
    ],
)
def test_a_label_belongs_to_its_row(read, labels, delimiter):
    rows = zip(("case", *labels), ("f", "780", "-100", "5"), strict=True)
    found = read("\n".join(map(delimiter.join, rows)))
    assert (found.names, found.values.tolist()) == (("f",), [[780], [-100], [5]])


def test_a_label_with_a_hash_between_spaces_or_late_in_a_long_table(read):
    assert read("case f\na 1\n#1 780\n# run 2\nb 3").values.tolist() == [[1], [780], [3]]
    assert read("case,f\n" + "a,1\n" * 900 + "#1 cyl,780\n").values[-1] == 780


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("f,t\n1,2\n# 900,5\n3,4", 3),
        ("f,t\n#900,5\n1,2\n3,4", 2),
        ("# f,t\n# 900,5\n1,2\n3,4", 2),
        ("% f t\n1 2\n3 4\n% 900 5", 4),
        ("case,f,t\na,1,2\n# 900,5\nb,3,4", 3),
        ("case,f,t\na,1,2\nb,3,4\n# Total,4,6", 4),
        ("Name,Rig\nSpeed,1200\nf,t\n1,2\n3,4", 2),
        ("Speed,1200\n\ncase,f,t\na,1,2\nb,3,4", 1),
        ("# speed,1200,3\ncase,f,t\na,1,2\nb,3,4", 1),
    ],
)
def test_numbers_that_stay_out_are_noted(read, text, line):
    found = read(text)
    assert (found.names, found.values.tolist()) == (("f", "t"), [[1, 2], [3, 4]])
    assert f"numbers in line {line} " in note(found, "rows_left_out")


@pytest.mark.parametrize(
    "text",
    [
        "f,t\n1,2\n# checked, twice\n3,4",
        "f,t\n# warm, oiled\n1,2\n3,4",
        "#f,t\n1,2\n3,4",
        "#F/N in rig\nf,t\n1,2\n3,4",
        "Rig\n# f,t\n1,2\n3,4",
        "// rig\nf t\n=== ===\n1 2\n3 4\n-------",
    ],
)
def test_plain_remarks_draw_no_note(read, text):
    found = read(text)
    assert (found.names, found.values.tolist()) == (("f", "t"), [[1, 2], [3, 4]])
    assert not found.notes


@pytest.mark.parametrize(
    "error",
    ["#NV", "#WERT!", "#¡VALOR!", "#¿NOMBRE?", "#N/D", "#Н/Д", "#ЗНАЧ!", "#YOK", "#FEHLT", "####"],  # noqa: RUF001
)
@pytest.mark.parametrize(
    "text", ["f;t\n1;2\n{0};4\n5;6", "f;t\n{0};4\n5;6", "f;t\n1;2\n3;{0}", "f;t\n1;{0}\n3;{0}"]
)
def test_error_values_in_any_language(read, text, error):
    with pytest.raises(ReadError, match="is not a number"):
        read(text.format(error))


@pytest.mark.parametrize(
    "text",
    [
        "case,f\nidle,\na,1\nb,2",
        "Punkt,f\nidle,\na,1\nb,2",
        "case,f\nidle,about 5\na,1\nb,2",
        "case,f\nidle,5 kN\na,1\nb,2",
        "case,f\n#1,#NV\na,1\nb,2",
        "f\n#NV\n1\n2",
        "case,f\n#1 cyl,780 N\na,1\nb,2",
        "case,f\n#NV,4\na,1\nb,2",
        "f,t\n#FEHLT,#FEHLT\n1,2",
    ],
)
def test_a_faulty_first_row_is_no_title(read, text):
    with pytest.raises(ReadError, match="line 2"):
        read(text)


@pytest.mark.parametrize(
    "label",
    [
        *("Mean", "MAX", "Min.", "RMS", "Subtotal", "Sub-total", "Std. Dev.", "Avg", "Median"),
        *("Mean value", "Grand Total:", "Total [N]", "Mittelwert", "Moyenne", "合计", "Σ"),
        *("Total force", "Std. error", "Amplitude", "Total per cycle"),
    ],
)
@pytest.mark.parametrize("text", ["case,f\na,1\nb,5\nc,2\n{},8", "f,note\n1,\n5,\n2,\n8,{}"])
def test_a_closing_row_is_refused(read, text, label):
    with pytest.raises(ReadError, match=r"line 5: .* marks a row that sums up"):
        read(text.format(label))


def test_a_subtotal_between_rows_and_a_label_among_angles_are_refused(read):
    with pytest.raises(ReadError, match="line 4: 'Subtotal'"):
        read("case,f\na,1\nb,2\nSubtotal,3\n" + "c,1\n" * 9)
    with pytest.raises(ReadError, match="line 4: 'Max' marks"):
        read("angle,f\n0,1\n10,2\nMax,2")


@pytest.mark.parametrize(
    "text",
    [
        "f,t,checked by\n1,2\n3,4",
        "f,t,comment\n-,-,\n1,2,\n3,4,",
        "comment,f,t\n,1,2\n,3,4",
        "f,remark,t\n1,,2\n3,,4",
        "f t comment\n1 2\n3 4",
        "f,t,remark\n1,2,see 5\n3,4,7",
        "f,t\nkp,kN\n1,2\n3,4",
        "f,t\noz,ft-lb\n1,2\n3,4",
        "f,t,,Speed,1200\n1,2,,Peak,3\n3,4",
    ],
)
def test_columns_of_text_and_rows_of_units(read, text):
    found = read(text)
    assert (found.names, found.values.tolist()) == (("f", "t"), [[1, 2], [3, 4]])


def test_a_sheet_by_name_or_number(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "t.xlsx"
    book.active.append([1, "=1+1"])
    book.create_sheet("Full load").append([3, 4])
    book["Full load"].sheet_state = "hidden"
    book.save(path)
    for sheet in ("Full load", "full LOAD", 2):
        assert read_table(path, sheet=sheet).values.tolist() == [[3, 4]]
    with pytest.raises(ReadError, match=r"no sheet 'x'\. Set key to one of 'Sheet', 'Full load'"):
        read_table(path, sheet="x", sheet_key="key")
    (tmp_path / "t.csv").write_text("1,2")
    with pytest.raises(ReadError, match="remove sheet"):
        read_table(tmp_path / "t.csv", sheet=1)


def test_spellings_of_units():
    for written in ("N/mm²", "N / mm**2", "N·mm⁻²", "N_mm2", "N/mm^2 (MPa)", "MPA"):
        assert parse_stress_unit(written) == "MPa"
    assert parse_stress_unit("N/m^2 (MPa)") is None
    assert parse_pressure_unit("barg") is None


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("case,f\nidle,100\nrated,500\nmax,780", [100, 500, 780]),
        ("case;f\nassembly;0\nmin;-100,5\nmax;780", [0, -100.5, 780]),
        ("f,note\n0,start\n-300,\n780,max", [0, -300, 780]),
        ("case,f\nECO,100\nSTD,300\nSPORT,500", [100, 300, 500]),
    ],
)
def test_a_step_that_is_only_named_like_a_statistic_is_read(read, text, values):
    assert read(text).values[:, 0].tolist() == values


@pytest.mark.parametrize(
    "text",
    [
        "case,f\na,100\nb,499.6\nMax,500",
        "case,f\na,100\nb,-500\nMax abs,500",
        "case,step,f\na,1,100\nb,2,500\nMax,9,500",
        "case,f\na,100\nb,500\nMean,300\nMax,780",
    ],
)
def test_a_last_row_that_may_be_the_extreme_is_refused(read, text):
    with pytest.raises(ReadError, match="marks a row that sums up"):
        read(text)


@pytest.mark.parametrize(
    "text", ["f\n(500)\n300\n100", "case,f\na,(500)\nb,300", "f;t\n(1.200,5);(3)\n1;2\n3;4"]
)
def test_a_first_row_in_accounting_format_is_no_row_of_units(read, text):
    with pytest.raises(ReadError, match=r"line 2.* is not a number"):
        read(text)


@pytest.mark.parametrize("label", ["% load 100", "//a"])
def test_a_label_may_start_with_any_comment_mark(read, label):
    table = read(f"case,f\nidle,0\n{label},780\nlow,5")
    assert table.values[:, 0].tolist() == [0, 780, 5]
    assert "hash_in_label" in [each.code for each in table.notes]
