"""Tables as spreadsheets, loggers and people write them, short and long."""

import datetime

import numpy as np
import openpyxl
import pytest

from femfatigue_readers import ReadError
from femfatigue_readers.tables import bulk, read_table, table
from tests.support.notes import codes, note

VALUES = [[0, 1200.25], [10, -1234567.5], [20, 2500]]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **keys):
        (tmp_path / "t.csv").write_text(text, encoding)
        return read_table(tmp_path / "t.csv", **keys)

    return read


@pytest.mark.parametrize(
    "text",
    [
        'a,f [N]\n0,"1,200.25"\n10,"-1,234,567.5"\n20,"2,500"',
        "a;f [N]\n0;1.200,25\n10;-1.234.567,5\n20;2.500",
        "a;f [N]\n0;1\xa0200,25\n10;-1\u202f234\u202f567,5\n20;2 500",
        "a f [N]\n0 1\xa0200,25\n10 -1\xa0234\xa0567,5\n20 2500",
        "a\tf [N]\n0\t1'200.25\n10\t-1'234'567.5\n20\t2'500",
        "a,f [N]\n\uff10,1200.25\n10,\u20131234567.5\n20,2.5D+03",
        "```csv\na,f [N]\n0,1200.25\n10,-1234567.5\n20,2500\n```",
        '"a","f\n[N]"\n0,1200.25\n10,-1234567.5\n20,2500',
        "a,f [N]\n\u200b0,1200.25\n\ufeff10,-1234567.5\n20,2500",
        "sep=;\na;f [N]\n-;-\n0;1200.25\n10;-1234567.5\n20;2500",
        ";Rig 7\n;;\n;a;f\n;;[N]\n;0;1200,25\n;10;-1234567,5\n;20;2500",
    ],
)
def test_spellings(read, text):
    found = read(text)
    assert (found.names, found.units, found.values.tolist()) == (("a", "f"), ("", "N"), VALUES)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a\tb\n1\t500\n2\t1.500", "line 3: '1.500' is ambiguous"),
        ("a;b\n1,5;500\n2;1.500", "both commas and points"),
        ("a;b\n1;1.234,5\n2;1.25", "both commas and points"),
        ("a;b\n1;12,34,5\n2;1", "'12,34,5' is not a number"),
        ("a;b\n1;2\n2;10³", "'10³' is not a number"),
        ("a,b,c\n1,2,3 kN\n2,3,4 kN", "'3 kN' is not a number"),
        ("a,b,c\n1,,3\n2,,4", "line 2, column 2: the cell is empty"),
        ("step,f\nA,1\nB,3\nTotal,4", "line 4: 'Total' marks a row that sums up"),
        ("f\n- 1\n3\n4", "line 2, column 1: '- 1' is not a number"),
        ("l00\n200\n300", "line 1, column 1: 'l00' is not a number"),
        ("f\n-2O.5\n200", "line 2, column 1: '-2O.5' is not a number"),
        ("0,1O0\n1,200", "line 1, column 2: '1O0' is not a number"),
        ('f,note\n1,"two\nlines"\n\n2,', "line 4: the cell is empty"),
        ("n,f,t\nA,,2\nB,3,4\nC,5,6", "line 2, column 2: the cell is empty"),
        ("f,t,g [N]\n1,2,\n3,4,", "none under 'g"),
        ("a;b\n800;120,5\n1.200;150", "'120,5' is ambiguous.*'1.200' in line 3"),
        ("", "the file is empty"),
        ("a,p [bar]\ndeg,MPa\n1,2", "other unit 'MPa'"),
    ],
)
def test_doubts(read, text, words):
    with pytest.raises(ReadError, match=words):
        read(text, skip_text=True)


def test_columns_of_text_are_left_out_only_on_request(read):
    text = "Speed,1200\n\nwhen,a,f,note\n" + "".join(
        f"2024-05-01 12:00:0{row},{a},{f},{'warm' * (row == 1)}\n"
        for row, (a, f) in enumerate(VALUES)
    )
    found = read(text, skip_text=True)
    assert (found.names, found.columns, found.values.tolist()) == (("a", "f"), (2, 3), VALUES)
    assert codes(found)[1] == "column_left_out"
    assert "Column 4 holds text" in found.notes[1].text
    with pytest.raises(ReadError):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "day;f\n01.03.2024;1\n2.3.24;2\n03.03.2024;3",
        'step,f,note\nA,1,"\nB,2,"\nC,3,warm',
    ],
)
def test_dates_and_stray_quotes_lose_no_row(read, text):
    found = read(text, skip_text=True)
    assert (found.names, found.values.tolist()) == (("f",), [[1], [2], [3]])


def test_a_remark_may_span_lines(read):
    found = read('note,a,f\n"two\nlines",0,1\n,10,2', skip_text=True)
    assert (found.lines, found.values.tolist()) == ((2, 4), [[0, 1], [10, 2]])


@pytest.mark.parametrize("text", ['f,note\n1,"a\n\nb"\n2,', 'note;f\n"a\nb";1\n"c\nd";2'])
def test_a_remark_may_span_lines_beside_one_column(read, text):
    assert read(text, skip_text=True).values.tolist() == [[1], [2]]


@pytest.mark.parametrize("name", ["l1", "I12", "O2", "lo", "load1", "L10"])
def test_a_symbol_is_not_a_mistyped_number(read, name):
    assert read(f"{name}\n1\n2").names == (name,)


def test_three_decimal_commas_between_semicolons_can_be_trusted(read):
    assert read("a;p\n0;1,989\n1;120,500", trust_points=True).values[:, 1].tolist() == [
        1.989,
        120.5,
    ]
    with pytest.raises(ReadError, match="'1,989' is ambiguous"):
        read("a;p\n0;1,989\n1;500", trust_points=True)


def test_a_guessed_code_page_is_named(read):
    found = read("угол;сила\n0;1,5\n", "cp1251")
    assert found.values.tolist() == [[0, 1.5]]
    assert "Windows-1252" in note(found, "legacy_encoding")


@pytest.fixture
def long_rows(monkeypatch):
    monkeypatch.setattr(bulk, "BLOCK_CHARACTERS", 2000)
    return [[str(row), str(row / 16 - 40)] for row in range(2000)]


@pytest.mark.parametrize(
    ("delimiter", "mark", "end"),
    [(",", ".", ""), (";", ",", ";"), ("\t", ",", ""), ("  ", ".", " ")],
)
def test_long_tables_are_read_in_bulk(read, long_rows, monkeypatch, delimiter, mark, end):
    lines = [delimiter.join(row).replace(".", mark) + end for row in long_rows]
    lines[900:900], lines[1500:1500] = [""], ["# a remark"]
    slow_rows, parse_numbers = [], table.parse_numbers
    monkeypatch.setattr(
        table, "parse_numbers", lambda *a, **k: slow_rows.extend(a[1]) or parse_numbers(*a, **k)
    )
    found = read("\n".join(lines))
    assert found.values.tolist() == [[row, row / 16 - 40] for row in range(2000)]
    assert found.lines == tuple(np.delete(np.arange(1, 2003), [900, 1500]))
    assert len(slow_rows) < 800


@pytest.mark.parametrize(
    "row", [["1", "nan"], ["1", "1e999"], ["1"], ["", "1"], ["1", "2", "3"], ["1", "2,5"]]
)
def test_a_late_fault_is_named(read, long_rows, row):
    long_rows[1700] = row
    with pytest.raises(ReadError, match="line 1701"):
        read("\n".join(map(";".join, long_rows)))


def test_marks_are_judged_across_blocks(read, long_rows):
    assert read("1;2\n" * 900 + "1;1,500\n" * 900 + "1;2,5\n").values[1000, 1] == 1.5
    assert read("1;1,000.5\n" + "1;1,500\n" * 2000).values[-1, 1] == 1500
    with pytest.raises(ReadError, match="line 901: '1,500' is ambiguous"):
        read("1;2\n" * 900 + "1;1,500\n" * 900)
    with pytest.raises(ReadError, match="both commas and points"):
        read("1;2.5\n" * 500 + "1;2,5\n" * 900)
    with pytest.raises(ReadError, match="line 901: the cell is empty"):
        read("1\n" * 900 + "\n1\n")


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "t.xlsx")
    return folder / "t.xlsx"


def test_a_workbook(tmp_path):
    day = datetime.date(2024, 5, 1)
    rows = [[None, 'Rig "7"'], [], [None, "a", "f\n[N]", "day"], [None, 0, 1.125, day]]
    path = workbook(tmp_path, notes=[["read me"]], data=[*rows, [None, "10", 500, day]])
    found = read_table(path, skip_text=True)
    assert (found.names, found.units, found.lines) == (("a", "f"), ("", "N"), (4, 5))
    assert found.values.tolist() == [[0, 1.125], [10, 500]]


def test_numbers_stored_as_text_have_their_own_decimal_mark(tmp_path):
    stored = [0.1, -2.25e-7, 1e22, 1 / 8]
    path = workbook(tmp_path, data=[["a", "f"], *(["1,5", value] for value in stored)])
    assert read_table(path).values.T.tolist() == [[1.5] * 4, stored]


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"low": VALUES, "high": VALUES}, "sheets 'low', 'high'"),
        ({"data": [*VALUES, ["=A3+10", "=B3"]]}, "cell A4: the formula has no stored result"),
        ({"data": [*VALUES, [30, "#DIV/0!"]]}, "line 4, column 2"),
        ({"data": [["1.500", 2.25], [500, 4]]}, "'1.500' is ambiguous"),
        ({}, "no rows of numbers"),
    ],
)
def test_doubts_in_workbooks(tmp_path, sheets, words):
    with pytest.raises(ReadError, match=words):
        read_table(workbook(tmp_path, **sheets))


def test_a_cut_off_workbook(tmp_path):
    path = workbook(tmp_path, data=VALUES)
    whole = path.read_bytes()
    for size in range(4, len(whole), 500):
        path.write_bytes(whole[:size])
        with pytest.raises(ReadError, match="not a readable"):
            read_table(path)
