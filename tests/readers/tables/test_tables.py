import pytest

from femfatigue_readers import ReadError
from femfatigue_readers.tables import read_table

VALUES = [[0, 1.5], [10, -2.25], [20, 300]]


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "angle,p [bar]\n0,1.5\n10,-2.25\n20,3e2\n",
        "angle, p (bar)\r\n0, 1.5\r\n10, −2.25\r\n20, +300\r\n\r\n",
        "angle;p [bar]\r0;1,5\r10;-2,25\r20;300",
        "angle\tp [bar]\n0\t1,5\n10\t-2,25\n20\t300\n",
        "angle  p [bar]\n  0   1.5\n 10  -2.25\n 20   3.0E+02\n",
        '"angle","p [bar]"\n"0","1,5"\n"10","-2,25"\n"20","300"\n',
        "angle,p [bar],,\n0,1.5,,\n10,-2.25,,\n20,300,,\n,,,\n",
        "Rig 7; full load, warm, day 2\n\nangle,p\n,bar\n0,1.5\n10,-2.25\n20,300\n",
        "# a remark\n# angle p [bar]\n0 1.5\n# another\n10 -2.25\n20 300\n",
    ],
)
def test_dialects(read, text):
    table = read(text)
    assert table.values.tolist() == VALUES
    assert (table.names, table.units) == (("angle", "p"), ("", "bar"))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    table = read("ângulo [°],força\n0,1.5\n10,-2.25\n20,300\n".encode(encoding))
    assert (table.names, table.units) == (("ângulo", "força"), ("°", ""))
    assert table.values.tolist() == VALUES


def test_no_header_loses_no_row(read):
    table = read("0,1.5\n\n10,-2.25\n20,300\n")
    assert (table.names, table.values.tolist(), table.lines) == (("", ""), VALUES, (1, 3, 4))


def test_names_that_look_like_units_or_hold_spaces(read):
    assert read("N,M\n1,2\n").names == ("N", "M")
    assert read("axial force\n1.5\n2\n").names == ("axial force",)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no rows of numbers"),
        ("a,b\n", "no rows of numbers"),
        ("a,b\n1,2\n3,\n5,6\n", "line 3, column 2: the cell is empty"),
        ("a,b\n1,2\n,4\n5,6\n", "line 3, column 1: the cell is empty"),
        ("a\tb\n1\t2\n\t4\n5\t6\n", "line 3, column 1: the cell is empty"),
        ("a,b\n1,2\n3", "line 3, column 2: the cell is empty"),
        ("a\n1\n\n3\n", "line 3: the cell is empty"),
        ("a,b\n1,2\n3,nan\n", "line 3, column 2: 'nan' is not a number"),
        ("a,b\nNaN,2\n3,4\n", "line 2, column 1: 'NaN'"),
        ("a,b\n1,2\n3,1e999\n", "'1e999' is not a number"),
        ("a,b\n1,2\n#N/A,4\n5,6\n", "line 3, column 1: '#N/A'"),
        ("a,b\n1,2\n#DIV/0!,4\n5,6\n", "line 3, column 1: '#DIV/0!'"),
        ("a,b\nO,2\n3,4\n", "line 2, column 1: 'O'"),
        ("a,b\n#N/A,#N/A\n3,4\n5,6\n", "line 2, column 1: '#N/A'"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "line 3: 3 cells"),
        ("a,b\n0,1,5\n1,2,5\n", "2 names above 3 columns"),
        ("a;b\n1;1,5\n2;2.5\n", "both commas and points"),
        ('a,b\n1,"1,000"\n2,"12,500"\n', "'1,000' is ambiguous"),
        ("a;b\n1;1.000\n2;500\n", "'1.000' is ambiguous"),
        (b"PK\x03\x04abc", "workbook"),
        (b"\x01\x02\x00\x00", "not a text file"),
    ],
)
def test_doubt_is_an_error_that_names_the_place(read, content, words):
    with pytest.raises(ReadError, match=rf"table\.csv.*{words}"):
        read(content)


def test_a_missing_file(tmp_path):
    with pytest.raises(ReadError, match=r"absent\.csv: the file cannot be read"):
        read_table(tmp_path / "absent.csv")
