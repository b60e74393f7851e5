"""`Results.files` lists every file read, and a run treats them all as its inputs."""

import hashlib
from pathlib import Path

import h5py
import pytest

import femfatigue
from femfatigue_readers import read
from tests.support import bar
from tests.support.vtk_series import write_piece, write_series


def names_read(path):
    with read(path) as results:
        assert all(file.is_absolute() for file in results.files)
        return [file.name for file in results.files]


def test_pieces_at_any_depth(tmp_path):
    write_piece(tmp_path / "one.vtu")
    write_piece(tmp_path / "two.vtu")
    (tmp_path / "b.pvtu").write_text('<VTKFile><Piece Source="two.vtu"/></VTKFile>')
    series = write_series(tmp_path, ["one.vtu", "b.pvtu", "one.vtu"])
    assert names_read(series) == ["a.pvd", "one.vtu", "b.pvtu", "two.vtu"]


def test_the_data_of_xdmf_and_what_that_links_to(tmp_path):
    write_piece(tmp_path / "a.xdmf")
    assert names_read(tmp_path / "a.xdmf") == ["a.xdmf", "a.h5"]
    with h5py.File(tmp_path / "a.h5", "r+") as file, h5py.File(tmp_path / "b.h5", "w") as other:
        other["points"] = file.pop("data0")[:]
        file["data0"] = h5py.ExternalLink("b.h5", "points")
    assert names_read(tmp_path / "a.xdmf") == ["a.xdmf", "a.h5", "b.h5"]


def test_the_includes_of_a_deck(tmp_path):
    (tmp_path / "a.inp").write_text("*INCLUDE, INPUT=b.inp\n")
    (tmp_path / "b.inp").write_text("*NODE, INPUT=nodes.txt\n")
    (tmp_path / "nodes.txt").write_text("1, 0, 0, 0\n")
    assert names_read(tmp_path / "a.inp") == ["a.inp", "b.inp", "nodes.txt"]


def test_the_parts_of_a_distributed_run(shared_data):
    folder = next(shared_data.rglob("distributed_v202"))
    parts = sorted(path.name for path in folder.glob("file?.rst"))
    assert len(parts) > 1
    assert names_read(folder / "file0.rst") == parts


def test_a_run_checksums_a_piece_and_does_not_overwrite_it(tmp_path):
    job, piece = bar.write_job(tmp_path), tmp_path / "safety.vtu"
    write_piece(piece)
    bar.edit(job, "bar.frd", write_series(tmp_path, [piece.name] * 2).name)
    digest = hashlib.sha256(piece.read_bytes()).hexdigest()
    inputs = femfatigue.run(job).summary["inputs"]
    assert {Path(each["path"]).name: each["sha256"] for each in inputs}[piece.name] == digest
    with pytest.raises(femfatigue.InputError, match=r"safety\.vtu is an input"):
        femfatigue.run(job, tmp_path)
