"""The steps and pieces of VTK files. VTK reports damage in a log and carries on, so we check."""

import re
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import pyvista as pv
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkIOHDF import vtkHDFReader
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

from femfatigue_readers.errors import ReadError
from femfatigue_readers.formats.vtk.counts import checked_files
from femfatigue_readers.formats.vtk.legacy import check_legacy
from femfatigue_readers.io.hdf5 import open_hdf5
from femfatigue_readers.io.limits import NODES, check_limit, check_unpacked
from femfatigue_readers.named_arrays import damaged, reporting_damage

Pieces = list[pv.UnstructuredGrid]
_VTK_LOG = threading.RLock()  # VTK has one log, and two readers would mix their errors
_BYTES_PER_POINT = 8 * (3 + 8)  # its position, and the nodes of one voxel


def read_steps(path: Path) -> Iterator[tuple[float | None, Pieces]]:
    """(time, pieces) for each step."""
    if path.suffix.lower() == ".pvd":
        return _collection_steps(path)
    if path.suffix.lower() in (".vtkhdf", ".hdf"):
        return _hdf_steps(path)
    return iter([(None, _pieces(path))])


def files_of(path: Path, parents: tuple[Path, ...] = ()) -> list[Path]:
    """The file and, at any depth, those that it lists. Call it first: it checks their counts."""
    suffix = path.suffix.lower()
    if suffix in (parent.suffix.lower() for parent in parents):
        raise ReadError(
            f"{parents[-1]}: it lists {path.name}, which puts one {suffix} file inside another or "
            "inside itself. List the data files directly."
        )
    with reporting_damage(path):
        if not suffix.startswith((".pv", ".vtm")):
            return checked_files(path)
        names = (
            entry.get("file") or entry.get("Source") for entry in ElementTree.parse(path).iter()
        )
        members = [_member(path, name) for name in dict.fromkeys(names) if name]
    return [path, *(file for member in members for file in files_of(member, (*parents, path)))]


def _collection_steps(path: Path) -> Iterator[tuple[float | None, Pieces]]:
    """Entries of one time are parts of a step, unless a part repeats: times can, too."""
    steps: dict[tuple[float | None, int], dict[object, Path]] = {}
    repeats = Counter[object]()
    for entry in ElementTree.parse(path).iter("DataSet"):
        time = float(entry.attrib["timestep"]) if entry.get("timestep") else None
        part = entry.get("group"), entry.get("part")
        repeats[time, part] += 1
        step = steps.setdefault((time, repeats[time, part]), {})
        step[part] = _member(path, entry.attrib["file"])
    if not steps:
        raise damaged(path, "it lists no files")
    # Steps may list their parts in any order, and parts may be alike but for their place.
    rank: dict[object, int] = {}
    for (time, _), files in steps.items():
        parts = sorted(files, key=lambda part: rank.setdefault(part, len(rank)))
        yield time, [piece for part in parts for piece in _pieces(files[part])]


def _hdf_steps(path: Path) -> Iterator[tuple[float | None, Pieces]]:

    with open_hdf5(path) as file:
        if "VTKHDF" not in file:
            raise ReadError(f"{path}: this HDF5 file is not VTKHDF. Save it again from ParaView.")
    reader = vtkHDFReader()
    reader.SetFileName(str(path))
    with _watching(path):
        reader.UpdateInformation()
    times = reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())
    for step, time in enumerate(times or [None]):
        reader = vtkHDFReader()  # a reader's cache shares arrays between steps
        reader.SetFileName(str(path))
        reader.SetStep(step)
        with _watching(path):
            reader.Update()
        yield time, _grids(path, reader.GetOutputDataObject(0))


def _pieces(path: Path) -> Pieces:
    with reporting_damage(path):
        if path.suffix.lower() == ".pvtu":
            sources = [piece.attrib["Source"] for piece in ElementTree.parse(path).iter("Piece")]
            return [piece for name in sources for piece in _vtu_pieces(_member(path, name))]
        if path.suffix.lower() == ".vtu":
            return _vtu_pieces(path)
        if path.suffix.lower() == ".vtk":
            check_legacy(path)
        with _watching(path):
            data = pv.read(path)
        return _grids(path, data)


def _vtu_pieces(path: Path) -> Pieces:
    with path.open("rb") as stream:
        stream.seek(max(0, path.stat().st_size - 4096))
        if b"</VTKFile>" not in stream.read():
            raise damaged(path, "it does not end with </VTKFile>")
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    with _watching(path):
        reader.UpdateInformation()
    pieces = []
    for piece in range(count := reader.GetNumberOfPieces()):
        with _watching(path):
            reader.UpdatePiece(piece, count, 0)
        pieces += [grid.copy(deep=count > 1) for grid in _grids(path, reader.GetOutput())]
    return pieces


def _grids(path: Path, output: Any) -> Pieces:
    if hasattr(output, "NewIterator"):
        grids, blocks = [], output.NewIterator()
        blocks.InitTraversal()
        while not blocks.IsDoneWithTraversal():
            grids += _grids(path, blocks.GetCurrentDataObject())
            blocks.GoToNextItem()
        return grids
    if not output.GetNumberOfPoints():
        return []
    data = pv.wrap(output)
    if isinstance(data, pv.UnstructuredGrid):
        return [data]
    # A structured grid states only its extent, and has yet to be given points and cells.
    check_limit(path, data.n_points, NODES)
    stored = sum(file.stat().st_size for file in files_of(path))
    check_unpacked(path, _BYTES_PER_POINT * data.n_points, stored)
    return [data.cast_to_unstructured_grid()]


def _member(path: Path, name: str) -> Path:
    member = path.parent / name.replace("\\", "/")
    if not member.is_file():
        raise ReadError(f"{path}: its piece {member} is missing. Copy all the files that it lists.")
    return member


@contextmanager
def _watching(path: Path) -> Iterator[None]:
    with _VTK_LOG, pv.vtk_verbosity("off"), pv.VtkErrorCatcher(send_to_logging=False) as catcher:
        yield
    for event in catcher.events:
        raise damaged(path, "VTK: " + re.sub(r"\s+", " ", event.alert)[:200])
