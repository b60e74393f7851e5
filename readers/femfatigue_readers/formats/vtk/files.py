"""Reads the steps of a VTK file, and the pieces of each step.

VTK reports a damaged file only in its log and then carries on. This module turns such reports into
errors.
"""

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
from femfatigue_readers.formats.vtk.counts import check_counts
from femfatigue_readers.formats.vtk.legacy import check_legacy
from femfatigue_readers.io.hdf5 import open_hdf5
from femfatigue_readers.io.limits import NODES, check_limit, check_unpacked
from femfatigue_readers.named_arrays import make_damage_error, report_damage

Pieces = list[pv.UnstructuredGrid]
_VTK_LOG = threading.RLock()  # VTK has one log, in which two readers would mix their errors.
_BYTES_PER_POINT = 8 * (3 + 8)  # A point needs three coordinates and the nodes of one voxel.


def read_steps(path: Path) -> Iterator[tuple[float | None, Pieces]]:
    """Yield the time of each step, or None, and the step's pieces as unstructured grids."""
    if path.suffix.lower() == ".pvd":
        return _read_collection_steps(path)
    if path.suffix.lower() in (".vtkhdf", ".hdf"):
        return _read_hdf_steps(path)
    return iter([(None, _read_pieces(path))])


def list_checked_files(path: Path, parents: tuple[Path, ...] = ()) -> list[Path]:
    """List a file and all the files that it refers to, and check the counts in their headers.

    Call this function before `read_steps`.

    Args:
        path: The file.
        parents: The files through which `path` was reached.
    """
    suffix = path.suffix.lower()
    if suffix in (parent.suffix.lower() for parent in parents):
        raise ReadError(
            f"{parents[-1]}: the file lists {path.name}, which puts one {suffix} file inside "
            "another or inside itself. List the data files directly."
        )
    with report_damage(path):
        if not suffix.startswith((".pv", ".vtm")):
            return check_counts(path)
        names = (
            entry.get("file") or entry.get("Source") for entry in ElementTree.parse(path).iter()
        )
        members = [_locate_member(path, name) for name in dict.fromkeys(names) if name]
    return [
        path,
        *(file for member in members for file in list_checked_files(member, (*parents, path))),
    ]


def _read_collection_steps(path: Path) -> Iterator[tuple[float | None, Pieces]]:
    """Yield the steps of a .pvd file.

    The entries of one time are the parts of one step. Times can repeat, so a part that occurs again
    at the same time begins another step.
    """
    steps: dict[tuple[float | None, int], dict[object, Path]] = {}
    repeats = Counter[object]()
    for entry in ElementTree.parse(path).iter("DataSet"):
        time = float(entry.attrib["timestep"]) if entry.get("timestep") else None
        part = entry.get("group"), entry.get("part")
        repeats[time, part] += 1
        step = steps.setdefault((time, repeats[time, part]), {})
        step[part] = _locate_member(path, entry.attrib["file"])
    if not steps:
        raise make_damage_error(path, "it lists no files")
    # Steps may list their parts in any order, and two parts may differ only in their position.
    rank: dict[object, int] = {}
    for (time, _), files in steps.items():
        parts = sorted(files, key=lambda part: rank.setdefault(part, len(rank)))
        yield time, [piece for part in parts for piece in _read_pieces(files[part])]


def _read_hdf_steps(path: Path) -> Iterator[tuple[float | None, Pieces]]:
    """Yield the steps of a VTKHDF file."""

    with open_hdf5(path) as file:
        if "VTKHDF" not in file:
            raise ReadError(f"{path}: this HDF5 file is not VTKHDF. Save it again from ParaView.")
    reader = vtkHDFReader()
    reader.SetFileName(str(path))
    with _raise_vtk_errors(path):
        reader.UpdateInformation()
    times = reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())
    for step, time in enumerate(times or [None]):
        reader = vtkHDFReader()  # One reader for all steps would share cached arrays between them.
        reader.SetFileName(str(path))
        reader.SetStep(step)
        with _raise_vtk_errors(path):
            reader.Update()
        yield time, _convert_to_grids(path, reader.GetOutputDataObject(0))


def _read_pieces(path: Path) -> Pieces:
    """Read the pieces of a file that holds a single step."""
    with report_damage(path):
        if path.suffix.lower() == ".pvtu":
            sources = [piece.attrib["Source"] for piece in ElementTree.parse(path).iter("Piece")]
            return [
                piece for name in sources for piece in _read_vtu_pieces(_locate_member(path, name))
            ]
        if path.suffix.lower() == ".vtu":
            return _read_vtu_pieces(path)
        if path.suffix.lower() == ".vtk":
            check_legacy(path)
        with _raise_vtk_errors(path):
            data = pv.read(path)
        return _convert_to_grids(path, data)


def _read_vtu_pieces(path: Path) -> Pieces:
    """Read each piece of a .vtu file as a separate grid."""
    with path.open("rb") as stream:
        stream.seek(max(0, path.stat().st_size - 4096))
        if b"</VTKFile>" not in stream.read():
            raise make_damage_error(path, "it does not end with </VTKFile>")
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    with _raise_vtk_errors(path):
        reader.UpdateInformation()
    pieces = []
    for piece in range(count := reader.GetNumberOfPieces()):
        with _raise_vtk_errors(path):
            reader.UpdatePiece(piece, count, 0)
        pieces += [
            grid.copy(deep=count > 1) for grid in _convert_to_grids(path, reader.GetOutput())
        ]
    return pieces


def _convert_to_grids(path: Path, output: Any) -> Pieces:
    """Turn a VTK data set, composite or not, into unstructured grids. Empty ones are dropped."""
    if hasattr(output, "NewIterator"):
        grids, blocks = [], output.NewIterator()
        blocks.InitTraversal()
        while not blocks.IsDoneWithTraversal():
            grids += _convert_to_grids(path, blocks.GetCurrentDataObject())
            blocks.GoToNextItem()
        return grids
    if not output.GetNumberOfPoints():
        return []
    data = pv.wrap(output)
    if isinstance(data, pv.UnstructuredGrid):
        return [data]
    # A structured grid states only its extent, and has yet to be given points and cells.
    check_limit(path, data.n_points, NODES)
    stored = sum(file.stat().st_size for file in list_checked_files(path))
    check_unpacked(path, _BYTES_PER_POINT * data.n_points, stored)
    return [data.cast_to_unstructured_grid()]


def _locate_member(path: Path, name: str) -> Path:
    """Return the path of a file that `path` lists, which must exist."""
    member = path.parent / name.replace("\\", "/")
    if not member.is_file():
        raise ReadError(
            f"{path}: the piece {member} is missing. Copy all the files that {path.name} lists."
        )
    return member


@contextmanager
def _raise_vtk_errors(path: Path) -> Iterator[None]:
    """Raise a `ReadError` if VTK logs an error or a warning inside the `with` block."""
    with _VTK_LOG, pv.vtk_verbosity("off"), pv.VtkErrorCatcher(send_to_logging=False) as catcher:
        yield
    for event in catcher.events:
        raise make_damage_error(path, "VTK: " + re.sub(r"\s+", " ", event.alert)[:200])
