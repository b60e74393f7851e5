"""A bad file is an error that names it, and never a stress."""

import pytest

from femfatigue_readers import ReadError, read
from tests.support.two_tets import ENCODINGS, edited, write


@pytest.mark.parametrize(
    ("name", "encoding"),
    [*(("a.frd", name) for name in ENCODINGS), ("a.frd.gz", "ascii"), ("a.frd.xz", "binary")],
)
def test_cut_off_at_any_byte(tmp_path, name, encoding):
    path = write(tmp_path / name, encoding=encoding, node_ids=[10, 2, 3, 4, 5])  # 10: a newline
    whole = path.read_bytes()
    needed = len(whole) - (name == "a.frd")  # the last newline carries nothing
    with path.open("r+b") as file:
        for length in reversed(range(needed)):
            file.truncate(length)
            with pytest.raises(ReadError, match=rf"{name}: .*(cut off|empty)"):
                read(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"-4.87500E+00", b"************", "line 24 .*6 values"),
        (b"-4.87500E+00", b" " * 12, "line 24 "),
        (b"-4.87500E+00", b"\0" * 12, "line 24 "),
        (b"-4.87500E+00", b"-4.875", "line 24 "),
        (b"-4.87500E+00", b"-4.87500E+00" * 2, "line 24 "),
        (b"1-5.125", b"9-5.125", "node 9, which the mesh lacks"),
        (b"1-5.125", b"2-5.125", "list a node twice"),
        (b"5-1.500", b"4-1.500", "node 4 .* twice"),
        (b"5-1.500", b"6-1.500", "element 2 uses a node"),
        (b"-1.50000E+00", b"         NaN", "no finite position"),
        (b"    3    0    1", b"   13    0    1", "type 1 to 12"),
        (b"         5\n -3", b"\n -3", "lacks nodes"),
        (b"SZX", b"SXX", "components"),
        (b"2.12500E+00\n -3\n", b"2.12500E+00\n", "end of STRESS of step 1 is missing"),
        (b" 9999\n", b" 9999\n    1C\n", "more follows"),
    ],
)
def test_damage(tmp_path, old, new, message):
    path = edited(tmp_path, old, new)
    with pytest.raises(ReadError, match=f"model.frd.*{message}"), read(path) as results:
        results.stress(1)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.frd", b"", "is empty"),
        ("a.frd", b"    1C\n 9999\n", "no mesh"),
        ("a.frd", b"*NODE\n1, 0, 0, 0\n", "not a CalculiX result file"),
        ("a.frd.gz", b"\x1f\x8b" + b"x" * 40, "cut off or damaged"),
        ("a.odb", b"x", r"must end in \.frd"),
    ],
)
def test_not_a_result(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ReadError, match=f"{name}.*{message}"):
        read(tmp_path / name)


def test_not_a_file(tmp_path):
    with pytest.raises(ReadError, match="no such file"):
        read(tmp_path / "a.frd")
    with pytest.raises(ReadError, match="is a folder"):
        read(tmp_path)


def test_a_file_rewritten_while_open(tmp_path):
    with read(write(tmp_path / "a.frd")) as results:
        write(tmp_path / "a.frd", [])
        with pytest.raises(ReadError, match="changed while"):
            results.stress(1)
